"""A supply that gives only so much, and collapses when the fan and servos ask for more.

Every figure here is assumed. The capacitors hold a deficit for milliseconds, so any deficit is a brown-out.
"""

from .world import NEVER, Event, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .machine import Line
    from .pin_parts import Fan, Servo

_SLICE_US = 20_000
_SPIN_UP_US = 1_500_000  # a fan's own soft start, to full speed; its power goes as the cube of its speed
_SERVO_A = 1.2  # at 5 V, from when its pulses begin until it has got there
_SERVO_W = 5 * _SERVO_A / 0.85


class Supply:
    """`world.supply_w` is what there is. `servo_rail_a` is the 5 V converter's own limit."""

    def __init__(
        self, spec: "dict[str, float]", fan: "Fan", servos: "Sequence[Servo]", lines: "list[Line]"
    ) -> None:
        self._spec = spec
        self._fan = fan
        self._servos = servos
        self._then_us = world.now_us
        self._speed = 0.0
        self._drive = fan.drive()
        self._event = Event(self.follow)
        self.peak_w = 0.0
        for line in lines:
            line.on_load = self.follow
        world.follow_supply = self.follow  # type: ignore[method-assign]
        self.follow()

    def follow(self) -> None:
        """Catch up with the time under the pins as they were, then note them as they are."""
        while self._then_us < world.now_us and self._speed != self._drive:
            slice_us = min(world.now_us - self._then_us, _SLICE_US)
            self._then_us += slice_us
            self._speed = min(self._drive, self._speed + slice_us / _SPIN_UP_US)
            self._draw(self._then_us)
        self._then_us = world.now_us
        self._drive = self._fan.drive()
        self._speed = min(self._speed, self._drive)
        self._draw(world.now_us)
        held_us = self._fan.held_until_us if self._fan.held_until_us > world.now_us else NEVER
        self._event.set(held_us if self._speed == self._drive else world.now_us + _SLICE_US)

    def _draw(self, at_us: int) -> None:
        moving = sum(servo.started_us <= at_us < servo.arrives_us for servo in self._servos)
        draw_w = self._spec["board_w"] + self._spec["fan_w"] * self._speed**3 + _SERVO_W * moving
        self.peak_w = max(self.peak_w, draw_w)
        if draw_w > world.supply_w or _SERVO_A * moving > self._spec["servo_rail_a"]:
            world.now_us = at_us
            world.stop("brown-out")
