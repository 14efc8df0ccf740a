"""What a collector is made of: its [collector] section turned into the constants of the marching loop."""

import math
from dataclasses import dataclass

import numpy as np

from secador_sim.dryer.collector import Collector

INSULATION_W_M_K = 0.04
SHEET_M = 0.0005  # absorber and fins are of one sheet
SHEET_W_M_K = 200.0  # aluminium
SHEET_J_M2_K = 1220.0
BACK_J_M2_K = 2500.0  # the channel's lining, and the insulation next to it
_SKIN_M2_K_W = 0.15  # the outer board and its film, which remain with no insulation
_LINING_EMITTANCE = 0.9


@dataclass(frozen=True)
class Cover:
    """Typical handbook values. The solar ones hold at normal incidence."""

    transmittance: float
    absorptance: float
    reflectance_diffuse: float
    emittance: float
    transmittance_infrared: float
    capacity_j_m2_k: float


COVERS = {
    "glass": Cover(0.85, 0.07, 0.15, 0.88, 0.0, 8400.0),
    "film": Cover(0.85, 0.03, 0.15, 0.30, 0.60, 420.0),
}


@dataclass(frozen=True)
class Passage:
    """One of the parallel passages of the air channel. Surfaces are per square metre of aperture."""

    diameter_m: float
    laminar_nusselt: float
    laminar_friction: float  # f·Re
    absorber_m2: float = 1.0
    fin_m2: float = 0.0


def passage(spec: Collector) -> Passage:
    depth_m = spec.channel_mm / 1000.0
    if spec.kind == "v-groove":
        return Passage(4.0 * depth_m / 3.0, 2.821, 160.0 / 3.0, absorber_m2=2.0)
    finned = spec.kind == "finned"
    span_m = spec.fin_pitch_mm / 1000.0 - SHEET_M if finned else spec.width_m
    diameter_m = 2.0 * span_m * depth_m / (span_m + depth_m)
    # Shah and London's (1978) polynomials for a rectangle.
    aspect = min(span_m, depth_m) / max(span_m, depth_m)
    friction = 96.0 * float(np.polyval([-0.2537, 0.9564, -1.7012, 1.9467, -1.3553, 1.0], aspect))
    if not finned:
        return Passage(diameter_m, 5.385, friction)
    nusselt = 8.235 * float(np.polyval([-0.1861, 1.0578, -2.4765, 3.0853, -2.0421, 1.0], aspect))
    return Passage(diameter_m, nusselt, friction, fin_m2=2.0 * spec.channel_mm / spec.fin_pitch_mm)


def _apparent(spec: Collector, surface: float) -> float:
    """A groove is a cavity: it absorbs and emits more than a flat sheet with the same coat."""
    return surface / (surface + 0.5 * (1.0 - surface)) if spec.kind == "v-groove" else surface


def constants(spec: Collector) -> dict[str, float]:
    """Return the marching loop's constants by name. Conductances and capacities are per m² of aperture."""
    cover, duct = COVERS[spec.cover], passage(spec)
    absorptance, emittance = _apparent(spec, spec.absorptance), _apparent(spec, spec.emittance)
    above = spec.air_side == "above"

    # Infrared bounces between the absorber and a cover that may let some of it through.
    bounces = 1.0 / (1.0 - (1.0 - emittance) * (1.0 - cover.emittance - cover.transmittance_infrared))
    through = cover.transmittance_infrared * bounces
    height_m = (spec.channel_mm + (0.0 if above else spec.gap_mm)) / 1000.0
    walls = 1.0 + 2.0 * (spec.width_m + spec.length_m) * height_m / spec.area_m2
    back_w_m2_k = walls / (spec.insulation_mm / 1000.0 / INSULATION_W_M_K + _SKIN_M2_K_W)
    trapped = absorptance / (1.0 - (1.0 - absorptance) * cover.reflectance_diffuse)
    return {
        "area_m2": spec.area_m2,
        "length_m": spec.length_m,
        "depth_m": spec.channel_mm / 1000.0,
        "section_m2": spec.width_m * spec.channel_mm / 1000.0,
        "gap_m": spec.gap_mm / 1000.0,
        "tilt_deg": spec.tilt_deg,
        "sky_view": 0.5 + 0.5 * math.cos(math.radians(spec.tilt_deg)),
        "above": above,
        "grooved": spec.kind == "v-groove",
        "diameter_m": duct.diameter_m,
        "laminar_nusselt": duct.laminar_nusselt,
        "absorber_m2": duct.absorber_m2,
        "fin_m2": duct.fin_m2,
        "cover_share": spec.optics_factor * cover.absorptance,
        "absorber_share": spec.optics_factor * cover.transmittance * trapped,
        "cover_j_k": cover.capacity_j_m2_k,
        "absorber_j_k": SHEET_J_M2_K * (duct.absorber_m2 + duct.fin_m2 / 2.0),
        "back_j_k": BACK_J_M2_K,
        "cover_to_sky": cover.emittance * (1.0 + through * (1.0 - emittance)),
        "absorber_to_sky": emittance * through,
        "absorber_to_cover": emittance * cover.emittance * bounces,
        "absorber_to_back": 1.0 / (2.0 / _LINING_EMITTANCE - 1.0),
        "back_w_k": back_w_m2_k,
        "loss_factor": spec.loss_factor,
    }
