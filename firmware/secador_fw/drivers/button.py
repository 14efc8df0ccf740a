"""A push button to ground. An interrupt times it, so the main loop can sleep through a press.

The handler is scheduled, and so runs late: the level that it reads may be that of any bounce. So no single
look decides anything. A press is over only once the contact has stayed open for a while.
"""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from . import LONG_PRESS, SHORT_PRESS, Ticks

_SHORTEST_MS = const(45)
_LONG_MS = const(3000)
# How long the contact must stay open: a quarter of the time that it was held, since a tired finger wobbles.
_LEAST_GAP_MS = const(40)
_MOST_GAP_MS = const(750)
_MOST_WAITING = const(4)


class Button:
    """A button that is already down at boot, as when it is flooded, counts for nothing."""

    def __init__(self, pin: Pin) -> None:
        self._pin = pin
        self._spent = not pin.value()  # this press has been counted, or is not to be
        self._down_ms: Ticks | None = ticks_ms() if self._spent else None
        self._up_ms: Ticks | None = None
        self._presses: list[int] = []
        self._looks = 0
        pin.irq(handler=self._look, trigger=Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def take(self) -> int:
        """Return each press once, or 0. A long press counts while the button is still down."""
        self._look(self._pin)
        return self._presses.pop(0) if self._presses else 0

    def _look(self, pin: Pin) -> None:
        """The handler can run in the middle of `take`. Then it only asks for one more look."""
        self._looks += 1
        if self._looks > 1:
            return
        try:
            while self._looks:
                self._looks = 1
                self._follow(not pin.value(), ticks_ms())
                self._looks -= 1
        finally:
            self._looks = 0

    def _follow(self, down: bool, now_ms: Ticks) -> None:
        down_ms, up_ms = self._down_ms, self._up_ms
        if down_ms is not None:
            held_ms = ticks_diff(now_ms if up_ms is None else up_ms, down_ms)
            gap_ms = _MOST_GAP_MS if self._spent else max(held_ms >> 2, _LEAST_GAP_MS)
            over = up_ms is not None and ticks_diff(now_ms, up_ms) >= gap_ms
            if not self._spent and held_ms >= (_SHORTEST_MS if over else _LONG_MS):
                self._spent = True
                if len(self._presses) < _MOST_WAITING:
                    self._presses.append(LONG_PRESS if held_ms >= _LONG_MS else SHORT_PRESS)
            if over:
                down_ms = up_ms = None
                self._spent = False
        if down:
            self._down_ms, self._up_ms = now_ms if down_ms is None else down_ms, None
        else:
            self._down_ms, self._up_ms = down_ms, now_ms if down_ms is not None and up_ms is None else up_ms
