"""The reduced model, against exact solutions and against the plant, which shares no code with it."""

import math
from array import array

import psychrolib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.control import settings

from secador_fw.control.crop import AIR_J_KG_K, saturation_pa
from secador_fw.control.model import CROP_C, MOISTURE, Model
from secador_fw.control.settings import check
from secador_sim.dryer.load import load_dryer
from secador_sim.plant import air
from secador_sim.plant.chamber import Chamber
from secador_sim.plant.part import Outside


def state_at(model, store_c=25.0):
    return array("f", [*[model.enthalpy_j(store_c)] * 3, model.crop.start, 25.0, 1.0])


@pytest.mark.parametrize("temp_c", [5, 25, 45, 60])
def test_saturation_pressure_matches_psychrolib(temp_c):
    psychrolib.SetUnitSystem(psychrolib.SI)
    assert saturation_pa(temp_c) == pytest.approx(psychrolib.GetSatVapPres(temp_c), rel=0.006)


@given(st.floats(1, 7200), st.floats(0, 0.5), st.floats(0, 120), st.floats(10, 70), st.booleans())
def test_the_store_conserves_energy_and_never_overshoots(dt_s, flow_kg_s, inlet_c, store_c, reverse):
    model = Model(settings(store_loss_w_k=0))
    state = [model.enthalpy_j(store_c)] * 3
    before_j = sum(state)
    outlet_c = model.pass_store(state, dt_s, flow_kg_s, inlet_c, 25.0, reverse)
    assert sum(state) - before_j == pytest.approx(
        flow_kg_s * AIR_J_KG_K * (inlet_c - outlet_c) * dt_s, abs=0.1
    )
    low_c, high_c = sorted((inlet_c, store_c))
    assert all(low_c - 1e-6 <= temp_c <= high_c + 1e-6 for temp_c in (outlet_c, *map(model.node_c, state)))


def test_a_few_watts_are_not_lost_to_32_bit_floats():
    model = Model(settings())
    state = state_at(model, 43.9)
    before_j = sum(state)
    for _ in range(600):
        model.pass_store(state, 60, 0.0, 25.0, 41.9, False)
    assert before_j - sum(state) == pytest.approx(2.0 * settings()["store_loss_w_k"] * 36000, rel=0.02)


@pytest.mark.parametrize("dt_s", [60, 7200])
def test_a_thin_layer_follows_the_exponential_law_at_any_step(dt_s):
    model = Model(check({"load_kg": 0.1, "surface_m2_kg": 20, "chamber_j_k": 100, "chamber_loss_w_k": 0}))
    state = state_at(model)
    for _ in range(36000 // dt_s):
        model.dry(state, dt_s, 1.0, 50.0, 50.0, 0.5 * saturation_pa(50.0), 0.0)
    exact = 0.115 + (53 / 47 - 0.115) * math.exp(-0.15 * 10)
    assert state[MOISTURE] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("name", ["coffee", "mango", "mint-diesel"])
@pytest.mark.parametrize(("flow_kg_s", "inlet_c"), [(0.05, 42.0), (0.15, 50.0)])
def test_hourly_steps_dry_a_full_load_in_about_the_plants_time(name, flow_kg_s, inlet_c):
    dryer, model = load_dryer(name), Model(settings(name))
    outside = Outside(humidity_kg_kg=air.humidity_kg_kg(2000.0, 101325.0))
    chamber, state = Chamber(dryer.chamber, dryer.crop, outside), state_at(model)
    plant_h = model_h = 0.0
    while chamber.moisture > 0.2:
        chamber.step(flow_kg_s, inlet_c, outside, 60.0)
        plant_h += 1 / 60
    while state[MOISTURE] > 0.2:
        model.dry(state, 3600, flow_kg_s, inlet_c, 25.0, 2000.0, 0.0)
        model_h += 1
    assert model_h - 0.5 == pytest.approx(plant_h, rel=0.06, abs=0.6)


def test_damp_air_rewets_a_dry_crop():
    model = Model(settings())
    state = state_at(model)
    state[MOISTURE], state[CROP_C] = 0.13, 22.0
    model.dry(state, 3600, 0.1, 22.0, 22.0, 0.95 * saturation_pa(22.0), 0.0)
    assert state[MOISTURE] > 0.131
