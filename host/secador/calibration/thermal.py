"""Collector, airflow and store, fitted to a log with the simulator's own parts.

The collector is driven by the sun and the store by the measured air, so that an error in one does not pass
to the other. They share the airflow, which the store's known heat capacity tells apart from the collector's
gain.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from secador.calibration.findings import Check, Estimate, Findings
from secador.calibration.fit import Noise, Parameter, fit, parameter, rms
from secador.calibration.history import STEP_S, History, after, filled, history, usable_times_s
from secador.calibration.surroundings import Surroundings, WeatherSource, surroundings
from secador.logs.model import Log, Mask
from secador_sim.dryer.schema import Dryer
from secador_sim.dryer.store import PcmTubes
from secador_sim.errors import InputError
from secador_sim.plant import air
from secador_sim.plant.collector import build_collector
from secador_sim.plant.heater import build_heater
from secador_sim.plant.part import Bulk, Floats, Outside, Part
from secador_sim.plant.stores import build_store

_NO_SUN = "the sun on the log's days: give --weather, or fit a reference cell"
_WANTED = {
    "collector.optics_factor": "sunny hours with the fan running",
    "collector.loss_factor": "sunny hours at both a slow and a fast fan",
    "fan.airflow_factor": "a store that the log shows charging and discharging, or an anemometer",
    "store.conductance_factor": "the store's probes, through a charge and a discharge",
    "heater.exhaust_kg_s": "the generator running in its set hours, with the fan on",
    "heater.loss_factor": "the generator running at both a slow and a fast fan",
    "store.latent_factor": "a store that melts and freezes, at a known airflow",
    "store.loss_factor": "a hot store left shut for several hours",
}
_STORE_PROBES = ("store_1", "store_2", "store_3")
_NOISE = Noise(floor=0.15, run=60, bias=0.4)
# The probe that drives the store has an offset too: `_NOISE.bias` times the logarithm of this.
_SUPPLY_OFFSET = Parameter("supply_offset", 1.0, 0.02, 50.0, "", nuisance=True)
_LEAST_MINUTES = 120
_COLLECTOR_MEMORY_MINUTES = 20
_STORE_DOUBT = 0.02
_SWING_K = 15.0  # of a store over a day
_WORKING_K = 2.0  # a rise through the collector that says something about it
_DAY_S = 86_400

_Keys = tuple[tuple[str, float], ...]


class _Model:
    """Predicts the probes over the first `minutes` of a history, for given values of the fitted keys."""

    def __init__(self, dryer: Dryer, past: History, around: Surroundings, minutes: int) -> None:
        self.dryer, self.past, self.outside = dryer, past, around.outside[:minutes]
        self.heated_kg_s = (around.flow_kg_s * (1.0 - past.flap))[:minutes]
        self.ambient_c = np.array([now.ambient_c for now in self.outside])
        # A finite difference moves one key, which leaves one of the two as it was.
        self.collector, self.store = lru_cache(8)(self._collector), lru_cache(8)(self._store)

    def predict(self, values: dict[str, float], channels: set[str]) -> dict[str, Floats]:
        def keys(section: str) -> _Keys:
            return tuple((key.partition(".")[2], x) for key, x in values.items() if key.startswith(section))

        airflow = values.get("fan.airflow_factor", self.dryer.fan.airflow_factor)
        series = (
            self.collector(keys("collector"), keys("heater"), airflow) if "collector_out" in channels else {}
        )
        offset_k = _NOISE.bias * math.log(values.get(_SUPPLY_OFFSET.key, 1.0))
        return series | (self.store(keys("store"), airflow, offset_k) if channels - {"collector_out"} else {})

    def _collector(self, keys: _Keys, heater_keys: _Keys, airflow: float) -> dict[str, Floats]:
        dryer, start = self.dryer, self.outside[0]
        parts: list[Part] = [build_collector(dryer.collector.model_copy(update=dict(keys)), start)]
        if dryer.heater:
            parts.append(build_heater(dryer.heater.model_copy(update=dict(heater_keys)), start))
        air_c, flows = self.ambient_c.tolist(), (airflow * self.heated_kg_s).tolist()
        for part in parts:
            air_c = [part.step(*each, STEP_S) for each in zip(flows, air_c, self.outside, strict=True)]
        return {"collector_out": np.array(air_c)}

    def _store(self, keys: _Keys, airflow: float, offset_k: float) -> dict[str, Floats]:
        past, minutes = self.past, len(self.outside)
        first_c = _first_store_c(past)
        start_c = float(first_c.mean()) if len(first_c) else self.outside[0].ambient_c
        start = Outside(start_c, self.outside[0].humidity_kg_kg, self.outside[0].pressure_pa)
        store = build_store(self.dryer.store.model_copy(update=dict(keys)), start)
        assert store
        supply_c = np.where(past.powered, filled(past.readings["collector_out"], np.nan), np.nan)[:minutes]
        supply_c = np.where(np.isfinite(supply_c), supply_c - offset_k, self.ambient_c)
        damper, flap = past.damper[:minutes], past.flap[:minutes]
        flows = airflow * self.heated_kg_s * np.where(past.reverse[:minutes], -damper, damper)
        rows = [
            (store.step(*each, STEP_S), *store.probes_c())
            for each in zip(flows.tolist(), supply_c.tolist(), self.outside, strict=True)
        ]
        outlet_c, *probes_c = np.array(rows).T
        mixed_c = supply_c + damper * (outlet_c - supply_c)
        inlet_c = mixed_c + flap * (self.ambient_c - mixed_c)
        return dict(zip(_STORE_PROBES, probes_c, strict=True)) | {"chamber_in": inlet_c}


def fit_thermal(
    dryer: Dryer, log: Log, source: WeatherSource, days: int, progress: Callable[[float], None]
) -> Findings:
    """Fit to the log's last `days` of running, but for the last third, which is kept for the check."""
    past = _last_days(dryer, log, days)
    around = surroundings(dryer, past, source)
    if not past.known.any():
        raise InputError(
            "The log never shows how fast the air moved. A fan run straight from the panel needs a "
            "tachometer and fan.full_rpm; otherwise look for a fan or damper alarm with `secador log show`."
        )
    trusted = _trusted(dryer, past, around)
    split, kept_out = _split(past, around)
    fitted = {
        name: mask[:split] for name, mask in trusted.items() if mask[:split].sum() >= _LEAST_MINUTES / 2
    }

    heated, stored = "collector_out" in fitted, bool(set(fitted) - {"collector_out"})
    seen = {"collector": heated, "heater": heated, "store": stored, "fan": heated or stored}
    parameters = [parameter(dryer, key, wanted) for key, wanted in _WANTED.items() if _applies(dryer, key)]
    training, calls = _Model(dryer, past, around, split), 0

    def errors(values: dict[str, float]) -> dict[str, Floats]:
        nonlocal calls
        calls += 1
        progress(calls / (calls + 60.0))
        predicted = training.predict(values, set(fitted))
        return {name: (predicted[name] - past.readings[name][:split])[mask] for name, mask in fitted.items()}

    free = [each for each in parameters if each.start > 0 and seen[each.key.partition(".")[0]]]
    estimates = {each.key: each for each in fit(free + [_SUPPLY_OFFSET] * stored, errors, _NOISE)}
    findings = Findings(warnings=around.warnings + _disagreements(dryer, log))
    for each in parameters:
        sunless = each.key.startswith(("collector", "heater")) and not around.sun_known.any()
        unseen = Estimate(
            each.key, each.start, each.start, None, f"needs {_NO_SUN if sunless else each.wanted}"
        )
        findings.estimates.append(estimates.get(each.key, unseen))

    whole = _Model(dryer, past, around, len(past))
    before, now = (whole.predict(values, set(fitted)) for values in ({}, findings.values()))
    for name in fitted:
        later = trusted[name] & (np.arange(len(past)) >= split)
        if later.any():
            errors_k = [rms((series[name] - past.readings[name])[later]) for series in (before, now)]
            findings.checks.append(Check(name, "K", kept_out, int(later.sum()), *errors_k))
    return findings


def _applies(dryer: Dryer, key: str) -> bool:
    if key == "store.latent_factor":
        return isinstance(dryer.store, PcmTubes)
    fitted = {"store": dryer.store.kind != "none", "heater": dryer.heater is not None}
    return fitted.get(key.partition(".")[0], True)


def _last_days(dryer: Dryer, log: Log, days: int) -> History:
    times_s, _ = usable_times_s(log)
    running = np.isfinite(times_s) & (log.columns.get("fan", np.nan) > 0)
    if not running.any():
        raise InputError("The fan never runs in this log, so it says nothing of collector, airflow or store.")
    last_s = times_s[running][-1]
    return history(dryer, log, float(times_s[times_s >= last_s - days * _DAY_S].min()), float(last_s))


def _first_store_c(past: History) -> Floats:
    first_c = (past.readings[name][:5] for name in _STORE_PROBES)
    return np.array([np.nanmean(each) for each in first_c if np.isfinite(each).any()])


def _store_doubt(bulk: Bulk, past: History, around: Surroundings, blind: Mask) -> Floats:
    """How far the model's store may be from the real one, as a share of a full swing, minute by minute.

    The model starts at one temperature, which is wrong for a store that is layered or half molten, and it
    strays while the air is unknown. Known air washes both out as it passes.
    """
    first_c, edge_k = _first_store_c(past), 1.5  # probes disagree by this much anyway
    melting = bulk.latent_j and any(bulk.solidus_c - edge_k < c < bulk.liquidus_c + edge_k for c in first_c)
    doubt = 1.0 if melting or not len(first_c) else min(max(np.ptp(first_c) - edge_k, 0.0) / _SWING_K, 1.0)
    melts = any(np.any(past.readings[name] > bulk.solidus_c) for name in _STORE_PROBES)
    capacity_j_k = bulk.solid_j_k + melts * bulk.latent_j / _SWING_K
    through_kg_s = around.flow_kg_s * np.where(blind, 1.0, (1.0 - past.flap) * past.damper)
    turnovers = (through_kg_s * air.DRY_AIR_J_KG_K + bulk.loss_w_k) * STEP_S / capacity_j_k
    doubts = np.empty(len(past))
    for minute, (unknown, kept) in enumerate(zip(blind, np.exp(-turnovers), strict=True)):
        doubts[minute] = doubt = unknown + (doubt - unknown) * kept
    return doubts


def _trusted(dryer: Dryer, past: History, around: Surroundings) -> dict[str, Mask]:
    """For each probe, the minutes in which both its reading and everything that drives it are known."""
    minute = np.arange(len(past))
    blowing = (past.speed > 0) & (past.flap < 0.9)
    blind = (minute == 0) | ~(past.known & around.sun_known)
    if dryer.heater and not past.dated:
        blind[:] = True  # the generator's hours cannot be placed
    trusted = {"collector_out": blowing & ~after(blind, _COLLECTOR_MEMORY_MINUTES)}

    if store := build_store(dryer.store, around.outside[0]):
        blind = past.powered & ~(past.known & np.isfinite(past.readings["collector_out"]))
        sure = _store_doubt(store.bulk, past, around, blind) < _STORE_DOUBT
        trusted |= dict.fromkeys(_STORE_PROBES, sure)
        trusted["chamber_in"] = sure & blowing & (past.damper > 0.1) & ~after(blind, 2)
    return {name: mask & np.isfinite(past.readings[name]) for name, mask in trusted.items()}


def _split(past: History, around: Surroundings) -> tuple[int, str]:
    """Return the first minute kept out of the fit, and words for that stretch. Whole days go together."""
    ambient_c = np.array([now.ambient_c for now in around.outside])
    working = np.flatnonzero((past.speed > 0) & (past.readings["collector_out"] > ambient_c + _WORKING_K))
    if len(working) < _LEAST_MINUTES:
        raise InputError(
            f"The log has {len(working)} minutes in which the fan runs and the collector heats, and a "
            f"fit needs {_LEAST_MINUTES}. Log two sunny days or more."
        )
    day = past.local_s // _DAY_S
    days, counts = np.unique(day[working], return_counts=True)
    days = days[counts >= _LEAST_MINUTES]
    if past.dated and len(days) > 1:
        first = days[-max(1, len(days) // 3)]
        return int(np.searchsorted(day, first)), f"from {np.datetime64(int(first), 'D')}"
    split = int(working[2 * len(working) // 3])
    return split, f"the last {(len(past) - split) * STEP_S / 3600:.1f} h"


def _disagreements(dryer: Dryer, log: Log) -> list[str]:
    """Catch a log that was given with another dryer's file."""
    settings = log.periods[-1].settings if log.periods else {}
    expected = {"collector_m2": dryer.collector.area_m2, "ducting": dryer.store.ducting}
    return [
        f"The board's {key} was {settings[key]}, and the dryer file has {value}. Is it the right file?"
        for key, value in expected.items()
        if key in settings and str(settings[key]).removesuffix(".0")[:5] != str(value).removesuffix(".0")[:5]
    ]
