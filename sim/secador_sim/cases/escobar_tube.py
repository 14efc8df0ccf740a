"""Escobar's (2017) laboratory test, chapter 4: one copper tube of paraffin in a slow stream, in Bogotá.

The inside is the tube bank's own solver. Outside, a lone tube in such slow air loses as much by buoyancy and
radiation as to the stream, so it has its own film.
"""

import math
from dataclasses import dataclass

from secador_sim.dryer.store import TubeBank
from secador_sim.plant import air, convection
from secador_sim.plant.part import Outside
from secador_sim.plant.stores.tube_bank import TubeBankStore

# 1 in type L copper, 200 mm long, full when molten. The rig's insulated duct is at the air's temperature.
_TUBE = TubeBank(
    material="paraffin",
    mass_kg=0.0832,
    tubes=1,
    rows=1,
    length_m=0.2,
    outer_mm=28.58,
    bore_mm=26.04,
    casing_w_m2_k=0.0,
)
_SPEED_M_S = 0.14
_PRESSURE_PA = 74_000.0
EMITTANCE = 0.5  # assumed: copper oxidised by brazing
_STREAM_W_K = 1e6  # the duct carries far more air than one tube can warm or cool
_STEP_S = 5.0
_LONGEST_S = 4 * 3600.0
_SEEN = (0.05, 0.95)  # the melt fractions between which probes can tell that the phase is changing


@dataclass(frozen=True)
class TubeRun:
    minutes: list[float]
    paraffin_c: list[float]
    change_min: float


def _film_w_m2_k(wall_c: float, air_c: float, emittance: float) -> float:
    """Churchill and Bernstein's (1977) forced film, Churchill and Chu's (1975) free one, and radiation."""
    diameter_m, film_c, prandtl = _TUBE.outer_mm / 1000, (wall_c + air_c) / 2, convection.PRANDTL
    reynolds = (
        air.density_kg_m3(film_c, 0.0, _PRESSURE_PA) * _SPEED_M_S * diameter_m / air.viscosity_pa_s(film_c)
    )
    forced = 0.3 + 0.62 * math.sqrt(reynolds) * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    rayleigh = convection.rayleigh_per_k_m3(film_c, _PRESSURE_PA) * abs(wall_c - air_c) * diameter_m**3
    free = (0.6 + 0.387 * rayleigh ** (1 / 6) / (1 + (0.559 / prandtl) ** (9 / 16)) ** (8 / 27)) ** 2
    nusselt = math.cbrt(forced**3 + free**3)
    radiation = emittance * convection.radiation_w_m2_k(wall_c, air_c)
    return nusselt * air.conductivity_w_m_k(film_c) / diameter_m + radiation


def run_tube(start_c: float, air_c: float, emittance: float = EMITTANCE) -> TubeRun:
    """Put the tube in the stream, and time the middle 90 % of its change of phase."""
    layers = TubeBankStore(_TUBE, Outside(ambient_c=start_c)).layers
    area_m2 = _TUBE.area_m2 + math.pi / 2 * (_TUBE.outer_mm / 1000) ** 2
    minutes, paraffin_c, changing_s = [], [], 0.0
    for step in range(round(_LONGEST_S / _STEP_S)):
        film_w_k = area_m2 * _film_w_m2_k(float(layers.walls_c()[0]), air_c, emittance)
        layers.step(_STREAM_W_K, film_w_k, air_c, air_c, _STEP_S)
        changing_s += _STEP_S * (_SEEN[0] < layers.melt_fraction < _SEEN[1])
        minutes.append((step + 1) * _STEP_S / 60)
        paraffin_c.append(layers.probes_c[0])
    return TubeRun(minutes, paraffin_c, changing_s / 60)
