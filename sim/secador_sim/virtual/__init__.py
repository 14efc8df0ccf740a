"""A board in software: the unmodified firmware under real MicroPython, on stand-in pins, chips and flash."""
