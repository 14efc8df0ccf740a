"""MAX31855K thermocouple converter. It converts all the time, and sends one 32-bit word."""

from micropython import const

from ..control.signals import NO_READING, OPEN_CIRCUIT
from . import type_k
from .spi_device import SpiDevice

_ASSUMED_UV_K = 41.276  # the straight line that the chip takes for type K
_RESERVED_HIGH = const(0x0002)  # D17
_FAULT = const(0x0001)  # D16
_RESERVED_LOW = const(0x0008)  # D3
_OPEN = const(0x0001)  # D0; D1 and D2 are shorts to ground and to the supply


def decode(high: int, low: int) -> "tuple[float, float]":
    """Return the chip's hot and cold junction temperatures, from the halves of its word."""
    return ((high ^ 0x8000) - 0x8000 >> 2) * 0.25, ((low ^ 0x8000) - 0x8000 >> 4) * 0.0625


class Max31855:
    def __init__(self, device: SpiDevice) -> None:
        self._device = device
        self._word = bytearray(4)

    def read(self) -> float:
        """Return °C, corrected to the true type K curve."""
        word = self._word
        self._device.exchange(b"\0\0\0\0", word)
        # Two halves, because a 32-bit word is a heap-allocated integer on a board.
        high = word[0] << 8 | word[1]
        low = word[2] << 8 | word[3]
        if not (high or low) or high & _RESERVED_HIGH or low & _RESERVED_LOW:
            return NO_READING  # an absent chip reads as all zeros or all ones
        if high & _FAULT or low & 7:
            return OPEN_CIRCUIT if low & _OPEN else NO_READING
        hot_c, cold_c = decode(high, low)
        return type_k.temperature_c((hot_c - cold_c) * _ASSUMED_UV_K + type_k.emf_uv(cold_c))
