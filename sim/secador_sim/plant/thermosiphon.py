"""The resistances inside a two-phase closed thermosiphon holding water, after ESDU 81038.

Salazar Hincapié (2018) gives them as his equations 2-62 to 2-69. Each is for one tube.
"""

import math

import numpy as np

from secador_sim.plant.convection import GRAVITY_M_S2
from secador_sim.plant.kernel import compiled

# Water's property groups for film flow and pool boiling, in SI units, from its saturation tables.
VAPOUR_C = np.array([10.0, 40.0, 70.0, 100.0, 130.0, 160.0, 190.0, 220.0, 250.0])
FILM_GROUP = np.array([4378.0, 5478.0, 6312.0, 6914.0, 7301.0, 7489.0, 7497.0, 7334.0, 7012.0])
POOL_GROUP = np.array([52.0, 56.8, 60.3, 63.0, 65.1, 66.8, 68.4, 69.9, 71.7])
VAPOUR_MAX_C = 250.0


@compiled
def _group(table: np.ndarray, vapour_c: float) -> float:
    """Interpolate in a table. `np.interp` would allocate on every call."""
    place = min(max((vapour_c - VAPOUR_C[0]) / (VAPOUR_C[1] - VAPOUR_C[0]), 0.0), len(table) - 1.000001)
    below = int(place)
    return float(table[below] + (place - below) * (table[below + 1] - table[below]))


@compiled
def film_k_w(heat_w: float, vapour_c: float, bore_m: float, length_m: float) -> float:
    """Across the laminar film of condensate: Nusselt's theory, written for a known heat flow."""
    group = bore_m * _group(FILM_GROUP, vapour_c)
    return 0.235 * math.pow(heat_w / (GRAVITY_M_S2 * group**4), 1.0 / 3.0) / length_m


@compiled
def boiling_k_w(heat_w: float, vapour_c: float, bore_m: float, length_m: float, fill: float) -> float:
    """In the evaporator: nucleate boiling in the pool, and the falling film above it."""
    wall_m2 = math.pi * bore_m * length_m
    pool = math.pow(GRAVITY_M_S2 * heat_w**2 * wall_m2**3, -0.2) / _group(POOL_GROUP, vapour_c)
    film = film_k_w(heat_w, vapour_c, bore_m, length_m)
    return pool if pool < film else fill * pool + (1.0 - fill) * film
