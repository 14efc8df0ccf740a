"""An HD44780 behind a PCF8574, at the level of its pins, and the two arrow buttons beside it.

Instructions, addresses and times follow Hitachi's datasheet. What it is sent while busy is lost.
"""

import random
from binascii import hexlify

from .pin_parts import Contact
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RS = 1
_READ = 2
_ENABLE = 4
_LIGHT = 8
_BYTE_US = 180  # at 50 kHz
_POWER_UP_US = 40_000
_QUICK_US = 37
_SLOW_US = 1520
_LINE = 40


class Lcd:
    def __init__(self, entry: "dict[str, Any]") -> None:
        self._columns, self._rows = entry["columns"], entry["rows"]
        self.plugged = False
        self.plug()
        # Called by name, since compiling even a short line needs heap that may not be there.
        world.scope.update(
            lcd=self, glass=self.glass, up=Contact(entry["up"]).flip, down=Contact(entry["down"]).flip
        )

    def plug(self) -> None:
        """Power up: the expander's pins are high, and the controller is blank, off, and in its 8-bit mode."""
        self.plugged = True
        self._pins = 0xFF
        self._text, self._glyphs = bytearray(b" " * 2 * _LINE), bytearray(b"\x15" * 64)
        self._wide = True
        self._two_lines = self._on = self._cursor = self._to_glyphs = self._scrolls = False
        self._half: int | None = None
        self._address = self._shift = 0
        self._direction = 1
        self._busy_us = world.now_us + _POWER_UP_US

    def garble(self, seed: int) -> None:
        """Noise on E: some nibbles of nonsense, which may also leave the pairs out of step."""
        random.seed(seed)
        for _ in range(random.randint(1, 40)):
            self._busy_us = 0
            self._latch(random.getrandbits(8) & ~_READ, world.now_us)

    def answers(self) -> bool:
        return self.plugged

    def write(self, data: bytes) -> None:
        now_us = world.now_us - _BYTE_US * len(data)
        before = self._pins
        for pins in data:
            now_us += _BYTE_US
            if before & _ENABLE:
                if not pins & _ENABLE:
                    self._latch(before, now_us)
            elif pins & _ENABLE and (pins ^ before) & _RS:
                self._half = None if self._half else 0x30  # RS had no time to settle
            before = pins
        self._pins = before

    def glass(self) -> "list[Any]":
        """Return the backlight, the cursor, each row's codes, and the eight glyphs."""
        rows = []
        for row in range(self._rows):
            codes = bytearray(b" " * self._columns)
            if self._on and self.plugged and (self._two_lines or not row & 1):
                for column in range(self._columns):
                    place = (column + self._columns * (row >> 1) + self._shift) % _LINE
                    codes[column] = self._text[_LINE * (row & 1) + place]
            rows.append(hexlify(bytes(codes)).decode())
        lit = self.plugged and bool(self._pins & _LIGHT)
        return [lit, self._cursor, rows, hexlify(bytes(self._glyphs)).decode()]

    def _latch(self, pins: int, now_us: int) -> None:
        if now_us < self._busy_us:
            return
        if self._wide:
            byte = pins | 15  # the four unwired data pins are pulled up
        elif self._half is None:
            self._half = pins & 0xF0
            return
        else:
            byte, self._half = self._half | pins >> 4, None
        if pins & _READ:
            return
        self._busy_us = now_us + _QUICK_US
        if not pins & _RS:
            self._obey(byte, now_us)
        elif self._to_glyphs:
            self._glyphs[self._address % 64] = byte & 31
            self._address += self._direction
        else:
            self._text[self._address % (2 * _LINE)] = byte
            self._address += self._direction
            self._shift += self._direction * self._scrolls

    def _obey(self, byte: int, now_us: int) -> None:
        if byte & 0x80:
            self._to_glyphs, self._address = False, (byte & 0x3F) + (_LINE if byte & 0x40 else 0)
        elif byte & 0x40:
            self._to_glyphs, self._address = True, byte & 0x3F
        elif byte & 0x20:
            self._wide, self._two_lines, self._half = bool(byte & 0x10), bool(byte & 8), None
        elif byte & 0x10:
            if byte & 8:
                self._shift += -1 if byte & 4 else 1
            else:
                self._address += 1 if byte & 4 else -1
        elif byte & 8:
            self._on, self._cursor = bool(byte & 4), bool(byte & 3)
        elif byte & 4:
            self._direction, self._scrolls = 1 if byte & 2 else -1, bool(byte & 1)
        elif byte:
            if byte == 1:
                self._text[:], self._direction = b" " * 2 * _LINE, 1
            self._to_glyphs, self._address, self._shift = False, 0, 0
            self._busy_us = now_us + _SLOW_US
