"""Fits the board's one light law of drying to whichever laws a dryer file gives its crop."""

from itertools import pairwise
from typing import Any

import numpy as np

from secador_fw.control import settings as table
from secador_fw.control.crop import ISOTHERM_AT_C, KNEE_ODDS, RATE_AT_RH, STAGE_OFFSET
from secador_sim.dryer.crops import Crop
from secador_sim.plant.air import KELVIN, saturation_pa
from secador_sim.plant.crop import GAS_KJ_MOL_K, dry_basis, equilibrium, thin_layer_hours, wet_basis_pct

_AS_GIVEN = {"limit_c", "load_kg", "start_wb_pct", "target_wb_pct", "surface_m2_kg"}
_HUMIDITIES = (0.02, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85)
_DEW_POINTS_C = (4.0, 14.0, 20.0, 24.0)
_STAGES = 6


def crop_settings(crop: Crop) -> dict[str, Any]:
    """The settings that depend on the crop alone: `settings.CROP_KEYS`."""
    return {
        "crop": crop.name[: table.MAX_NAME],
        **crop.model_dump(include=_AS_GIVEN),
        "window_low_wb_pct": crop.window_low_wb_pct,
        "window_high_wb_pct": crop.window_high_wb_pct,
        **_isotherm(crop),
        **_kinetics(crop),
    }


def _fit(rows: list[list[float]], weights: list[float]) -> list[float]:
    """Weighted least squares of each row's last entry on the others."""
    matrix = np.array(rows) * np.array(weights)[:, None]
    return [float(value) for value in np.linalg.lstsq(matrix[:, :-1], matrix[:, -1], rcond=None)[0]]


def _bounded(**values: float) -> dict[str, float]:
    limits = {key: (low, high) for key, _, low, high in table.bounds()}
    rounded = {key: float(f"{round(value, 6):.5g}") + 0.0 for key, value in values.items()}
    return {key: min(max(value, limits[key][0]), limits[key][1]) for key, value in rounded.items()}


def _isotherm(crop: Crop) -> dict[str, float]:
    """Oswin's form, with a slope in temperature and a knee. It matters most near the target."""
    target = dry_basis(crop.target_wb_pct)
    rows, weights = [], []
    # A dryer heats outside air, so its hot air is dry and its damp air cool.
    for dew_c in _DEW_POINTS_C:
        for temp_c in np.linspace(dew_c + 2.0, max(crop.limit_c, dew_c + 15.0), 12):
            rh = saturation_pa(dew_c) / saturation_pa(temp_c)
            moisture = equilibrium(crop, temp_c, rh)
            odds = rh / (1.0 - rh)
            bend = min(np.log(odds / KNEE_ODDS), 0.0)
            rows.append([1.0, np.log(odds), ISOTHERM_AT_C - temp_c, bend, np.log(moisture)])
            weights.append(min(moisture / target, (target / moisture) ** 2))
    log_a, power, per_k, knee = _fit(rows, weights)
    if knee < 0.0:
        log_a, power, per_k = _fit([row[:3] + row[4:] for row in rows], weights)
    return _bounded(
        isotherm_a=float(np.exp(log_a)), isotherm_b=power, isotherm_per_k=per_k, isotherm_knee=knee
    )


def _kinetics(crop: Crop) -> dict[str, float]:
    """The rate in each stage of a thin layer's drying, against temperature, humidity and stage."""
    start, target = dry_basis(crop.start_wb_pct), dry_basis(crop.target_wb_pct)
    moistures = np.geomspace(start, target, _STAGES + 1)
    at_c = crop.limit_c
    rows, weights = [], []
    for temp_c in np.linspace(min(20.0, at_c - 15.0), at_c, 4):
        for rh in _HUMIDITIES:
            floor = equilibrium(crop, temp_c, rh)
            reached = [moisture for moisture in moistures if moisture > 1.15 * floor]
            hours = [0.0] + [thin_layer_hours(crop, temp_c, rh, wet_basis_pct(to)) for to in reached[1:]]
            for (wet, dry), (began, ended) in zip(pairwise(reached), pairwise(hours), strict=False):
                rate_per_h = np.log((wet - floor) / (dry - floor)) / (ended - began)
                warmth = (1.0 / (at_c + KELVIN) - 1.0 / (temp_c + KELVIN)) / GAS_KJ_MOL_K
                deficit = np.log((1.0 - rh) / (1.0 - RATE_AT_RH))
                stage = np.log(np.log(start / np.sqrt(wet * dry)) + STAGE_OFFSET)
                rows.append([1.0, warmth, deficit, stage, np.log(rate_per_h)])
                weights.append(1.0)
    if not rows:  # no air can take this crop anywhere near its target
        return _bounded(
            rate_per_h=0.0, rate_at_c=at_c, activation_kj_mol=0.0, deficit_power=0.0, stage_power=0.0
        )
    log_rate, activation, deficit_power, stage_power = _fit(rows, weights)
    return _bounded(
        rate_per_h=float(np.exp(log_rate)),
        rate_at_c=at_c,
        activation_kj_mol=activation,
        deficit_power=deficit_power,
        stage_power=stage_power,
    )
