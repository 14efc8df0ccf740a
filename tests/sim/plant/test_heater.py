import ht
import numpy as np
import pytest
from pydantic import ValidationError
from support.parts import settle, unbalanced_j

from secador_sim.dryer.heater import Heater
from secador_sim.plant import air
from secador_sim.plant.heater import EXHAUST_J_KG_K, build_heater
from secador_sim.plant.part import Outside

EVENING, MORNING = Outside(hour=19.0), Outside(hour=9.0)


def test_ledger_closes_through_starts_stops_and_erratic_flow():
    random = np.random.default_rng(2)
    steps = [
        (random.choice([0.0, 1e-7, 0.02, 0.1, 2.0]), random.uniform(0, 80), Outside(hour=hour), dt_s)
        for hour, dt_s in zip(np.linspace(16, 24, 600), random.choice([1.0, 10.0, 120.0], 600), strict=True)
    ]
    heater = build_heater(Heater(), EVENING)
    assert abs(unbalanced_j(heater, steps)) < 1e-9 * heater.ledger()["exhaust"]


def test_with_no_loss_it_is_a_counterflow_exchanger():
    """Balanced streams in a long bank: parallel flow could not pass an effectiveness of one half."""
    spec = Heater(
        tubes=500,
        rows=200,
        sheet_mm=0.3,
        duct_length_m=12.0,
        insulation_mm=300.0,
        loss_factor=0.1,
        exhaust_c=200.0,
    )
    flow_kg_s = spec.exhaust_kg_s * EXHAUST_J_KG_K / air.heat_capacity_j_kg_k(EVENING.humidity_kg_kg)
    heater = build_heater(spec, EVENING)
    outlet_c = settle(heater, flow_kg_s, 25.0, EVENING)
    assert outlet_c - 25.0 == pytest.approx(200.0 - heater.exhaust_out_c(), rel=0.01)
    # Two films of about 23 W/m²K in series, over 4.0 m² of tube and 2.9 m² of plate.
    expected = ht.effectiveness_from_NTU(11.5 * 6.9 / 24.15, 1.0, "counterflow")
    assert (outlet_c - 25.0) / 175.0 == pytest.approx(expected, abs=0.05)


def test_start_and_stop_are_transients():
    heater = build_heater(Heater(), EVENING)
    warming = np.array([heater.step(0.1, 25.0, EVENING, 10.0) for _ in range(720)]) - 25.0
    cooling = np.array([heater.step(0.1, 25.0, MORNING, 10.0) for _ in range(720)]) - 25.0
    assert warming[5] < 0.4 * warming[-1] < 0.5 * warming[120]
    assert cooling[5] > 0.6 * warming[-1]
    assert cooling[-1] < 0.1


def test_a_stopped_generator_leaves_a_casing_that_cools_hot_air():
    bare_c, lagged_c = (
        settle(build_heater(Heater(insulation_mm=mm), MORNING), 0.1, 55.0, MORNING) for mm in (0.0, 50.0)
    )
    assert 50.0 < bare_c < lagged_c < 55.0


@pytest.mark.parametrize(
    ("start", "stop", "hours"),
    [
        (18, 22, [18, 19, 20, 21]),
        (23, 2, [0, 1, 23]),
        (5, 5, []),
        (0, 24, list(range(24))),
        (22, 0, [22, 23]),
    ],
)
def test_generator_hours(start, stop, hours):
    assert [hour for hour in range(24) if Heater(start_hour=start, stop_hour=stop).runs_at(hour)] == hours


def test_outlet_is_continuous_down_to_zero_flow_and_converged():
    flows = [0.0, *np.geomspace(1e-8, 1.0, 120)]
    outlets = np.array([settle(build_heater(Heater(), EVENING), flow, 25.0, EVENING) for flow in flows])
    assert outlets[1] == pytest.approx(outlets[0], abs=0.1)
    assert np.max(np.abs(np.diff(outlets))) < 12.0
    coarse, fine = (settle(build_heater(Heater(), EVENING, mesh), 0.05, 25.0, EVENING) for mesh in (1.0, 4.0))
    assert coarse == pytest.approx(fine, abs=0.05)
    assert build_heater(Heater(), EVENING).pressure_drop_pa(0.0, EVENING) == 0.0


def test_tubes_overheating_with_the_fan_stopped_warn_once():
    heater = build_heater(Heater(), EVENING)
    settle(heater, 0.09, 25.0, EVENING)
    assert heater.warnings() == []
    settle(heater, 0.0, 25.0, EVENING)
    (warning,) = heater.warnings()
    assert "thermosiphons" in warning


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"pitch_across_mm": 12.0}, "overlap"),
        ({"pitch_along_mm": 6.0}, "overlap"),
        ({"tube_inner_mm": 13.0}, "tube_inner_mm"),
        ({"tubes": 10}, "rows"),
        ({"tubes": 200}, "duct_width_m"),
        ({"rows": 50}, "duct_length_m"),
        ({"tube_reach_m": 0.3}, "duct_height_m"),
    ],
)
def test_impossible_heater_names_the_cause(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Heater(**keys)
