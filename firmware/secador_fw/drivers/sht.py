"""What Sensirion's SHT3x and SHT4x humidity sensors share: the reply, its CRC, and when to use the heater.

Condensation holds a sensor at 100 % long after the air has dried, so an hour of saturation earns one pulse of
heat. A warm sensor reads too dry, so the value from before the pulse stands until it has cooled.
"""

from time import ticks_diff, ticks_ms

from machine import SoftI2C
from micropython import const

from ..control.signals import NO_READING
from . import Ticks

_SATURATED_PCT = const(98)
_SATURATED_MS = const(3_600_000)
_COOLING_MS = const(90_000)
_HOTTEST_HEATING = const(41_193)  # 65 °C in counts: the SHT4x's heater is not rated above it


def crc8(high: int, low: int) -> int:
    """Return the checksum of one word: polynomial 0x31, starting from 0xFF."""
    crc = 0xFF
    for byte in (high, low):
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x131) if crc & 0x80 else crc << 1
    return crc


class Sht:
    """Call `start`, wait 16 ms, then `read`, which also sets `temperature_c`."""

    ZERO_PCT = 0
    SPAN_PCT = 100

    def __init__(self, bus: SoftI2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._reply = bytearray(6)
        self._last_pct = self._last_c = self.temperature_c = NO_READING
        self._saturated_ms: Ticks | None = None
        self._heated_ms: Ticks | None = None

    def _measure(self) -> None:
        """Begin a measurement, or set `_heated_ms` on finding the heater on."""
        raise NotImplementedError

    def _heat(self) -> None:
        raise NotImplementedError

    def start(self) -> None:
        if self._heated_ms is not None and not 0 <= ticks_diff(ticks_ms(), self._heated_ms) < _COOLING_MS:
            self._heated_ms = None
        self._measure()

    def read(self) -> float:
        """Return the relative humidity in %."""
        reply = self._reply
        self._bus.readfrom_into(self._address, reply)
        if crc8(reply[0], reply[1]) != reply[2] or crc8(reply[3], reply[4]) != reply[5]:
            self.temperature_c = NO_READING
            return NO_READING
        if self._heated_ms is None:
            self._last_c = -45 + 175 * (reply[0] << 8 | reply[1]) / 65535
        self.temperature_c = self._last_c
        if self._heated_ms is not None:
            return self._last_pct
        humidity_pct = self.ZERO_PCT + self.SPAN_PCT * (reply[3] << 8 | reply[4]) / 65535
        self._last_pct = min(max(humidity_pct, 0.0), 100.0)
        if humidity_pct < _SATURATED_PCT or (reply[0] << 8 | reply[1]) > _HOTTEST_HEATING:
            self._saturated_ms = None
        elif self._saturated_ms is None:
            self._saturated_ms = ticks_ms()
        elif ticks_diff(ticks_ms(), self._saturated_ms) >= _SATURATED_MS:
            self._saturated_ms = None
            self._heated_ms = ticks_ms()
            self._heat()
        return self._last_pct
