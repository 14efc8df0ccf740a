"""The serial link: frames, the commands they carry, and the bench that takes injected readings."""
