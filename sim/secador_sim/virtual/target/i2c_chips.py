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


class _InTheAir:
    """It is absent while the humidity that it serves is not a number, or failing that the temperature."""

    def __init__(self, air_channel: int, humidity_channel: "int | None") -> None:
        self._air_channel = air_channel
        self._humidity_channel = humidity_channel

    def present(self) -> bool:
        return math.isfinite(world.readings[self._humidity_channel or self._air_channel])

    def air(self) -> "tuple[float, float]":
        """Return °C and % RH."""
        air_c = world.readings[self._air_channel]
        humidity_pct = world.readings[self._humidity_channel] if self._humidity_channel else 40.0
        return air_c if math.isfinite(air_c) else 25.0, humidity_pct


class Sht(_InTheAir):
    """Either family. It refuses its address while it measures, and reads dry while it is warm."""

    def __init__(self, chip: str, air_channel: int, humidity_channel: "int | None") -> None:
        super().__init__(air_channel, humidity_channel)
        self._sht4x = chip == "sht4x"
        self._reply = b""
        self._busy_us = 0
        self.heated_us = -NEVER  # when the heater went or will go off
        self.corrupt = False

    def answers(self) -> bool:
        return world.now_us >= self._busy_us and self.present()

    def _measure(self, duration_us: int) -> None:
        since_s = max(world.now_us - self.heated_us, 0) / 1e6
        warmth_k = 30 * math.exp(-since_s / 10) if since_s < 600 else 0
        air_c, humidity_pct = self.air()
        humidity_pct *= math.exp(-0.055 * warmth_k)
        share = (humidity_pct + 6) / 125 if self._sht4x else humidity_pct / 100
        sensor_c = air_c + warmth_k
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


class Bme280(_InTheAir):
    """Its counts come from inverting the datasheet's integer formulas, which the driver does not use.

    A BMP280 has the id 0x58, and zeros for humidity. Until it has measured, its registers hold counts that
    pass for a real reading. Set `dip` to reset it during the next measurement.
    """

    _T = (27504, 26435, -1000)  # the worked example in the BMP280's datasheet
    _H = (75, 362, 3, 313, 50, 30)

    def __init__(self, chip: str, air_channel: int, humidity_channel: "int | None") -> None:
        super().__init__(air_channel, humidity_channel)
        self.chip_id = 0x60 if chip == "bme280" else 0x58
        self.dip = False
        self.pointer = 0
        self._reset()

    def _reset(self) -> None:
        self._humidity_on = False
        self._ready_us = 0
        self._shown = self._next = b"\x80\0\0\x80\0"

    def answers(self) -> bool:
        if not self.present():
            self._reset()
        return self.present()

    def _fine(self, counts: int) -> int:
        t1, t2, t3 = self._T
        return (((counts >> 3) - 2 * t1) * t2 >> 11) + ((((counts >> 4) - t1) ** 2 >> 12) * t3 >> 14)

    def _humidity(self, counts: int, fine: int) -> int:
        """Return 1/1024 % RH."""
        h1, h2, h3, h4, h5, h6 = self._H
        warmth = fine - 76_800
        gain = (((warmth * h6 >> 10) * ((warmth * h3 >> 11) + 32_768) >> 10) + 2_097_152) * h2 + 8192 >> 14
        linear = ((counts << 14) - (h4 << 20) - h5 * warmth + 16_384 >> 15) * gain
        return linear - (((linear >> 15) ** 2 >> 7) * h1 >> 4) >> 12

    def write(self, data: bytes) -> None:
        if data[0] == 0xF2:
            self._humidity_on = bool(data[1] & 7)
        elif data[0] == 0xF4 and data[1] & 3 and data[1] >> 5:
            air_c, humidity_pct = self.air()
            heat = _invert(self._fine, air_c * 5120, 20)
            fine = self._fine(heat)
            damp = _invert(lambda counts: self._humidity(counts, fine), humidity_pct * 1024, 16)
            self._next = struct.pack(">I", heat << 12)[:3] + struct.pack(
                ">H", damp if self._humidity_on else 0x8000
            )
            self._ready_us = world.now_us + 9300
            if self.dip:
                self.dip = False
                self._reset()

    def read(self, count: int) -> bytes:
        busy = world.now_us < self._ready_us
        if not busy:
            self._shown = self._next
        h1, h2, h3, h4, h5, h6 = self._H
        registers = {
            0x88: struct.pack("<Hhh", *self._T),
            0xD0: bytes((self.chip_id,)),
            0xF3: bytes((8 * busy,)),
        }
        registers[0xFA] = self._shown[:3]
        if self.chip_id == 0x60:
            registers[0xFA], registers[0xA1] = self._shown, bytes((h1,))
            registers[0xE1] = struct.pack("<hBbBbb", h2, h3, h4 >> 4, (h5 & 15) << 4 | h4 & 15, h5 >> 4, h6)
        return (registers.get(self.pointer, b"") + bytes(count))[:count]


def _invert(rising: "Callable[[int], int]", wanted: float, bits: int) -> int:
    counts = 0
    for bit in range(bits - 1, -1, -1):
        if rising(counts | 1 << bit) <= wanted:
            counts |= 1 << bit
    return counts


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
