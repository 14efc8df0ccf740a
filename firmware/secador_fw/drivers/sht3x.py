"""SHT30, SHT31 and SHT35 humidity sensors. Their heater stays on until it is told otherwise."""

from time import sleep_ms, ticks_ms

from machine import SoftI2C
from micropython import const

from .sht import Sht, crc8

_MEASURE = b"\x24\x00"  # single shot, high repeatability, no clock stretching
_READ_STATUS = b"\xf3\x2d"
_HEATER_ON = b"\x30\x6d"
_HEATER_OFF = b"\x30\x66"
_HEATING = const(0x20)  # bit 13 of the status


class Sht3x(Sht):
    def __init__(self, bus: SoftI2C, address: int) -> None:
        super().__init__(bus, address)
        self._status = bytearray(3)

    def _measure(self) -> None:
        # Asked every time: the heater outlives a reset of the processor.
        status = self._status
        self._bus.writeto(self._address, _READ_STATUS)
        self._bus.readfrom_into(self._address, status)
        sleep_ms(1)  # the least gap between two commands
        if status[0] & _HEATING and crc8(status[0], status[1]) == status[2]:
            self._heated_ms = ticks_ms()
            self._bus.writeto(self._address, _HEATER_OFF)
            sleep_ms(1)
        self._bus.writeto(self._address, _MEASURE)

    def _heat(self) -> None:
        self._bus.writeto(self._address, _HEATER_ON)  # until the next measurement
