"""A two- or four-wire fan: it ramps up, so as not to brown out a weak panel, and gets a kick from rest."""

from time import ticks_add, ticks_diff

from machine import PWM, Pin
from micropython import const

from . import IDLE_MS, Ticks

_RAMP_STEP = 0.125
_RAMP_MS = const(250)
_KICK = 0.5  # a fan needs more to start than to keep turning
_KICK_MS = const(1000)


class Fan:
    """`power` switches the supply of a four-wire fan, many of which keep turning at 0 % duty.

    With `active_low`, a low pin runs the fan, so that a dead processor leaves air moving.
    """

    def __init__(self, pwm: PWM, power: "Pin | None", active_low: bool) -> None:
        self._pwm = pwm
        self._power = power
        self._active_low = active_low
        self._kicking = False
        self._due_ms: Ticks | None = None
        self.force(0.0)

    def _drive(self, duty: float) -> None:
        self._duty = duty
        level = round(duty * 65535)
        self._pwm.duty_u16(65535 - level if self._active_low else level)
        if self._power is not None:
            self._power.value((duty > 0) != self._active_low)

    def hold_full(self, on: bool) -> None:
        """Stop chopping a running fan's supply, so that its tachometer can be read, or go back to that."""
        duty = self._duty
        self._drive(1.0 if on and duty else duty)
        self._duty = duty

    def force(self, speed: float) -> None:
        """Go to a speed at once."""
        self._wanted = speed
        self._due_ms = None
        self._drive(speed)

    def set(self, speed: float, now_ms: Ticks, stalled: bool = False) -> None:
        """Head for a share of full speed. A `stalled` fan is kicked again."""
        if speed <= 0:
            self.force(0.0)
            return
        self._wanted = speed
        if self._due_ms is None:
            self._kicking = speed < _KICK and (stalled or self._duty == 0)
            self._due_ms = now_ms

    def poll(self, now_ms: Ticks) -> int:
        if self._due_ms is None:
            return IDLE_MS
        wait_ms = ticks_diff(self._due_ms, now_ms)
        if wait_ms > 0:
            return wait_ms
        goal = _KICK if self._kicking else self._wanted
        self._drive(min(goal, self._duty + _RAMP_STEP))
        if self._duty < goal:
            wait_ms = _RAMP_MS
        elif self._kicking:
            self._kicking = False
            wait_ms = _KICK_MS
        else:
            self._due_ms = None
            return IDLE_MS
        self._due_ms = ticks_add(now_ms, wait_ms)
        return wait_ms
