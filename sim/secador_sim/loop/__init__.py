"""A controller in closed loop with the plant: scenarios, faults, runtimes, scores and seasons."""
