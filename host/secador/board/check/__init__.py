"""Commissioning: moving a dryer's fan and servos, and judging its parts by what the probes then read."""
