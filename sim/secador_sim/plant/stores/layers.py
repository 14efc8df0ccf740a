"""The solver behind every store: layers along the air stream, each a container wall and cells within it.

Each cell holds enthalpy, and each layer takes one backward-Euler step, so any step is stable. Enthalpy is
piecewise linear in temperature: a layer is solved with each cell on its present piece, and again only if a
cell has left that piece. What one node gives the next one gets, so energy is kept to round-off.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from secador_sim.plant.kernel import Record, compiled, record
from secador_sim.plant.part import REFERENCE_C, Floats

_MOST_PASSES = 40
_LEAST_SUPERHEAT_K = 0.05
_MOST_MELT = 0.98  # where the logarithm of the solid core's size is cut off


@dataclass(frozen=True)
class Filling:
    """What the containers hold. A sensible material has no latent heat."""

    solid_j_kg_k: float
    liquid_j_kg_k: float
    solid_w_m_k: float
    liquid_w_m_k: float
    latent_j_kg: float = 0.0
    solidus_c: float = REFERENCE_C
    liquidus_c: float = REFERENCE_C + 1.0
    contact_nusselt: float = 0.0  # of contact melting, with the wall 1 K above the melting point


@dataclass(frozen=True)
class Cells:
    """The whole store's cells from the wall inwards."""

    mass_kg: Floats
    shape_m: Floats  # conductance per unit conductivity, from each cell's node to the node outside it
    least_depth: float = 0.0  # ln(bore / diameter of the first node), for contact melting

    @classmethod
    def rings(cls, mass_kg: float, length_m: float, count: int) -> "Cells":
        """Cut a cylinder into rings of equal thickness."""
        faces = np.linspace(1.0, 0.0, count + 1)
        nodes = np.concatenate(([1.0], (faces[:-1] + faces[1:]) / 2))
        # The gradient at each face times the face's own area: exact while the cylinder warms evenly.
        shape_m = 2 * math.pi * length_m * faces[:-1] / -np.diff(nodes)
        return cls(mass_kg * -np.diff(faces**2), shape_m, 0.5 / count)

    @classmethod
    def lump(cls, mass_kg: float, shape_m: float) -> "Cells":
        return cls(np.array([mass_kg]), np.array([shape_m]))


# The pieces of the enthalpy curve.
_SOLID, _MUSHY, _LIQUID = range(3)
# Planes of the `state` array. The wall's temperature is the last column of the second.
_HEAT, _TEMP = range(2)


class Layers:
    """Equal layers, at one temperature to begin with. Layer 0 is the hot end."""

    def __init__(
        self, filling: Filling, cells: Cells, count: int, wall_j_k: float, loss_w_k: float, start_c: float
    ) -> None:
        range_k = filling.liquidus_c - filling.solidus_c
        mushy_j_kg_k = filling.latent_j_kg / range_k + (filling.solid_j_kg_k + filling.liquid_j_kg_k) / 2
        self._filling, self._mushy_j_kg_k = filling, mushy_j_kg_k
        self._named = record(
            asdict(filling)
            | {
                "mushy_j_kg_k": mushy_j_kg_k,
                "least_depth": cells.least_depth,
                "wall_j_k": wall_j_k / count,
                "loss_w_k": loss_w_k / count,
                "per_layer_kg": 1.0 / sum(cells.mass_kg / count),
            }
        )
        scratch = dict.fromkeys(("link_w_k", "guess_j_kg", "offset_w", "slope_w_k", "piece"), 0.0)
        self._work = record({"mass_kg": cells.mass_kg / count, "shape_m": cells.shape_m / count, **scratch})
        self._state = np.zeros((2, count, len(cells.mass_kg) + 1))
        self.lost_j = 0.0
        self.fill(start_c)

    def fill(self, temp_c: float) -> None:
        """Bring everything to one temperature."""
        self._state[_HEAT], self._state[_TEMP] = self._enthalpy_j_kg(temp_c), temp_c
        self.probes_c = (temp_c, temp_c, temp_c)
        solidus_c, liquidus_c = self._filling.solidus_c, self._filling.liquidus_c
        self.melt_fraction: float = min(max((temp_c - solidus_c) / (liquidus_c - solidus_c), 0.0), 1.0)

    def step(self, air_w_k: float, film_w_k: float, inlet_c: float, ambient_c: float, dt_s: float) -> float:
        """Pass air of heat capacity rate `air_w_k`, negative from the cold end, and return its outlet."""
        outlet_c, lost_j, self.melt_fraction, self.probes_c = _march(
            self._named, self._work, self._state, air_w_k, film_w_k, inlet_c, ambient_c, dt_s
        )
        self.lost_j += lost_j
        return outlet_c

    def energy_j(self) -> float:
        cells_j_kg = self._state[_HEAT, :, :-1] - self._enthalpy_j_kg(REFERENCE_C)
        walls_k = self._state[_TEMP, :, -1] - REFERENCE_C
        return float((cells_j_kg @ self._work["mass_kg"]).sum() + self._named["wall_j_k"][0] * walls_k.sum())

    def temperatures_c(self) -> Floats:
        """Return every cell's temperature: a row for each layer, from the wall inwards."""
        return self._state[_TEMP, :, :-1].copy()

    def walls_c(self) -> Floats:
        return self._state[_TEMP, :, -1].copy()

    def _enthalpy_j_kg(self, temp_c: float) -> float:
        """Enthalpy above that of the solid at the solidus."""
        filling = self._filling
        solidus_c, liquidus_c = filling.solidus_c, filling.liquidus_c
        return (
            filling.solid_j_kg_k * min(temp_c - solidus_c, 0.0)
            + self._mushy_j_kg_k * min(max(temp_c - solidus_c, 0.0), liquidus_c - solidus_c)
            + filling.liquid_j_kg_k * max(temp_c - liquidus_c, 0.0)
        )


@compiled
def _march(
    named: Record,
    work: Record,
    state: Floats,
    air_w_k: float,
    film_w_k: float,
    air_c: float,
    ambient_c: float,
    dt_s: float,
) -> tuple[float, float, float, tuple[float, float, float]]:
    """Step every layer in the air's order. Return the outlet, the joules lost, the melt and the probes."""
    c = named[0]
    count, cells = state.shape[1], len(work)
    solidus_c, liquidus_c = c.solidus_c, c.liquidus_c
    melting_c = (solidus_c + liquidus_c) / 2.0
    molten_j_kg = c.mushy_j_kg_k * (liquidus_c - solidus_c)
    per_layer_kg = c.per_layer_kg
    wall_w_k, loss_w_k, per_s = c.wall_j_k / dt_s, c.loss_w_k, 1.0 / dt_s
    effectiveness = -math.expm1(-film_w_k / count / abs(air_w_k)) if air_w_k != 0.0 else 1.0
    stream_w_k = abs(air_w_k) * effectiveness
    lost_j = melt_sum = 0.0

    for turn in range(count):
        layer = count - 1 - turn if air_w_k < 0.0 else turn
        old_wall_c = wall_c = state[_TEMP, layer, cells]

        # Contact melting enters as the conductivity that gives the ring of melt the film's conductance.
        liquid_w_m_k = c.liquid_w_m_k
        if c.contact_nusselt > 0.0 and wall_c > melting_c:
            melt_j = 0.0
            for cell in range(cells):
                melt_j += work[cell].mass_kg * min(max(state[_HEAT, layer, cell], 0.0), molten_j_kg)
            melt = min(melt_j * per_layer_kg / molten_j_kg, _MOST_MELT)
            depth = max(-0.5 * math.log(1.0 - melt), c.least_depth)
            superheat_k = max(wall_c - melting_c, _LEAST_SUPERHEAT_K)
            liquid_w_m_k *= max(1.0, c.contact_nusselt * depth / math.sqrt(math.sqrt(superheat_k)))

        # A link conducts as the mean over the temperatures it spans (Kirchhoff), which places a front well.
        outer_k = wall_c - melting_c
        for cell in range(cells):
            inner_k = state[_TEMP, layer, cell] - melting_c
            if outer_k * inner_k < 0.0:
                liquid_share = max(outer_k, inner_k) / abs(outer_k - inner_k)
            else:
                liquid_share = 1.0 if outer_k + inner_k > 0.0 else 0.0
            w_m_k = c.solid_w_m_k + liquid_share * (liquid_w_m_k - c.solid_w_m_k)
            work[cell].link_w_k = w_m_k * work[cell].shape_m
            work[cell].guess_j_kg = state[_HEAT, layer, cell]
            outer_k = inner_k

        for _ in range(_MOST_PASSES):
            # From the centre out: the cells within a link draw `within_w_k * outer_c - within_w` through it.
            within_w_k = within_w = 0.0
            for cell in range(cells - 1, -1, -1):
                piece = _piece(work[cell].guess_j_kg, molten_j_kg)
                knee_c, knee_j_kg, j_kg_k = _line(c, piece, molten_j_kg)
                kg_s = work[cell].mass_kg * per_s
                held_w_k = kg_s * j_kg_k + within_w_k
                held_w = kg_s * (state[_HEAT, layer, cell] - knee_j_kg + j_kg_k * knee_c) + within_w
                passed = work[cell].link_w_k / (work[cell].link_w_k + held_w_k)
                within_w_k, within_w = passed * held_w_k, passed * held_w
                work[cell].slope_w_k, work[cell].offset_w, work[cell].piece = within_w_k, within_w, piece
            wall_c = (wall_w_k * old_wall_c + stream_w_k * air_c + loss_w_k * ambient_c + within_w) / (
                wall_w_k + stream_w_k + loss_w_k + within_w_k
            )
            settled, outer_c = True, wall_c
            inflow_w = within_w_k * wall_c - within_w
            for cell in range(cells):
                outer_c -= inflow_w / work[cell].link_w_k
                onward_w = 0.0
                if cell + 1 < cells:
                    onward_w = work[cell + 1].slope_w_k * outer_c - work[cell + 1].offset_w
                gain_j_kg = (inflow_w - onward_w) * (dt_s / work[cell].mass_kg)
                work[cell].guess_j_kg = state[_HEAT, layer, cell] + gain_j_kg
                settled &= _piece(work[cell].guess_j_kg, molten_j_kg) == work[cell].piece
                inflow_w = onward_w
            if settled:
                break

        for cell in range(cells):
            heat_j_kg = state[_HEAT, layer, cell] = work[cell].guess_j_kg
            piece = _piece(heat_j_kg, molten_j_kg)
            knee_c, knee_j_kg, j_kg_k = _line(c, piece, molten_j_kg)
            state[_TEMP, layer, cell] = knee_c + (heat_j_kg - knee_j_kg) / j_kg_k
            melt_sum += work[cell].mass_kg * min(max(heat_j_kg, 0.0), molten_j_kg)
        state[_TEMP, layer, cells] = wall_c
        lost_j += loss_w_k * (wall_c - ambient_c) * dt_s
        air_c -= effectiveness * (air_c - wall_c)

    probes_c = (
        _moment(state, work, 1 / 6) * per_layer_kg,
        _moment(state, work, 1 / 2) * per_layer_kg,
        _moment(state, work, 5 / 6) * per_layer_kg,
    )
    return air_c, lost_j, min(melt_sum * per_layer_kg / (molten_j_kg * count), 1.0), probes_c


@compiled
def _piece(heat_j_kg: float, molten_j_kg: float) -> int:
    return _SOLID + (heat_j_kg > 0.0) + (heat_j_kg > molten_j_kg)


@compiled
def _line(c: Any, piece: int, molten_j_kg: float) -> tuple[float, float, float]:
    """A temperature and an enthalpy on one piece of the curve, and its specific heat."""
    if piece == _LIQUID:
        return c.liquidus_c, molten_j_kg, c.liquid_j_kg_k
    return c.solidus_c, 0.0, c.mushy_j_kg_k if piece == _MUSHY else c.solid_j_kg_k


@compiled
def _moment(state: Floats, work: Record, share: float) -> float:
    """A layer's sum of mass times temperature, interpolated at a share of the way from the hot end."""
    last = state.shape[1] - 1
    place = min(max(share * (last + 1) - 0.5, 0.0), last)
    near = int(place)
    far = min(near + 1, last)
    total = 0.0
    for cell in range(len(work)):
        near_c = state[_TEMP, near, cell]
        total += work[cell].mass_kg * (near_c + (place - near) * (state[_TEMP, far, cell] - near_c))
    return total
