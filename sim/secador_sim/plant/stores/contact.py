"""Contact melting in a level tube, by Bareiss and Beer (1984) as set out in Escobar (2017), section 3.3.

The solid sinks and rides on a thin film of its own melt, so heat reaches it far faster than by conduction
through a ring of liquid.
"""

from dataclasses import dataclass

from secador_sim.dryer.materials import Pcm

_GRAVITY_M_S2 = 9.81


@dataclass(frozen=True)
class ContactMelting:
    """Means over the whole melt, at a steady wall temperature."""

    nusselt: float  # on the bore's radius
    film_w_m2_k: float
    melt_s: float


def bareiss_beer(
    pcm: Pcm, bore_m: float, superheat_k: float, diffusivity_m2_s: float | None = None
) -> ContactMelting:
    """Melt a tube whose wall is `superheat_k` above the melting point. The densities must differ."""
    radius_m = bore_m / 2
    diffusivity_m2_s = diffusivity_m2_s or pcm.liquid_w_m_k / (pcm.liquid_kg_m3 * pcm.liquid_j_kg_k)
    viscosity_m2_s = pcm.viscosity_pa_s / pcm.liquid_kg_m3
    density_ratio = pcm.liquid_kg_m3 / pcm.solid_kg_m3
    stefan = pcm.liquid_j_kg_k * superheat_k / pcm.latent_j_kg
    weight = _GRAVITY_M_S2 * radius_m**3 / (viscosity_m2_s * diffusivity_m2_s)
    prandtl_archimedes = abs(1 - density_ratio) * weight
    rayleigh = pcm.expansion_per_k * superheat_k * weight
    convection = 1 + 0.25 * (stefan * density_ratio * rayleigh / prandtl_archimedes) ** 0.25
    group = (prandtl_archimedes / stefan) ** 0.25
    nusselt = 0.2 * group * density_ratio**-0.25 * convection
    fourier = 2.49 / group * density_ratio**-0.75 / convection / stefan
    return ContactMelting(
        nusselt, nusselt * pcm.liquid_w_m_k / radius_m, fourier * radius_m**2 / diffusivity_m2_s
    )
