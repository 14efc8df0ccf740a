"""Humidity and the sky's radiant temperature, for files that do not give them."""

import numpy as np

from secador_sim.weather.record import Floats

_KELVIN = 273.15
_STEFAN_BOLTZMANN_W_M2_K4 = 5.670374e-8
# Alduchov and Eskridge's (1996) Magnus formula, over water. Unlike the plant's, it has a closed inverse.
_MAGNUS_PA, _MAGNUS_SLOPE, _MAGNUS_C = 610.94, 17.625, 243.04


def _saturation_pa(temp_c: Floats) -> Floats:
    return _MAGNUS_PA * np.exp(_MAGNUS_SLOPE * temp_c / (_MAGNUS_C + temp_c))


def rh_from_dew_point(temp_c: Floats, dew_c: Floats) -> Floats:
    return np.minimum(100.0 * _saturation_pa(dew_c) / _saturation_pa(temp_c), 100.0)


def rh_from_specific_humidity(temp_c: Floats, water_g_kg: Floats, pressure_pa: Floats) -> Floats:
    vapour_pa = pressure_pa * water_g_kg / (621.945 + 0.378055 * water_g_kg)
    return np.minimum(100.0 * vapour_pa / _saturation_pa(temp_c), 100.0)


def rh_of_steady_vapour(temp_c: Floats, mean_rh_pct: float, rows_a_day: int) -> Floats:
    """Humidity with this mean, if the air's vapour stays as it is through a day: damp nights, dry noons."""
    dryness = 1.0 / _saturation_pa(temp_c)
    span = min(rows_a_day, len(temp_c))
    sums = np.concatenate(([0.0], np.cumsum(dryness)))
    first = (np.arange(len(temp_c)) - span // 2).clip(0, len(temp_c) - span)
    shape = dryness * span / (sums[first + span] - sums[first])
    low, high = 0.0, 100.0 / shape.min()
    for _ in range(30):  # nights that would pass saturation are cut off, which the rest must make up for
        scale = (low + high) / 2
        low, high = (scale, high) if np.minimum(scale * shape, 100.0).mean() < mean_rh_pct else (low, scale)
    return np.asarray(np.minimum(high * shape, 100.0))


def dew_point_c(temp_c: Floats, rh_pct: Floats) -> Floats:
    logarithm = np.log(np.maximum(rh_pct, 1.0) / 100.0 * _saturation_pa(temp_c) / _MAGNUS_PA)
    return _MAGNUS_C * logarithm / (_MAGNUS_SLOPE - logarithm)


def radiant_c(infrared_w_m2: Floats) -> Floats:
    """The temperature of a black body that gives this irradiance."""
    return (infrared_w_m2 / _STEFAN_BOLTZMANN_W_M2_K4) ** 0.25 - _KELVIN


def clark_allen_sky_c(temp_c: Floats, rh_pct: Floats, cloud_pct: Floats) -> Floats:
    """Sky temperature by Clark and Allen (1978), with Walton's (1983) factor for opaque cloud."""
    clear = 0.787 + 0.764 * np.log((dew_point_c(temp_c, rh_pct) + _KELVIN) / 273.0)
    tenths = cloud_pct / 10.0
    emissivity = clear * (1.0 + tenths * (0.0224 + tenths * (-0.0035 + 0.00028 * tenths)))
    return np.asarray((temp_c + _KELVIN) * np.minimum(emissivity, 1.0) ** 0.25 - _KELVIN)


def kasten_czeplak_cloud_pct(clearness: Floats) -> Floats:
    """Cloud cover from a day's clearness index, inverting Kasten and Czeplak (1980). A clear day has 0.72."""
    return np.asarray(100.0 * ((1.0 - clearness / 0.72) / 0.75).clip(0.0, 1.0) ** (1.0 / 3.4))
