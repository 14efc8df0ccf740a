"""MAX6675 type K converter, 0 to 1024 °C. Selecting it abandons the conversion under way."""

from time import ticks_diff, ticks_ms

from micropython import const

from ..control.signals import NO_READING, OPEN_CIRCUIT
from .spi_device import SpiDevice

_CONVERSION_MS = const(220)
_ALWAYS_ZERO = const(0x8002)  # the dummy sign and the device ID
_OPEN = const(0x0004)


class Max6675:
    def __init__(self, device: SpiDevice) -> None:
        self._device = device
        self._word = bytearray(2)
        self._started_ms = ticks_ms()
        self._last_c = NO_READING

    def read(self) -> float:
        """Return °C. Asked again too soon, it repeats its answer and lets the conversion finish."""
        if 0 <= ticks_diff(ticks_ms(), self._started_ms) <= _CONVERSION_MS:
            return self._last_c
        self._device.exchange(b"\0\0", self._word)
        self._started_ms = ticks_ms()
        word = self._word[0] << 8 | self._word[1]
        if not word or word & _ALWAYS_ZERO:
            self._last_c = NO_READING  # an absent chip reads as all zeros or all ones
        else:
            self._last_c = OPEN_CIRCUIT if word & _OPEN else (word >> 3) * 0.25
        return self._last_c
