import math
from dataclasses import replace

import fluids
import ht
import numpy as np
import pytest
from pydantic import ValidationError
from support.parts import settle, unbalanced_j

from secador_sim.dryer.collector import Collector
from secador_sim.plant import air
from secador_sim.plant.collector import build_collector
from secador_sim.plant.collector_build import passage
from secador_sim.plant.part import Outside

NOON = Outside(plane_w_m2=900.0, effective_w_m2=870.0)
KINDS = {
    "flat-plate": Collector(),
    "v-groove": Collector(kind="v-groove"),
    "finned": Collector(kind="finned"),
    "tunnel": Collector(cover="film", air_side="above", channel_mm=300.0, tilt_deg=0.0, loss_factor=1.3),
}
every_kind = pytest.mark.parametrize("spec", KINDS.values(), ids=KINDS)


def outlet_c(spec, flow_kg_s=0.2, outside=NOON, mesh=1.0, inlet_c=25.0):
    return settle(build_collector(spec, outside, mesh), flow_kg_s, inlet_c, outside)


@every_kind
def test_ledger_closes_under_erratic_sun_flow_and_step(spec):
    random = np.random.default_rng(1)
    steps = [
        (
            random.choice([0.0, 1e-7, 0.02, 0.3, 5.0]),
            random.uniform(0, 60),
            Outside(plane_w_m2=sun, effective_w_m2=0.9 * sun, wind_m_s=random.uniform(0, 15)),
            random.choice([1.0, 10.0, 120.0]),
        )
        for sun in random.uniform(0, 1200, 500)
    ]
    collector = build_collector(spec, NOON)
    assert abs(unbalanced_j(collector, steps)) < 1e-9 * collector.ledger()["sun"]


def test_flat_plate_agrees_with_the_hottel_whillier_bliss_method():
    """Duffie and Beckman's closed form, with Klein's top loss and the films of `ht`."""
    outside = replace(NOON, sky_c=25.0)
    collector = build_collector(Collector(), outside)
    rise_k = settle(collector, 0.2, 25.0, outside) - 25.0
    plate, ambient, wind = collector.absorber_c() + 273.15, 298.15, 8.8
    f = (1 + 0.089 * wind - 0.1166 * wind * 0.9) * 1.07866
    free = 520 * (1 - 0.000051 * 15**2) / plate * ((plate - ambient) / (1 + f)) ** (0.43 * (1 - 100 / plate))
    grey = 1 / (0.9 + 0.00591 * wind) + (1 + f + 0.133 * 0.9) / 0.88 - 1
    loss = 1 / (1 / free + 1 / wind) + ht.q_rad(1 / grey, plate, ambient) / (plate - ambient) + 0.8
    diameter, stream = 4 * 0.1 / 4.1, 0.2 * 1028
    reynolds = 0.2 / 0.1 * diameter / 1.9e-5
    film = ht.turbulent_Gnielinski(reynolds, 0.71, fluids.friction_factor(reynolds)) * 0.027 / diameter * 1.07
    efficiency_factor = 1 / (1 + loss / (film + 1 / (1 / film + 1 / 7.0)))
    expected_k = 1.02 * 0.85 * 0.95 * 870 / loss * (1 - math.exp(-10 * loss * efficiency_factor / stream))
    assert rise_k == pytest.approx(expected_k, rel=0.05)


def test_more_wetted_surface_gives_hotter_air_for_more_pressure():
    for kind in ("v-groove", "finned"):
        assert outlet_c(KINDS[kind]) > outlet_c(Collector()) + 1.0
        drops = [
            build_collector(spec, NOON).pressure_drop_pa(0.2, NOON) for spec in (Collector(), KINDS[kind])
        ]
        assert drops[1] > drops[0]


@every_kind
def test_outlet_and_drop_are_continuous_down_to_zero_flow(spec):
    flows = [0.0, *np.geomspace(1e-8, 1.0, 500)]
    outlets = np.array([outlet_c(spec, flow) for flow in flows])
    assert outlets[1] == pytest.approx(outlets[0], abs=0.01)
    assert np.max(np.abs(np.diff(outlets))) < 1.5
    drops = np.array([build_collector(spec, NOON).pressure_drop_pa(flow, NOON) for flow in flows])
    assert drops[0] == 0.0
    assert np.all(np.diff(drops) > 0)


@every_kind
def test_long_steps_warm_a_stagnant_collector_without_ringing(spec):
    collector = build_collector(spec, NOON)
    assert np.all(np.diff([collector.step(0.0, 25.0, NOON, 120.0) for _ in range(100)]) > -0.05)


@every_kind
def test_default_mesh_is_converged(spec):
    assert outlet_c(spec, 0.05) == pytest.approx(outlet_c(spec, 0.05, mesh=8.0), abs=0.1)


def test_a_clear_night_cools_the_air_and_film_lets_more_heat_through():
    glass_c, film_c = (
        outlet_c(Collector(cover=cover), 0.05, Outside(sky_c=5.0)) for cover in ("glass", "film")
    )
    assert 5.0 < film_c < glass_c < 25.0


@every_kind
def test_factors_scale_gain_and_loss(spec):
    dim = replace(NOON, effective_w_m2=0.8 * NOON.effective_w_m2)
    assert outlet_c(spec.model_copy(update={"optics_factor": 0.8})) == pytest.approx(
        outlet_c(spec, outside=dim)
    )
    dark = Outside(sky_c=25.0)
    leaky = spec.model_copy(update={"loss_factor": 1.3 * spec.loss_factor})
    fall_k = [45.0 - outlet_c(each, 3.0, dark, inlet_c=45.0) for each in (spec, leaky)]
    assert fall_k[1] / fall_k[0] == pytest.approx(1.3, abs=0.05)


def test_pressure_drop_matches_fluids():
    density, diameter = air.density_kg_m3(25.0, 0.012, 101_325.0), 4 * 0.1 / 4.1
    speed = 0.3 / density / 0.1
    friction = fluids.friction_factor(density * speed * diameter / 1.845e-5)
    expected = fluids.dP_from_K(fluids.K_from_f(friction, 5.0, diameter) + 1.5, density, speed)
    assert build_collector(Collector(), NOON).pressure_drop_pa(0.3, NOON) == pytest.approx(expected, rel=0.01)


def test_laminar_film_between_fins_matches_ht():
    between = passage(Collector(kind="finned", fin_pitch_mm=20.5))
    assert between.laminar_nusselt == pytest.approx(ht.Nu_laminar_rectangular_Shan_London(0.4))


def test_each_correlation_out_of_range_warns_once():
    collector = build_collector(Collector(kind="v-groove", tilt_deg=85.0), NOON)
    settle(collector, 8.0, 25.0, NOON)
    channel, gap = collector.warnings()
    assert "100,000" in channel
    assert "85" in gap
    ordinary = build_collector(Collector(), NOON)
    for flow in (0.0, 0.3):
        settle(ordinary, flow, 25.0, NOON)
    assert ordinary.warnings() == []


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"kind": "finned", "air_side": "above"}, "air_side"),
        ({"area_m2": 0.1, "width_m": 10.0}, "channel_mm"),
        ({"kind": "finned", "width_m": 0.3, "fin_pitch_mm": 400.0}, "fin_pitch_mm"),
    ],
)
def test_impossible_collector_names_the_cause(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Collector(**keys)
