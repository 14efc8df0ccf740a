"""The shape shared by every part that air passes through without gaining water.

Flows are of dry air. A part changes the air's enthalpy by exactly
`abs(flow_kg_s) * air.heat_capacity_j_kg_k(humidity_kg_kg) * (outlet_c - inlet_c)`, and the plant's ledger
checks that against the part's own `energy_j()` and `ledger()`.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

REFERENCE_C = 20.0  # every part's energy is zero when it is at this temperature throughout


@dataclass(slots=True)
class Outside:
    """The weather at one instant. The plant updates one instance in place."""

    ambient_c: float = 25.0
    humidity_kg_kg: float = 0.012
    pressure_pa: float = 101_325.0
    sky_c: float = 12.0
    wind_m_s: float = 2.0
    plane_w_m2: float = 0.0  # on the collector's plane
    effective_w_m2: float = 0.0  # the same, times the cover's incidence-angle modifier
    level_w_m2: float = 0.0  # on a level clear cover, times its incidence-angle modifier
    hour: float = 12.0  # local time of day


class Part(Protocol):
    """Built as `Kind(spec, start: Outside, mesh: float = 1.0)`, at ambient; `mesh=2` halves every cell."""

    def step(self, flow_kg_s: float, inlet_c: float, outside: Outside, dt_s: float) -> float:
        """Advance by `dt_s` (stable up to 120 s, at any flow down to zero) and return the outlet in °C."""

    def pressure_drop_pa(self, flow_kg_s: float, outside: Outside) -> float:
        """Return the drop across the part. It depends on no state, so the plant may tabulate it."""

    def energy_j(self) -> float:
        """Return the heat held above REFERENCE_C."""

    def ledger(self) -> dict[str, float]:
        """Return the joules exchanged with anything but the air stream, by term; gains are positive."""

    def warnings(self) -> list[str]:
        """Return one sentence for each correlation that has been used outside its range."""


@dataclass(frozen=True)
class Bulk:
    """A whole store as one lump, container included. A sensible store has no latent heat."""

    solid_j_k: float
    liquid_j_k: float
    latent_j: float
    solidus_c: float
    liquidus_c: float
    loss_w_k: float
    limit_c: float  # the hottest that the material or its container may get


class Store(Part, Protocol):
    """A heat store. A negative flow enters at the cold end."""

    bulk: Bulk

    def probes_c(self) -> tuple[float, float, float]:
        """Return the material's temperature at 1/6, 1/2 and 5/6 of the way from the hot end."""

    def melt_fraction(self) -> float:
        """Return the liquid share of the PCM, or 0 for a sensible store."""

    def film_w_k(self, flow_kg_s: float, outside: Outside) -> float:
        """Return the whole store's conductance from the air to the material's surface."""

    def inner_w_k(self, melt_fraction: float, heating: bool) -> float:
        """Return the whole store's quasi-steady conductance from that surface to the material's bulk."""
