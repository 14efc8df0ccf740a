"""INA219 voltage and current monitor.

Current comes from the signed shunt voltage. The chip's own current register needs a calibration that a load
step can wipe.
"""

from machine import SoftI2C
from micropython import const

from ..control.signals import NO_READING

_CONFIGURATION = const(0)
_SHUNT = const(1)
_BUS = const(2)
_AVERAGING = const(0x3FFF)  # 32 V and ±320 mV ranges; 128 samples, which smooths the fan's PWM; continuous
_AFTER_RESET = const(0x399F)  # the same ranges without averaging, so its readings hold
_SHUNT_FULL = const(32_000)
_BUS_LIMIT = const(6_500)  # 26 V: the register counts further than the chip survives


class Ina219:
    """Call `start` before each set of readings."""

    def __init__(self, bus: SoftI2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._word = bytearray(2)

    def _register(self, register: int) -> int:
        self._bus.readfrom_mem_into(self._address, register, self._word)
        return self._word[0] << 8 | self._word[1]

    def start(self) -> bool:
        """Restore the configuration if it was lost, and say whether the readings can be trusted."""
        found = self._register(_CONFIGURATION)
        if found != _AVERAGING:
            self._bus.writeto_mem(self._address, _CONFIGURATION, bytes(divmod(_AVERAGING, 256)))
        return found in (_AVERAGING, _AFTER_RESET)

    def shunt_v(self) -> float:
        counts = (self._register(_SHUNT) ^ 0x8000) - 0x8000
        return counts * 1e-5 if abs(counts) < _SHUNT_FULL else NO_READING

    def bus_v(self) -> float:
        counts = self._register(_BUS) >> 3
        return counts * 0.004 if counts <= _BUS_LIMIT else NO_READING
