"""DS3231 real-time clock, kept in UTC. It does its own calendar, since the ports' epochs differ."""

from machine import SoftI2C
from micropython import const

from .. import seldom

_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_STOPPED = const(0x80)  # OSF: the oscillator has stopped since the time was set
_RUN_QUIETLY = b"\x04\x00"  # control: run on the battery, no square wave; status: OSF and 32 kHz output off
_DAYS_TO_2000 = const(10_957)
_DAYS_TO_2100 = const(47_482)


def _month_days(year: int, month: int) -> int:
    if month == 2:
        return 28 if year % 4 else 29
    return 30 if month in (4, 6, 9, 11) else 31


def _from_bcd(byte: int) -> int:
    """Return the number, or one too large for any field if a digit is not decimal."""
    return (byte >> 4) * 10 + (byte & 15) if byte & 15 < 10 else 255


class Ds3231:
    def __init__(self, bus: SoftI2C, address: int = 0x68) -> None:
        self._bus = bus
        self._address = address
        self._registers = bytearray(16)

    def read(self) -> "int | None":
        """Return Unix seconds, or None if the oscillator has stopped or the registers hold no date."""
        registers = self._registers
        self._bus.readfrom_mem_into(self._address, 0, registers)
        second, minute = _from_bcd(registers[0]), _from_bcd(registers[1])
        day, month, year = _from_bcd(registers[4]), _from_bcd(registers[5]), _from_bcd(registers[6])
        if registers[2] & 0x40:  # another program left it in 12-hour mode
            hour = _from_bcd(registers[2] & 0x1F) % 12 + (12 if registers[2] & 0x20 else 0)
        else:
            hour = _from_bcd(registers[2])
        if registers[_STATUS] & _STOPPED or second > 59 or minute > 59 or hour > 23 or year > 99:
            return None
        if not (1 <= month <= 12 and 1 <= day <= _month_days(year, month)):
            return None
        days = _DAYS_TO_2000 + year * 365 + (year + 3) // 4 + day - 1
        for earlier in range(1, month):
            days += _month_days(year, earlier)
        return days * 86_400 + (hour * 3600 + minute * 60 + second)

    @seldom
    def set(self, unix_s: int) -> bool:
        """Set the time, which must lie from 2000 to 2099, and say whether it reads back."""
        days, day_s = divmod(unix_s, 86_400)
        if not _DAYS_TO_2000 <= days < _DAYS_TO_2100:
            return False
        weekday = (days + 3) % 7 + 1
        cycles, day = divmod(days - _DAYS_TO_2000, 1461)
        year, month = 4 * cycles, 1
        while day >= _month_days(year, month):
            day -= _month_days(year, month)
            year, month = year + month // 12, month % 12 + 1
        fields = (day_s % 60, day_s // 60 % 60, day_s // 3600, weekday, day + 1, month, year)
        self._bus.writeto_mem(self._address, 0, bytes(field // 10 << 4 | field % 10 for field in fields))
        self._bus.writeto_mem(self._address, _CONTROL, _RUN_QUIETLY)
        found_s = self.read()
        return found_s is not None and 0 <= found_s - unix_s <= 1
