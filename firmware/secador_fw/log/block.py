"""Packs a few minutes of records into the payload of one frame.

The payload is the count of records, the count of fields, and then one column for the time and one for each
field. A column is a varint holding its first code and a bit width, then eight differences of that width.
Signed numbers are zigzagged. Every number fits MicroPython's small integers.
"""

from array import array

from secador_fw import seldom
from secador_fw.control.signals import CHANNELS, OPEN_CIRCUIT, OUTPUTS
from secador_fw.log.format import (
    BLOCK_RECORDS,
    CODE_NONE,
    CODE_OPEN,
    CODE_ZERO,
    FIELD_COUNT,
    RECORD_S,
    STEPS_LIMIT,
    WIDE,
    WIDE_BITS,
    fields,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_COLUMNS = 1 + FIELD_COUNT
LARGEST_BYTES = 2 + _COLUMNS * (4 + WIDE_BITS)


class Block:
    """The records since the last sync. `uptime_s` and `clock_s` are those of the first."""

    def __init__(self) -> None:
        self.count = 0
        self.uptime_s = 0
        self.clock_s = 0
        self._codes = array("i", [0] * (_COLUMNS * BLOCK_RECORDS))
        table = fields()
        signals = CHANNELS + OUTPUTS
        self._sources = bytes([signals.index(name) for name, _, _ in table])
        self._scales = array("d", [1 / step for _, _, step in table])

    def add(
        self, uptime_s: int, clock_s: int, readings: "Sequence[float]", outputs: "Sequence[float]"
    ) -> None:
        if not self.count:
            self.uptime_s = uptime_s
            self.clock_s = clock_s
        # The time column holds how late each record is, which is nearly always zero.
        self._codes[self.count] = uptime_s - self.uptime_s - RECORD_S * self.count
        codes = self._codes
        cell = self.count
        limit = float(STEPS_LIMIT)
        channels = len(CHANNELS)
        for source, scale in zip(self._sources, self._scales):
            cell += BLOCK_RECORDS
            steps = scale * (readings[source] if source < channels else outputs[source - channels])
            if abs(steps) < limit:
                code = round(steps)
                codes[cell] = code + CODE_ZERO if code >= 0 else code
            else:
                codes[cell] = CODE_OPEN if steps == OPEN_CIRCUIT else CODE_NONE
        self.count += 1

    @seldom
    def pack_into(self, buffer: bytearray, at: int) -> int:
        """Write the payload at `at`, empty the block, and return where the payload ends."""
        codes = self._codes
        count = self.count
        self.count = 0
        buffer[at] = count
        buffer[at + 1] = FIELD_COUNT
        at += 2
        for first in range(0, len(codes), BLOCK_RECORDS):
            last = codes[first]
            head = (last << 1 if last >= 0 else ~(last << 1)) << 4
            spread = 0
            for cell in range(first + 1, first + count):
                change = codes[cell] - last
                last += change
                change = change << 1 if change >= 0 else ~(change << 1)
                codes[cell] = change
                spread |= change
            width = 0
            while spread >> width and width < WIDE:
                width += 1
            head |= width
            while head > 127:
                buffer[at] = head & 127 | 128
                head >>= 7
                at += 1
            buffer[at] = head
            at += 1
            if not width:
                continue
            if width == WIDE:
                width = WIDE_BITS
            bits = held = 0
            for cell in range(first + 1, first + BLOCK_RECORDS):
                if cell < first + count:
                    bits |= codes[cell] << held
                held += width
                while held > 7:
                    buffer[at] = bits & 255
                    bits >>= 8
                    held -= 8
                    at += 1
        return at
