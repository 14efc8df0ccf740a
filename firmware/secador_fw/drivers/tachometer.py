"""A fan's tachometer. Pulses are counted for one second before each step, when the fan has settled."""

from time import ticks_add, ticks_diff

from machine import Pin
from micropython import const

from ..control.signals import STEP_S
from . import IDLE_MS, Ticks

_GATE_MS = const(1000)
_SETTLE_MS = STEP_S * 1000 - _GATE_MS - 500
MOST_PULSES = const(2000)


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
        if self._pulses > MOST_PULSES:  # a loose lead picking up the PWM must not swamp the processor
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
            self._due_ms = ticks_add(now_ms, _GATE_MS)
            self._pin.irq(handler=self._handler, trigger=Pin.IRQ_FALLING)
            return _GATE_MS
        self._pin.irq(handler=None)
        turns = self._pulses / self._pulses_per_turn if self._pulses <= MOST_PULSES else 0.0
        self.rpm = turns * 60_000 / ticks_diff(now_ms, self._opened_ms)
        self._opened_ms = self._due_ms = None
        return IDLE_MS
