"""Moist air at any pressure. Enthalpies and flows are per kilogram of dry air.

Psychrometrics follow the ideal-gas relations of the ASHRAE Handbook, Fundamentals, chapter 1. Transport
properties are those of dry air, by Sutherland's law with White's constants.
"""

import math

from secador_sim.plant.kernel import compiled

KELVIN = 273.15
DRY_AIR_J_KG_K = 1006.0
VAPOUR_J_KG_K = 1860.0
WATER_J_KG_K = 4186.0
VAPORISATION_J_KG = 2_501_000.0  # at 0 °C
_GAS_J_KG_K = 287.042
_MOLAR_RATIO = 0.621945


@compiled
def saturation_pa(temp_c: float) -> float:
    """Vapour pressure over liquid water, by Buck (1996): within 0.15 % from 0 to 100 °C."""
    return 611.21 * math.exp((18.678 - temp_c / 234.5) * temp_c / (257.14 + temp_c))


@compiled
def humidity_kg_kg(vapour_pa: float, pressure_pa: float) -> float:
    """Humidity ratio. Vapour is held under 95 % of the pressure, so it stays finite past boiling."""
    vapour_pa = min(vapour_pa, 0.95 * pressure_pa)
    return _MOLAR_RATIO * vapour_pa / (pressure_pa - vapour_pa)


@compiled
def relative_humidity(temp_c: float, humidity: float, pressure_pa: float) -> float:
    """Relative humidity, from 0 to 1, of air with a humidity ratio."""
    return pressure_pa * humidity / (_MOLAR_RATIO + humidity) / saturation_pa(temp_c)


@compiled
def heat_capacity_j_kg_k(humidity: float) -> float:
    return DRY_AIR_J_KG_K + VAPOUR_J_KG_K * humidity


@compiled
def enthalpy_j_kg(temp_c: float, humidity: float) -> float:
    return heat_capacity_j_kg_k(humidity) * temp_c + VAPORISATION_J_KG * humidity


@compiled
def density_kg_m3(temp_c: float, humidity: float, pressure_pa: float) -> float:
    """Kilograms of dry air in a cubic metre of the mixture."""
    return pressure_pa / (_GAS_J_KG_K * (temp_c + KELVIN) * (1.0 + humidity / _MOLAR_RATIO))


@compiled
def viscosity_pa_s(temp_c: float) -> float:
    ratio = (temp_c + KELVIN) / 273.0
    return 1.716e-5 * ratio * math.sqrt(ratio) * 384.0 / (temp_c + KELVIN + 111.0)


@compiled
def conductivity_w_m_k(temp_c: float) -> float:
    ratio = (temp_c + KELVIN) / 273.0
    return 0.0241 * ratio * math.sqrt(ratio) * 467.0 / (temp_c + KELVIN + 194.0)


@compiled
def prandtl(temp_c: float) -> float:
    return viscosity_pa_s(temp_c) * DRY_AIR_J_KG_K / conductivity_w_m_k(temp_c)
