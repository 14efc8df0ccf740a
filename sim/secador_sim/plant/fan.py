"""Airflow: where the fan's curve, helped by the stack effect and the wind, meets the pressure drop."""

import math
from collections.abc import Sequence

import numpy as np

from secador_sim.dryer.schema import Fan
from secador_sim.plant import air
from secador_sim.plant.kernel import compiled
from secador_sim.plant.part import Floats, Outside, Part

RATED_KG_M3 = 1.2  # fans and ducts are rated in standard air
_WIND_COEFFICIENT = 0.02  # the share of the wind's dynamic pressure left across a sheltered dryer
_STILL_AIR_PA = 0.01  # no dryer is airtight
_MOST_DRAUGHT_PA = 10.0  # what the tables span in a dryer with no fan
_POINTS = 48


@compiled
def _drop_pa(row: Floats, share: float) -> float:
    """Read a table whose points are evenly spaced in the square root of the flow."""
    position = math.sqrt(share) * (len(row) - 1)
    below = min(int(position), len(row) - 2)
    return float(share * (row[below] + (position - below) * (row[below + 1] - row[below])))


@compiled
def _balance(drops: Floats, drive_pa: float, square_pa: float, heated: float, stored: float) -> float:
    """Return the flow, as a share of the tables' range, at which the drops use up `drive_pa`."""
    low, high = 0.0, math.sqrt(drive_pa / square_pa)
    for _ in range(16):
        share = 0.5 * (low + high)
        used_pa = square_pa * share * share + _drop_pa(drops[0], share * heated)
        if used_pa + _drop_pa(drops[1], share * heated * stored) > drive_pa:
            high = share
        else:
            low = share
    return 0.5 * (low + high)


class Airflow:
    """The fan's curve is `shutoff · (speed² - (flow / free flow)²)`, so a stopped fan is an obstacle.

    Damper and flap are diverters: each imposes its share, and throttles the easier branch to match.
    """

    def __init__(self, spec: Fan, heated: Sequence[Part], store: Part | None, start: Outside) -> None:
        self._spec = spec
        self._start_kg_m3 = air.density_kg_m3(start.ambient_c, start.humidity_kg_kg, start.pressure_pa)
        self._shutoff_pa = spec.shutoff_pa if spec.fitted else 0.0
        ducts = spec.ducts_pa / spec.ducts_at_m3_s**2
        self._range_m3_s = 1.2 * spec.free_flow_m3_s if spec.fitted else math.sqrt(_MOST_DRAUGHT_PA / ducts)
        self._square_pa = self._range_m3_s**2 * (self._shutoff_pa / spec.free_flow_m3_s**2 + ducts)
        shares = np.maximum(np.linspace(0.0, 1.0, _POINTS), 1e-3) ** 2
        flows = shares * self._range_m3_s * self._start_kg_m3
        branches = (heated, [store] if store else [])
        drops = [
            [sum(part.pressure_drop_pa(f, start) for part in parts) for f in flows] for parts in branches
        ]
        self._drops = np.array(drops) / shares * RATED_KG_M3 / self._start_kg_m3
        self.observe(start, 0.0)

    def observe(self, outside: Outside, column_rise_k: float) -> None:
        """Take in the weather, and how much warmer than outside the air in the dryer is."""
        self._kg_m3 = air.density_kg_m3(outside.ambient_c, outside.humidity_kg_kg, outside.pressure_pa)
        rise_k = max(column_rise_k, 0.0)
        stack_m2_s2 = 9.81 * self._spec.stack_m * rise_k / (outside.ambient_c + air.KELVIN + rise_k)
        wind_m2_s2 = 0.5 * _WIND_COEFFICIENT * outside.wind_m_s**2
        self._draught_pa = RATED_KG_M3 * (stack_m2_s2 + wind_m2_s2) + _STILL_AIR_PA

    def flow_kg_s(self, speed: float, damper: float, flap: float) -> float:
        drive_pa = self._shutoff_pa * speed * speed + self._draught_pa
        share = _balance(self._drops, drive_pa, self._square_pa, 1.0 - flap, damper)
        return share * self._range_m3_s * self._kg_m3 * self._spec.airflow_factor
