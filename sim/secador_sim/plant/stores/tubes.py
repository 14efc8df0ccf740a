"""The inside of a tube of PCM, which the tube bank and the shell-and-tube store share."""

import math

from secador_sim.dryer.store import ShellAndTube, TubeBank
from secador_sim.plant.part import Outside
from secador_sim.plant.ranges import Watch
from secador_sim.plant.stores.base import LayeredStore
from secador_sim.plant.stores.contact import bareiss_beer
from secador_sim.plant.stores.layers import Cells, Filling

# Heat capacity of a cubic metre, and conductivity in W/m·K.
_WALLS = {
    "copper": (3.44e6, 390.0),
    "aluminium": (2.43e6, 200.0),
    "steel": (3.7e6, 50.0),
    "pvc": (1.4e6, 0.17),
}
_RING_MM = 2.4
_RINGS = (6, 16)  # fewest and most, at the default mesh
_TYPICAL_SUPERHEAT_K = 2.0
_FRONT_LIMITS = (0.05, 0.95)  # beyond these melt fractions the front's conductance tends to 0 or infinity


def tube_filling(spec: TubeBank | ShellAndTube) -> Filling:
    pcm = spec.pcm
    sinks = spec.contact_melting and pcm.solid_kg_m3 != pcm.liquid_kg_m3
    return Filling(
        *(pcm.solid_j_kg_k, pcm.liquid_j_kg_k, pcm.solid_w_m_k, pcm.liquid_w_m_k),
        *(pcm.latent_j_kg, pcm.solidus_c, pcm.liquidus_c),
        contact_nusselt=bareiss_beer(pcm, spec.bore_mm / 1000, 1.0).nusselt if sinks else 0.0,
    )


class TubeStore(LayeredStore):
    """The PCM is spread evenly over the bore, and the room left for expansion is not modelled."""

    def __init__(
        self,
        spec: TubeBank | ShellAndTube,
        start: Outside,
        mesh: float,
        *,
        layers: int,
        casing_m2: float,
        watches: list[Watch],
    ) -> None:
        self._length_m = spec.tubes * spec.length_m
        self._area_m2 = spec.area_m2
        wall_j_m3_k, wall_w_m_k = _WALLS[spec.tube_material]
        self._wall_k_w = math.log(spec.outer_mm / spec.bore_mm) / (2 * math.pi * wall_w_m_k * self._length_m)
        wall_m3 = math.pi / 4 * (spec.outer_mm**2 - spec.bore_mm**2) / 1e6 * self._length_m
        rings = min(max(spec.bore_mm / 2 / _RING_MM, _RINGS[0]), _RINGS[1])
        super().__init__(
            spec,
            start,
            filling=tube_filling(spec),
            cells=Cells.rings(spec.mass_kg, self._length_m, max(1, round(rings * mesh))),
            layers=layers,
            wall_j_k=wall_m3 * wall_j_m3_k,
            casing_m2=casing_m2,
            limit_c=spec.limit_c or spec.pcm.limit_c,
            watches=watches,
        )

    def through_wall_w_k(self, film_w_m2_k: float) -> float:
        """Put the tubes' wall in series with a film on their outside."""
        return 1 / (1 / (film_w_m2_k * self._area_m2) + self._wall_k_w)

    def inner_w_k(self, melt_fraction: float, heating: bool) -> float:
        """Return the conductance to the front: through the melt, or through the frozen shell."""
        filling = self._filling
        melt = min(max(melt_fraction, _FRONT_LIMITS[0]), _FRONT_LIMITS[1])
        if heating:
            contact = filling.contact_nusselt / math.pow(_TYPICAL_SUPERHEAT_K, 0.25)
            w_m_k = filling.liquid_w_m_k * max(-2 / math.log(1 - melt), contact)
        else:
            w_m_k = filling.solid_w_m_k * -2 / math.log(melt)
        return 2 * math.pi * self._length_m * w_m_k * self._conductance_factor
