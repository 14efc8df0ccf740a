"""The plant under its weather and faults, behind the two calls that a controller needs: read and advance."""

import math
from array import array
from collections.abc import Sequence

import numpy as np

from secador_fw.control import signals as sig
from secador_sim.errors import InputError
from secador_sim.loop.faults import NOISY_K, RUNTIME_KINDS, Fault
from secador_sim.loop.scenario import BATCH_LIMIT_H, Scenario
from secador_sim.plant import air
from secador_sim.plant.part import Outside
from secador_sim.plant.plant import Plant
from secador_sim.plant.probes import Probes, fitted_channels
from secador_sim.weather.conditions import STEP_S as WEATHER_STEP_S

_SERVO_DEAD_BAND = 0.004
_DAY_S = 86_400


class Rig:
    """Raises InputError from `advance` if the weather runs out."""

    def __init__(self, scenario: Scenario) -> None:
        dryer = scenario.true_dryer()
        _check_faults(scenario)
        self.conditions = conditions = scenario.weather.window(
            scenario.start, scenario.hours or BATCH_LIMIT_H
        )
        self.start = conditions.start
        plane, self.effective_w_m2 = conditions.on_plane(
            dryer.collector.tilt_deg, dryer.collector.azimuth_deg
        )
        level = conditions.on_plane(0.0)[1] if dryer.chamber.clear_area_m2 else np.zeros_like(plane)
        self._columns = [
            np.ascontiguousarray(column).data
            for column in (
                *(conditions.ambient_c, conditions.rh_pct, conditions.pressure_pa, conditions.sky_c),
                *(conditions.wind_m_s, plane, self.effective_w_m2, level),
            )
        ]
        self._start_day_s = self.start.hour * 3600 + self.start.minute * 60
        self._substeps = scenario.substeps
        self._panel_direct = scenario.policy == "pv-direct"
        self._faults = scenario.faults
        self._fault_noise = np.random.default_rng([scenario.seed, 1])
        self._frozen: dict[Fault, float] = {}
        self._kinds: frozenset[str] = frozenset()
        self.runtime_faults: frozenset[str] = frozenset()
        self.time_s = 0
        self.servo_moves = 0
        self._damper = self._flap = 0.0
        self._reverse = False
        self._counts_damper = dryer.store.kind != "none" and dryer.store.ducting != "inline"

        self._outside = Outside()
        self._take_weather()
        self.plant = Plant(dryer, self._outside, scenario.mesh, self._panel_direct)
        self._probes = Probes(dryer, self.plant, scenario.seed)
        self._settle()

    def read(self) -> "array[float]":
        """Return the readings now, faults included, in a vector that the next step reuses."""
        return self._probes.readings

    def advance(self, outputs: Sequence[float]) -> None:
        """Run one control step. Without power the outputs are ignored: servos hold, and the fan stops."""
        plant, kinds = self.plant, self._kinds
        fan = outputs[sig.FAN]
        if self.powered:
            damper, flap, reverse = outputs[sig.DAMPER], outputs[sig.FLAP], outputs[sig.REVERSE] > 0.5
            moved = abs(damper - self._damper) > _SERVO_DEAD_BAND or reverse != self._reverse
            if moved and "damper-stuck" not in kinds:
                self._damper, self._reverse = damper, reverse
                self.servo_moves += self._counts_damper and not self._panel_direct
            if abs(flap - self._flap) > _SERVO_DEAD_BAND:
                self._flap = flap
                self.servo_moves += 1
        else:
            fan = 0.0
        if self._panel_direct:
            fan, self._damper = 1.0, 1.0
        if kinds and ("fan-stall" in kinds or "power-cut" in kinds):
            fan = 0.0
        for _ in range(self._substeps):
            plant.step(fan, self._damper, self._flap, self._reverse, sig.STEP_S / self._substeps)
        self.time_s += sig.STEP_S
        if not self.time_s % WEATHER_STEP_S:
            self._take_weather()
            plant.observe()
        self._probes.sense()
        self._settle()

    def _take_weather(self) -> None:
        """Hold the mean of the coming minute."""
        minute = self.time_s // WEATHER_STEP_S
        last = len(self._columns[0]) - 1
        if minute >= last and self.conditions.shortfall:
            raise self.conditions.shortfall
        now, then = min(minute, last), min(minute + 1, last)
        outside = self._outside
        (
            outside.ambient_c,
            rh_pct,
            outside.pressure_pa,
            outside.sky_c,
            outside.wind_m_s,
            outside.plane_w_m2,
            outside.effective_w_m2,
            outside.level_w_m2,
        ) = [0.5 * (column[now] + column[then]) for column in self._columns]
        vapour_pa = 0.01 * rh_pct * air.saturation_pa(outside.ambient_c)
        outside.humidity_kg_kg = air.humidity_kg_kg(vapour_pa, outside.pressure_pa)
        outside.hour = (self._start_day_s + self.time_s) % _DAY_S / 3600.0

    def _settle(self) -> None:
        """Work out the clock, the faults and the power for the present instant."""
        readings = self._probes.readings
        readings[sig.DAY_S] = (self._start_day_s + self.time_s) % _DAY_S
        if self._faults:
            # A fault shorter than a step still strikes once.
            active = [
                f for f in self._faults if f.start_s <= self.time_s < max(f.end_s, f.start_s + sig.STEP_S)
            ]
            self._kinds = frozenset(fault.kind for fault in active)
            self.runtime_faults = self._kinds & RUNTIME_KINDS
            for fault in active:
                if fault.channel:
                    index = sig.CHANNELS.index(fault.channel)
                    readings[index] = self._spoilt(fault, readings[index])
        self.powered = self.plant.supply.live and "power-cut" not in self._kinds

    def _spoilt(self, fault: Fault, reading: float) -> float:
        if fault.kind == "stuck":
            return self._frozen.setdefault(fault, reading)
        if fault.kind == "noisy":
            return reading + round(4.0 * self._fault_noise.normal(0.0, NOISY_K)) / 4.0
        return sig.OPEN_CIRCUIT if fault.kind == "open" else math.nan


def _check_faults(scenario: Scenario) -> None:
    dryer = scenario.dryer
    fitted = fitted_channels(dryer)
    for fault in scenario.faults:
        if fault.channel and fault.channel not in fitted:
            raise InputError(f"--fault {fault.kind}: {dryer.name} has no {fault.channel} probe.")
        if fault.kind == "damper-stuck" and dryer.store.ducting == "inline":
            raise InputError(f"--fault damper-stuck: {dryer.name} has no damper.")
