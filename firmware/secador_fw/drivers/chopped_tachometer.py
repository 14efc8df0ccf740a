"""The tachometer of a three-wire fan whose supply is chopped with no filter.

Its signal is then the chopping itself. So the supply is held on for a moment before each step, which is too
short for counting pulses: they are timed instead.
"""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from .fan import Fan
from .tachometer import Tachometer

_WAKE_MS = const(20)  # the fan's own circuit gives false edges as it comes up
_HOLD_MS = const(300)  # two pulses at 200 rpm


class ChoppedTachometer(Tachometer):
    def __init__(self, pin: Pin, pulses_per_turn: int, fan: Fan) -> None:
        super().__init__(pin, pulses_per_turn)
        self._fan = fan
        self._first_ms = self._last_ms = ticks_ms()

    def _count(self, pin: Pin) -> None:
        now_ms = ticks_ms()
        if self._opened_ms is not None and ticks_diff(now_ms, self._opened_ms) >= _WAKE_MS:
            if not self._pulses:
                self._first_ms = now_ms
            self._last_ms = now_ms
            super()._count(pin)

    def _open_gate(self) -> int:
        self._fan.hold_full(True)
        return _WAKE_MS + _HOLD_MS

    def _close_gate(self, open_ms: int) -> float:
        self._fan.hold_full(False)
        span_ms = ticks_diff(self._last_ms, self._first_ms)
        return (self._pulses - 1) / span_ms if self._pulses > 1 and span_ms > 0 else 0.0
