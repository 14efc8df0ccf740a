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

    It waits while its `partner` is driven, so that the two never draw their starting current together.
    """

    def __init__(self, pwm: PWM, closed_us: int, open_us: int, reverse_us: int) -> None:
        self._pwm = pwm
        self._closed_us = closed_us
        self._open_us = open_us
        self._reverse_us = reverse_us
        self._pulse_ns = 0
        self._due_ms: Ticks | None = None
        self.partner: Servo | None = None
        self.driving = self.waiting = False

    def set(self, position: float) -> None:
        end_us = self._open_us if position >= 0 else self._reverse_us
        pulse_ns = round(1000 * (self._closed_us + abs(position) * (end_us - self._closed_us)))
        if pulse_ns != self._pulse_ns:
            self._pulse_ns = pulse_ns
            self.waiting = True

    def poll(self, now_ms: Ticks) -> int:
        wait_ms = IDLE_MS if self._due_ms is None else ticks_diff(self._due_ms, now_ms)
        if wait_ms <= 0 and not self.driving:
            self.waiting = True
        if self.waiting:
            if self.partner is not None and self.partner.driving:
                return max(self.partner.left_ms(now_ms), 1)
            self.waiting, self.driving, wait_ms = False, True, TRAVEL_MS
        elif wait_ms <= 0:
            self.driving, wait_ms = False, _REFRESH_MS
        else:
            return wait_ms
        self._pwm.duty_ns(self._pulse_ns if self.driving else 0)
        self._due_ms = ticks_add(now_ms, wait_ms)
        return wait_ms

    def left_ms(self, now_ms: Ticks) -> int:
        return 0 if self._due_ms is None else ticks_diff(self._due_ms, now_ms)
