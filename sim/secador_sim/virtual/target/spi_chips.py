"""Thermocouple converters, at the level of their bits. `exchange` returns None for a chip that is absent."""

import math
import struct

from .world import world

_OPEN = float("inf")
# NIST ITS-90, type K, in mV, highest power first.
# fmt: off
_ABOVE_ZERO = (
    -0.121047212750e-25, 0.971511471520e-22, -0.320207200030e-18, 0.560750590590e-15, -0.560728448890e-12,
    0.318409457190e-09, -0.994575928740e-07, 0.185587700320e-04, 0.389212049750e-01, -0.176004136860e-01,
)
_BELOW_ZERO = (
    -0.163226974860e-22, -0.198892668780e-19, -0.104516093650e-16, -0.310888728940e-14, -0.574103274280e-12,
    -0.675090591730e-10, -0.499048287770e-08, -0.328589067840e-06, 0.236223735980e-04, 0.394501280250e-01,
    0.0,
)
# fmt: on


def type_k_mv(temperature_c: float) -> float:
    total = 0.0
    for coefficient in _ABOVE_ZERO if temperature_c >= 0 else _BELOW_ZERO:
        total = total * temperature_c + coefficient
    if temperature_c >= 0:
        total += 0.1185976 * math.exp(-0.1183432e-3 * (temperature_c - 126.9686) ** 2)
    return total


class Converter:
    def __init__(self, channel: int, kind: str) -> None:
        self.channel = channel
        self.kind = kind
        self.set_cold_junction(28.0)

    def set_cold_junction(self, cold_c: float) -> None:
        self.cold_c = cold_c
        self._cold_mv = type_k_mv(cold_c)

    def straight_line_c(self, hot_c: float, slope_mv_k: float) -> float:
        return self.cold_c + (type_k_mv(hot_c) - self._cold_mv) / slope_mv_k


class Max31855(Converter):
    def exchange(self, sent: bytes, phase: int) -> "bytes | None":
        hot_c = world.readings[self.channel]
        if hot_c != hot_c:
            return None
        low = round(self.cold_c * 16) << 4 & 0xFFFF
        if hot_c == _OPEN:
            return struct.pack(">HH", 0x7FFD, low | 1)
        word = (round(self.straight_line_c(hot_c, 0.041276) * 4) << 18 & 0xFFFC_0000) | low
        if world.now_us - world.boot_us < 200_000:
            word = 0  # no conversion yet
        return struct.pack(">I", word << phase & 0xFFFF_FFFF)  # the wrong phase loses the first bit


class Max6675(Converter):
    def __init__(self, channel: int, kind: str) -> None:
        super().__init__(channel, kind)
        self._started_us = world.now_us
        self._word = 0

    def exchange(self, sent: bytes, phase: int) -> "bytes | None":
        hot_c = world.readings[self.channel]
        if hot_c != hot_c:
            return None
        if world.now_us - self._started_us >= 220_000:
            counts = 4095 if hot_c == _OPEN else round(self.straight_line_c(hot_c, 0.041) * 4)
            self._word = min(max(counts, 0), 4095) << 3 | (4 if hot_c == _OPEN else 0)
        self._started_us = world.now_us  # selecting the chip abandons its conversion
        return struct.pack(">H", self._word << phase & 0xFFFF)


class Max31856(Converter):
    _AT_POWER_ON = b"\x00\x03\xff\x7f\xc0\x7f\xff\x80\x00\x00\x00\x00\x00\x00\x00\x00"

    def __init__(self, channel: int, kind: str) -> None:
        super().__init__(channel, kind)
        self.registers = bytearray(self._AT_POWER_ON)
        self._started_us = 0

    def _convert(self, hot_c: float) -> None:
        registers = self.registers
        registers[10:12] = struct.pack(">h", round(self.cold_c * 64) << 2)
        registers[15] = 1 if hot_c == _OPEN and registers[0] & 0x30 else 0
        if hot_c != _OPEN:
            if registers[1] & 15 != (3 if self.kind == "K" else 7):
                hot_c = self.cold_c + 1.05 * (hot_c - self.cold_c)  # roughly what the other type's table does
            registers[12:15] = struct.pack(">i", round(hot_c * 128) << 13)[:3]

    def exchange(self, sent: bytes, phase: int) -> "bytes | None":
        hot_c = world.readings[self.channel]
        if hot_c != hot_c:
            self.registers[:] = self._AT_POWER_ON
        if hot_c != hot_c or phase != 1:
            return None
        address = sent[0] & 15
        if sent[0] & 0x80:
            if not self.registers[0] & 0x80:
                self._started_us = world.now_us
            self.registers[address : address + len(sent) - 1] = sent[1:]
            return None
        if self.registers[0] & 0x80 and world.now_us - self._started_us >= 170_000:
            self._convert(hot_c)
        return b"\xff" + (self.registers + self.registers)[address : address + len(sent) - 1]


CHIPS = {"max31855": Max31855, "max6675": Max6675, "max31856": Max31856}
