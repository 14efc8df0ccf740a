"""A push button to ground. An interrupt times it, so the main loop can sleep through a press."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from . import LONG_PRESS, SHORT_PRESS, Ticks

_BOUNCE_MS = const(50)
_LONG_MS = const(3000)


class Button:
    """A button that is already down at boot, as when it is flooded, counts for nothing."""

    def __init__(self, pin: Pin) -> None:
        self._pin = pin
        self._down_ms: Ticks | None = None
        self._press = 0
        pin.irq(handler=self._edge, trigger=Pin.IRQ_FALLING | Pin.IRQ_RISING)

    def _edge(self, pin: Pin) -> None:
        down_ms = self._down_ms
        self._down_ms = None if pin.value() else ticks_ms()
        if down_ms is not None and self._down_ms is None:
            held_ms = ticks_diff(ticks_ms(), down_ms)
            if held_ms >= _BOUNCE_MS:
                self._press = LONG_PRESS if held_ms >= _LONG_MS else SHORT_PRESS

    def take(self) -> int:
        """Return each press once, or 0. A long press counts while the button is still down."""
        down_ms = self._down_ms
        if down_ms is not None and ticks_diff(ticks_ms(), down_ms) >= _LONG_MS:
            self._down_ms = None
            return 0 if self._pin.value() else LONG_PRESS
        press = self._press
        if press:
            self._press = 0
        return press
