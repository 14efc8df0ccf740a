"""Firmware for solar crop dryers. MicroPython only: it imports nothing from the simulator or the host."""

VERSION = "0.1.0"
