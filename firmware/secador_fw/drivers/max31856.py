"""MAX31856 thermocouple converter, for types K and T. It linearises by itself."""

from time import ticks_diff, ticks_ms

from micropython import const

from ..control.signals import NO_READING, OPEN_CIRCUIT
from . import Ticks
from .spi_device import SpiDevice

_WRITE = const(0x80)
_CR0_STOPPED = const(0x10)  # open-circuit detection for leads under 5 kΩ; the 60 Hz filter
_CR0_RUNNING = const(0x90)
_TYPES = {"K": 0x03, "T": 0x07}  # CR1, without averaging
_FIRST_CONVERSION_MS = const(250)
_OPEN = const(0x01)
_UNUSABLE = const(0xC2)  # either junction out of range; input over or under voltage
_READ_ALL = bytes(17)  # address 0, then all sixteen registers


class Max31856:
    def __init__(self, device: SpiDevice, kind: str) -> None:
        self._device = device
        self._cr1 = _TYPES[kind]
        self._reply = bytearray(17)
        self._started_ms: Ticks | None = None
        self._configure()

    def _configure(self) -> None:
        # The type may change only while conversions are stopped.
        for command in ((_WRITE, _CR0_STOPPED, self._cr1), (_WRITE, _CR0_RUNNING)):
            self._device.exchange(bytes(command), bytearray(len(command)), 1)
        self._started_ms = ticks_ms()

    def read(self) -> float:
        """Return °C."""
        reply = self._reply
        self._device.exchange(_READ_ALL, reply, 1)
        if reply[1] != _CR0_RUNNING or reply[2] != self._cr1:
            # Absent, or reset by a dip in its supply: either way it would read a healthy 0 °C.
            self._configure()
            return NO_READING
        if self._started_ms is not None:
            if 0 <= ticks_diff(ticks_ms(), self._started_ms) < _FIRST_CONVERSION_MS:
                return NO_READING
            self._started_ms = None
        if reply[16] & _OPEN:
            return OPEN_CIRCUIT
        if reply[16] & _UNUSABLE:
            return NO_READING
        counts = reply[13] << 16 | reply[14] << 8 | reply[15]
        return ((counts ^ 0x800000) - 0x800000 >> 5) / 128
