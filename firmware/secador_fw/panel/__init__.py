"""For the person at the dryer: the display with its buttons, and the gesture that wakes the phone page."""
