"""Sizing a store: a duty, a design by hand methods, and the transient runs that put it to the test."""
