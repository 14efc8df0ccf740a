"""The controller. Pure: no clock, pins or files, so the same code runs on a board and in the simulator."""
