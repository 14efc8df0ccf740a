"""Unpacks record blocks: one column at a time, across every block at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from secador.logs.frames import Frame
from secador.logs.model import Floats, Ints, Mask
from secador_fw.log import format as fmt

_DIFFERENCES = np.arange(fmt.BLOCK_RECORDS - 1)
_VARINT_BYTES = 4


class Blocks:
    """The record frames of one log. `sound` marks those whose columns fill their payload exactly."""

    def __init__(self, data: bytes, frames: Sequence[Frame]) -> None:
        # Overlapping 32-bit words, so that one look-up reads any varint or difference at any byte.
        self._words = np.ndarray(len(data) + 1, "<u4", data + bytes(4), strides=(1,))
        self._starts = np.array([frame.payload.start for frame in frames], np.int64)
        self.counts = self._word(self._starts) & 255
        self.field_counts = self._word(self._starts + 1) & 255
        ends = np.array([frame.payload.stop for frame in frames], np.int64)
        at = self._starts + 2
        for column in range(self.field_counts.max(initial=-1) + 1):
            _, width, after = self._head(at)
            at = np.where(column <= self.field_counts, after + width, at)
        self.sound: Mask = (at == ends) & (self.counts >= 1) & (self.counts <= fmt.BLOCK_RECORDS)

    def columns(self, chosen: Ints) -> Iterator[Ints]:
        """Yield the time column's codes and then each field's, for sound blocks with equally many fields."""
        held = np.arange(fmt.BLOCK_RECORDS) < self.counts[chosen, None]
        at = self._starts[chosen] + 2
        for _ in range(1 + self.field_counts[chosen[0]]):
            first, width, at = self._head(at)
            bit = width[:, None] * _DIFFERENCES
            differences = self._word(at[:, None] + (bit >> 3)) >> (bit & 7) & ((1 << width) - 1)[:, None]
            zigzag = np.column_stack([first, differences])
            yield np.cumsum(zigzag >> 1 ^ -(zigzag & 1), axis=1)[held]
            at = at + width

    def _word(self, at: Ints) -> Ints:
        return self._words[np.minimum(at, len(self._words) - 1)].astype(np.int64)

    def _head(self, at: Ints) -> tuple[Ints, Ints, Ints]:
        """Return a column's zigzagged first code, its bit width, and where its differences start."""
        word = self._word(at)
        head = np.zeros_like(at)
        more = np.ones_like(at)
        for place in range(_VARINT_BYTES):
            head |= more * (word >> 8 * place & 127) << 7 * place
            at = at + more
            more &= word >> 8 * place + 7
        width = head & 15
        return head >> 4, np.where(width == fmt.WIDE, fmt.WIDE_BITS, width), at


def values(codes: Ints, step: float) -> Floats:
    """Return what a field's codes stand for, with NaN for no reading and for an open circuit."""
    steps = np.where(codes >= fmt.CODE_ZERO, codes - fmt.CODE_ZERO, codes)
    # Rounding makes 57 steps of 0.01 equal to the 0.57 that a user would type.
    return np.where((codes == fmt.CODE_NONE) | (codes == fmt.CODE_OPEN), np.nan, np.round(steps * step, 9))
