"""A fan's tachometer. Pulses are counted for one second before each step, when the fan has settled."""

from time import ticks_add, ticks_diff

from machine import Pin
from micropython import const

from ..control.signals import STEP_S
from . import IDLE_MS, Ticks

_GATE_MS = const(1000)
_SETTLE_MS = STEP_S * 1000 - _GATE_MS - 500
_MOST_PULSES = const(2000)


class Tachometer:
    def __init__(self, pin: Pin, pulses_per_turn: int) -> None:
        self._pin = pin
        self._pulses_per_turn = pulses_per_turn
        self._handler = self._count  # bound once, not at every gate
        self._pulses = 0
        self._opened_ms: Ticks | None = None
        self._due_ms: Ticks | None = None
        self.rpm = 0.0

    def _count(self, pin: Pin) -> None:
        self._pulses += 1
        if self._pulses > _MOST_PULSES:  # a loose lead picking up the PWM must not swamp the processor
            pin.irq(handler=None)

    def schedule(self, now_ms: Ticks) -> None:
        """Have `rpm` fresh one step from now."""
        if self._due_ms is None:
            self._due_ms = ticks_add(now_ms, _SETTLE_MS)

    def poll(self, now_ms: Ticks) -> int:
        if self._due_ms is None:
            return IDLE_MS
        wait_ms = ticks_diff(self._due_ms, now_ms)
        if wait_ms > 0:
            return wait_ms
        if self._opened_ms is None:
            self._pulses = 0
            self._opened_ms = now_ms
            wait_ms = self._open_gate()
            self._due_ms = ticks_add(now_ms, wait_ms)
            self._pin.irq(handler=self._handler, trigger=Pin.IRQ_FALLING)
            return wait_ms
        self._pin.irq(handler=None)
        pulses_per_ms = self._close_gate(ticks_diff(now_ms, self._opened_ms))
        self.rpm = pulses_per_ms * 60_000 / self._pulses_per_turn if self._pulses <= _MOST_PULSES else 0.0
        self._opened_ms = self._due_ms = None
        return IDLE_MS

    def _open_gate(self) -> int:
        """Return for how many milliseconds to count."""
        return _GATE_MS

    def _close_gate(self, open_ms: int) -> float:
        """Return pulses a millisecond."""
        return self._pulses / open_ms
