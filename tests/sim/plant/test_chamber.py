import math

import psychrolib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secador_sim.dryer import schema
from secador_sim.dryer.crops import Crop
from secador_sim.plant import air
from secador_sim.plant.chamber import Chamber
from secador_sim.plant.part import Outside

psychrolib.SetUnitSystem(psychrolib.SI)
SEALED = schema.Chamber(loss_w_k=0, structure_kj_k=0.1)


def weather(temp_c, rh, pressure_pa=101_325.0):
    return Outside(temp_c, psychrolib.GetHumRatioFromRelHum(temp_c, rh, pressure_pa), pressure_pa)


def blow(chamber, hours, flow_kg_s, outside):
    for _ in range(round(hours * 120)):
        outlet = chamber.step(flow_kg_s, outside.ambient_c, outside, 30.0)
    return outlet


def test_a_thin_layer_follows_the_exact_exponential():
    outside = weather(40.0, 0.3)
    chamber = Chamber(SEALED, Crop(load_kg=0.1, surface_m2_kg=20, rate_per_h=0.15), outside)
    blow(chamber, 12, 2.0, outside)
    rate_per_h = 0.15 * math.exp(35_000 / 8.314 * (1 / 323.15 - 1 / 313.15))
    equilibrium = 0.115 * (0.3 / 0.7) ** 0.3
    exact = equilibrium + (53 / 47 - equilibrium) * math.exp(-12 * rate_per_h)
    assert chamber.moisture == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("pressure_pa", [101_325.0, 74_000.0])
@pytest.mark.parametrize("name", ["mint", "coffee", "chili", "maize"])
def test_a_deep_wet_load_brings_the_air_to_its_wet_bulb(pressure_pa, name):
    outside = weather(50.0, 0.2, pressure_pa)
    chamber = Chamber(
        SEALED,
        Crop(name=name, load_kg=200, start_wb_pct=95, rate_factor=1 if name == "mint" else 50),
        outside,
    )
    outlet_c, humidity = blow(chamber, 8, 0.1, outside)
    assert outlet_c == pytest.approx(
        psychrolib.GetTWetBulbFromRelHum(50.0, 0.2, pressure_pa), abs=0.2 if name == "mint" else 0.4
    )
    assert air.relative_humidity(outlet_c, humidity, pressure_pa) == pytest.approx(
        1.0, abs=0.01 if name == "mint" else 0.03
    )


def test_a_dry_crop_rewets_to_its_isotherm():
    outside = weather(25.0, 0.9)
    chamber = Chamber(SEALED, Crop(name="mint", load_kg=5, start_wb_pct=10, target_wb_pct=5), outside)
    before_kg = chamber.water_kg()
    blow(chamber, 60, 0.2, outside)
    assert chamber.moisture == pytest.approx(0.11 * 9**0.55, rel=0.01)
    assert chamber.rewetted_kg == pytest.approx(chamber.water_kg() - before_kg, rel=1e-3)


@given(
    st.lists(st.tuples(st.floats(0, 1), st.floats(-10, 160), st.floats(0, 1100)), min_size=1, max_size=12),
    st.sampled_from(["mint", "coffee", "chili", "rice"]),
    st.floats(0, 1),
    st.sampled_from([0.0, 0.3]),
)
def test_any_air_leaves_it_finite_with_water_and_energy_conserved(spells, name, rh, bypass):
    outside = weather(25.0, rh)
    chamber = Chamber(schema.Chamber(clear_area_m2=3, bypass=bypass), Crop(name=name, load_kg=10), outside)
    water_kg, energy_j = chamber.water_kg(), chamber.energy_j()
    for flow_kg_s, inlet_c, outside.level_w_m2 in spells:
        flow_kg_s = max(flow_kg_s, 1e-9)
        for _ in range(60):
            outlet_c, humidity = chamber.step(flow_kg_s, inlet_c, outside, 10.0)
            water_kg -= 10 * flow_kg_s * (humidity - outside.humidity_kg_kg)
            gained_j_kg = air.enthalpy_j_kg(outlet_c, humidity) - air.enthalpy_j_kg(
                inlet_c, outside.humidity_kg_kg
            )
            energy_j -= 10 * flow_kg_s * gained_j_kg
        chamber.stir()
        assert -25 < outlet_c < 400
        assert chamber.moisture > 0
    assert chamber.water_kg() == pytest.approx(water_kg, abs=1e-9)
    assert chamber.energy_j() == pytest.approx(energy_j + sum(chamber.ledger().values()), abs=0.01)


@pytest.mark.parametrize("name", ["mango", "mint", "coffee", "chili"])
def test_a_long_step_into_hot_damp_air_dries_a_cold_crop_as_short_steps_do(name):
    outside, crop = Outside(25.0, 0.021), Crop(name=name, load_kg=0.1, surface_m2_kg=9, start_wb_pct=37)
    coarse, fine = Chamber(SEALED, crop, outside), Chamber(SEALED, crop, outside)
    for chamber, steps in ((coarse, 5), (fine, 600)):
        for _ in range(steps):
            chamber.step(0.1, 60.0, outside, 600.0 / steps)
            assert chamber.hottest_c < 61
    assert coarse.moisture == pytest.approx(fine.moisture, abs=0.02)
