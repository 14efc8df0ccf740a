"""Dryer files: their sections, presets, reading and writing."""
