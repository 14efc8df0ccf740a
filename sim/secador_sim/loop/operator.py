"""The person at the dryer: there by day, answering the controller's requests, and unloading when told to."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secador_fw.control import signals as sig
from secador_sim.loop.field import DAY_S, METER_STREAM
from secador_sim.loop.rig import Rig
from secador_sim.loop.runtime import Runtime
from secador_sim.loop.scenario import BATCH_LIMIT_H, UNCONTROLLED, Scenario

_ARRIVES_S, _LEAVES_S = 7 * 3600, 18 * 3600
_ANSWERS_AFTER_S = 3600
_MOST_READINGS = 3
_COFFEE_METER_SD, _OTHER_METER_SD = 0.5, 1.0  # points
_METER_RANGE_PCT = (2.0, 96.0)
_LOOKS_AGAIN_S = 60  # the controller's estimate moves once a minute, so a reading needs that long to tell
_LIMIT_S = round(3600 * BATCH_LIMIT_H)


class Moment(NamedTuple):
    time_s: int
    wb_pct: float


class Operator:
    """Unloading is only noted here. It is for the loop to stop, or to leave the crop in."""

    def __init__(self, scenario: Scenario, rig: Rig, controller: Runtime) -> None:
        self.done_at_s: int | None = None  # when the controller first said so
        self.unloaded: Moment | None = None  # with the true moisture
        self.readings: list[Moment] = []  # as the meter showed them
        self._rig = rig
        self._controller = controller
        self._has_meter = scenario.checks == "meter"
        self._sees_truth = scenario.checks == "ideal" and scenario.policy in UNCONTROLLED
        crop = rig.dryer.crop
        self._target_wb_pct = crop.target_wb_pct
        self._meter_sd = _COFFEE_METER_SD if crop.known == "coffee" else _OTHER_METER_SD
        self._random = np.random.default_rng([scenario.seed, METER_STREAM])
        self._answer_s = math.inf
        self._busy_until_s = 0

    def attend(self, outputs: Sequence[float]) -> None:
        """Act on what the controller has just said. A board without power says nothing."""
        rig = self._rig
        now_s = rig.time_s
        done = rig.powered and self._controller.finished
        if done and self.done_at_s is None:
            self.done_at_s = now_s
        if self._has_meter and rig.powered and now_s >= self._busy_until_s:
            if self._answer_s == math.inf:
                if outputs[sig.WANTS_READING] > 0.5 and len(self.readings) < _MOST_READINGS:
                    self._answer_s = now_s + _ANSWERS_AFTER_S
            elif now_s >= self._answer_s and self._present():
                self._take_reading()
        if self._sees_truth:
            done = rig.moisture_wb_pct <= self._target_wb_pct
        if done and not self.unloaded and now_s >= self._busy_until_s and self._present():
            self.unloaded = Moment(now_s, rig.moisture_wb_pct)

    def unload_if_overdue(self) -> None:
        if self._rig.time_s == _LIMIT_S and not self.unloaded:
            self.unloaded = Moment(_LIMIT_S, self._rig.moisture_wb_pct)

    def _present(self) -> bool:
        return _ARRIVES_S <= (self._rig.start_day_s + self._rig.time_s) % DAY_S <= _LEAVES_S

    def _take_reading(self) -> None:
        rig = self._rig
        low, high = _METER_RANGE_PCT
        shown = round(min(max(rig.moisture_wb_pct + self._random.normal(0.0, self._meter_sd), low), high), 1)
        self._controller.take_reading(shown)
        self.readings.append(Moment(rig.time_s, shown))
        self._answer_s, self._busy_until_s = math.inf, rig.time_s + _LOOKS_AGAIN_S
