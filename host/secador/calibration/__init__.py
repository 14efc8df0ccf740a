"""Fitting a dryer file to what was measured on the dryer."""
