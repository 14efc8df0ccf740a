"""A hobby servo on a damper. It is driven only while it moves: a servo left holding hums the battery flat."""

from time import ticks_add, ticks_diff

from machine import PWM
from micropython import const

from . import IDLE_MS, Ticks

FREQUENCY_HZ = 50
TRAVEL_MS = 1500
_REFRESH_MS = const(600_000)  # wind can shift a blade that nothing holds


class Servo:
    """Position 0 is closed, 1 open, and -1 open the reverse way.

    `delay_ms` keeps two servos from drawing their starting current together.
    """

    def __init__(self, pwm: PWM, closed_us: int, open_us: int, reverse_us: int, delay_ms: int = 0) -> None:
        self._pwm = pwm
        self._closed_us = closed_us
        self._open_us = open_us
        self._reverse_us = reverse_us
        self._delay_ms = delay_ms
        self._pulse_ns = 0
        self._due_ms: Ticks | None = None
        self._driving = False

    def set(self, position: float, now_ms: Ticks) -> None:
        end_us = self._open_us if position >= 0 else self._reverse_us
        pulse_ns = round(1000 * (self._closed_us + abs(position) * (end_us - self._closed_us)))
        if pulse_ns != self._pulse_ns:
            self._pulse_ns = pulse_ns
            self._driving = False
            self._due_ms = ticks_add(now_ms, self._delay_ms)

    def force(self, position: float, now_ms: Ticks) -> None:
        """Start moving at once, and hold until the next `poll`, if one ever comes."""
        self.set(position, now_ms)
        self._driving = False
        self._due_ms = now_ms
        self.poll(now_ms)

    def poll(self, now_ms: Ticks) -> int:
        if self._due_ms is None:
            return IDLE_MS
        wait_ms = ticks_diff(self._due_ms, now_ms)
        if wait_ms <= 0:
            self._driving = not self._driving
            self._pwm.duty_ns(self._pulse_ns if self._driving else 0)
            wait_ms = TRAVEL_MS if self._driving else _REFRESH_MS
            self._due_ms = ticks_add(now_ms, wait_ms)
        return wait_ms
