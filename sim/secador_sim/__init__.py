"""Simulator of solar crop dryers: plant, weather, closed loop, virtual board, sizing and published cases."""
