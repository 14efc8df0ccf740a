"""BME280 temperature and humidity sensor, and the BMP280, which has no humidity and is often sold as one.

It sleeps between measurements, since running freely warms it. Its replies have no checksum, so its id and
calibration are read each time: one garbled copy then spoils one reading, not a season's.
"""

from struct import unpack_from

from machine import SoftI2C
from micropython import const

from ..control.signals import NO_READING

_TEMPERATURE_TRIM = const(0x88)
_FIRST_HUMIDITY_TRIM = const(0xA1)
_ID = const(0xD0)
_HUMIDITY_TRIM = const(0xE1)
_CTRL_HUM = const(0xF2)
_STATUS = const(0xF3)
_CTRL_MEAS = const(0xF4)
_TEMPERATURE = const(0xFA)
_BME280 = const(0x60)
_ONCE = b"\x21"  # one sample of temperature, none of pressure, then sleep
_UNMEASURED = const(0x80000)


class Bme280:
    """Call `start`, wait 10 ms, then `read`, which also sets `temperature_c`."""

    def __init__(self, bus: SoftI2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._buffer = memoryview(bytearray(7))
        self.is_bmp280 = False
        self.temperature_c = NO_READING

    def _registers(self, first: int, count: int) -> memoryview:
        self._bus.readfrom_mem_into(self._address, first, self._buffer[:count])
        return self._buffer

    def start(self) -> None:
        chip_id = self._registers(_ID, 1)[0]
        self.is_bmp280 = 0x56 <= chip_id <= 0x58
        if chip_id == _BME280:
            self._bus.writeto_mem(self._address, _CTRL_HUM, b"\x01")  # in force from the next CTRL_MEAS
        elif not self.is_bmp280:
            raise OSError(19)  # another chip, or a shorted line
        self._bus.writeto_mem(self._address, _CTRL_MEAS, _ONCE)

    def read(self) -> float:
        """Return the relative humidity in %, by the floating-point formulas of Bosch's datasheet."""
        self.temperature_c = NO_READING
        busy = self._registers(_STATUS, 1)[0] & 0x09
        data = self._registers(_TEMPERATURE, 5)
        heat, damp = data[0] << 12 | data[1] << 4 | data[2] >> 4, data[3] << 8 | data[4]
        if busy or heat == _UNMEASURED:  # as after a reset; it would pass for a mild day
            return NO_READING
        t1, t2, t3 = unpack_from("<Hhh", self._registers(_TEMPERATURE_TRIM, 6))
        rise = heat / 16384 - t1 / 1024
        fine: float = rise * t2 + rise * rise / 64 * t3
        if not (t2 > 0 and -40 <= fine / 5120 <= 85):
            return NO_READING
        self.temperature_c = fine / 5120
        return NO_READING if self.is_bmp280 else self._humidity_pct(damp, fine - 76800)

    def _humidity_pct(self, counts: int, warmth: float) -> float:
        h1 = self._registers(_FIRST_HUMIDITY_TRIM, 1)[0]
        h2, h3, h4, shared, h5, h6 = unpack_from("<hBbBbb", self._registers(_HUMIDITY_TRIM, 7))
        zero = (h4 << 4 | shared & 15) * 64 + (h5 << 4 | shared >> 4) / 16384 * warmth
        warmth /= 67108864
        linear: float = (counts - zero) * h2 / 65536 * (1 + h6 * warmth * (1 + h3 * warmth))
        return min(max(linear * (1 - h1 * linear / 524288), 0.0), 100.0)
