"""An HD44780 character display behind a PCF8574, wired as the usual backpack: RS, RW, E, light, D4 to D7.

It is only ever written to, so nothing shows whether noise has garbled it. `restart` mends any state.
"""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SoftI2C

_DATA = 1
_ENABLE = 4
_LIGHT = 8
_SET_GLYPH = 0x40
_SET_PLACE = 0x80
_GLYPH_PIECES = 4
_POWER_UP_MS = 40
# The ROMs have no accented vowels, and disagree on the rest. These are á é í ó ú ñ ° ±, in Latin-1.
LETTERS = b"\xe1\xe9\xed\xf3\xfa\xf1\xb0\xb1"
GLYPHS = (
    b"\x02\x04\x0e\x01\x0f\x11\x0f\0\x02\x04\x0e\x11\x1f\x10\x0e\0"
    b"\x02\x04\0\x0c\x04\x04\x0e\0\x02\x04\0\x0e\x11\x11\x0e\0"
    b"\x02\x04\x11\x11\x11\x13\x0d\0\x0d\x12\0\x16\x19\x11\x11\0"
    b"\x0c\x12\x12\x0c\0\0\0\0\x04\x04\x1f\x04\x04\0\x1f\0"
)


def _codes(line: str, columns: int) -> bytearray:
    """It walks the UTF-8, since MicroPython would keep each character of a walked string for ever."""
    codes = bytearray()
    lead = 0
    for byte in line.encode() + b" " * columns:
        if byte < 0x80:
            codes.append(byte if byte > 31 else 32)
        elif lead > 0xBF:
            code = LETTERS.find(bytes((byte | 0x60 if lead == 0xC3 else byte,)))  # a capital as a small one
            codes.append(code if code >= 0 and lead < 0xC4 else 63)
        lead = byte
    return codes[:columns]


class Hd44780:
    """Set `lines`, then call `write_piece` until it has no more. `light` takes effect with `restart`."""

    def __init__(self, bus: "SoftI2C", address: int, columns: int, rows: int) -> None:
        self._bus = bus
        self._address = address
        self._columns = columns
        self._shown: list[str | None] = [None] * rows
        self._glyphs_left = 0
        self.lines: list[str] = []
        self.light = self.present = False
        time.sleep_ms(_POWER_UP_MS)

    def restart(self) -> None:
        """Bring it to a known state without clearing it, so that a sound display does not flicker."""
        self.present = True
        self._glyphs_left = _GLYPH_PIECES
        self._shown = [None] * len(self._shown)
        # Three 3s reach the 8-bit mode from any state. The first may finish a slow instruction.
        for nibble in b"\x30\x30\x30\x20":
            self._send(0, (nibble,))
            time.sleep_ms(5 if self.present else 0)
        # Four bits and two lines; on, with no cursor; left to right; unshifted, which is slow.
        self._send(0, b"\x20\x80\0\xc0\0\x60\0\x20")
        time.sleep_ms(3)

    def write_piece(self) -> bool:
        """Write one row or two glyphs, in 16 ms at most. Return False if there was nothing to write."""
        if not self.present:
            return False
        if self._glyphs_left:
            self._glyphs_left -= 1
            start = 16 * self._glyphs_left
            self._write(_SET_GLYPH | start, GLYPHS[start : start + 16])
            return True
        for row, shown in enumerate(self._shown):
            line = self.lines[row] if row < len(self.lines) else ""
            if line != shown:
                self._shown[row] = line
                place = 0x40 * (row & 1) + self._columns * (row >> 1)
                self._write(_SET_PLACE | place, _codes(line, self._columns))
                return True
        return False

    def _write(self, command: int, data: "bytes | bytearray") -> None:
        self._send(0, (command & 0xF0, command << 4 & 0xF0))
        self._send(_DATA, [byte << shift & 0xF0 for byte in data for shift in (0, 4)])

    def _send(self, kind: int, nibbles: "bytes | list[int] | tuple[int, ...]") -> None:
        """RS must settle before E rises. The bus is slow enough for every quick instruction."""
        kind |= _LIGHT * self.light
        levels = bytearray((kind,))
        for nibble in nibbles:
            levels.append(nibble | kind | _ENABLE)
            levels.append(nibble | kind)
        try:
            if self.present:
                self._bus.writeto(self._address, levels)
        except OSError:
            self.present = False
