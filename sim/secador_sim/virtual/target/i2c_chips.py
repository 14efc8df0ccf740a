"""Humidity sensors, power monitors and the clock, at the level of their commands and registers."""

import json
import math
import struct
import time
from errno import ENODEV

from . import wire
from .world import NEVER, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def _crc_of(byte: int) -> int:
    for _ in range(8):
        byte = (byte << 1 ^ (0x31 if byte & 0x80 else 0)) & 255
    return byte


_CRC = bytes(_crc_of(byte) for byte in range(256))


def _word(counts: float) -> bytes:
    high, low = divmod(min(max(round(counts), 0), 65535), 256)
    return bytes((high, low, _CRC[_CRC[high ^ 255] ^ low]))


class Sht:
    """Either family. It refuses its address while it measures, and reads dry while it is warm."""

    def __init__(self, chip: str, humidity_channel: int, air_channel: int) -> None:
        self._sht4x = chip == "sht4x"
        self._humidity_channel = humidity_channel
        self._air_channel = air_channel
        self._reply = b""
        self._busy_us = 0
        self.heated_us = -NEVER  # when the heater went or will go off
        self.corrupt = False

    def answers(self) -> bool:
        return world.now_us >= self._busy_us and math.isfinite(world.readings[self._humidity_channel])

    def _measure(self, duration_us: int) -> None:
        since_s = max(world.now_us - self.heated_us, 0) / 1e6
        warmth_k = 30 * math.exp(-since_s / 10) if since_s < 600 else 0
        air_c = world.readings[self._air_channel]
        humidity_pct = world.readings[self._humidity_channel] * math.exp(-0.055 * warmth_k)
        share = (humidity_pct + 6) / 125 if self._sht4x else humidity_pct / 100
        sensor_c = (air_c if math.isfinite(air_c) else 25) + warmth_k
        self._reply = _word((sensor_c + 45) / 175 * 65535) + _word(share * 65535)
        self._busy_us = world.now_us + duration_us

    def write(self, command: bytes) -> None:
        if command == (b"\xfd" if self._sht4x else b"\x24\x00"):
            self._measure(8_300 if self._sht4x else 15_500)
        elif self._sht4x and command == b"\x39":
            self.heated_us = world.now_us + 1_000_000
            self._measure(1_100_000)
        elif not self._sht4x and command in (b"\x30\x6d", b"\x30\x66"):
            self.heated_us = NEVER if command[1] == 0x6D else min(self.heated_us, world.now_us)
        elif not self._sht4x and command == b"\xf3\x2d":
            self._reply = _word(0x2000 if self.heated_us == NEVER else 0)
        else:
            raise OSError(ENODEV)

    def read(self, count: int) -> bytes:
        reply, self._reply = self._reply, b""
        if len(reply) < count:
            raise OSError(ENODEV)
        return reply[: count - 2] + bytes((reply[count - 2] ^ self.corrupt, reply[count - 1]))


class Ina219:
    """`volts` gives the bus and shunt voltages. Uncalibrated, its current and power registers read zero."""

    def __init__(self, volts: "Callable[[], tuple[float, float]]") -> None:
        self._volts = volts
        self._now = (0.0, 0.0)
        self.pointer = 0
        self.configuration = 0x399F

    def answers(self) -> bool:
        self._now = self._volts()
        return math.isfinite(self._now[0] + self._now[1])

    def write(self, data: bytes) -> None:
        self.pointer = data[0]
        if len(data) == 3 and self.pointer == 0:
            self.configuration = 0x399F if data[1] & 0x80 else data[1] << 8 | data[2]

    def read(self, count: int) -> bytes:
        value = self.configuration if self.pointer == 0 else 0
        if self.pointer == 1:
            full = 4000 << (self.configuration >> 11 & 3)
            value = min(max(round(self._now[1] * 1e5), -full), full)
        elif self.pointer == 2:
            full = 8000 if self.configuration & 0x2000 else 4000
            value = min(max(round(self._now[0] * 250), 0), full) << 3 | 2
        return struct.pack(">H", value & 0xFFFF)


class Ds3231:
    """It runs on its own battery, so the host remembers its offset across resets and power cuts."""

    _YEAR_2000_S = 946_684_800

    def __init__(self, offset_s: "int | None") -> None:
        self.pointer = 0
        self._stopped = offset_s is None
        self._offset_s = self._YEAR_2000_S - world.now_us // 1_000_000 if offset_s is None else offset_s
        world.on_flags.append(self._notice_fault)

    def _notice_fault(self) -> None:
        if world.flags & wire.CLOCK_LOST:
            self._stopped = True
            self._offset_s = self._YEAR_2000_S - world.now_us // 1_000_000
            self._tell_host()

    def _tell_host(self) -> None:
        world.send(wire.CLOCK, json.dumps(None if self._stopped else self._offset_s).encode())

    def answers(self) -> bool:
        return True

    def write(self, data: bytes) -> None:
        self.pointer = data[0]
        if self.pointer == 0 and len(data) >= 8:
            second, minute, hour, _, day, month, year = ((byte >> 4) * 10 + byte % 16 for byte in data[1:8])
            unix_s = time.mktime((2000 + year, month, day, hour, minute, second, 0, 0))
            self._offset_s = unix_s - world.now_us // 1_000_000
        if self.pointer <= 15 < self.pointer + len(data) - 1 and not data[16 - self.pointer] & 0x80:
            self._stopped = False
        self._tell_host()
        self._notice_fault()

    def read(self, count: int) -> bytes:
        date = time.gmtime(self._offset_s + world.now_us // 1_000_000)
        fields = (date[5], date[4], date[3], date[6] + 1, date[2], date[1], date[0] % 100)
        registers = bytes([field // 10 << 4 | field % 10 for field in fields])
        registers += b"\0\0\0\0\0\0\0\x1c" + (b"\x88" if self._stopped else b"\x08") + b"\0\x19\0"
        return registers[self.pointer : self.pointer + count]
