"""The board's light law, fitted to each crop, against the crop's own laws."""

from array import array

import pytest

from secador_fw.control import crop as light
from secador_fw.control.settings import CROP_KEYS, check
from secador_sim.dryer.crops import Crop
from secador_sim.loop.reduce_crop import crop_settings
from secador_sim.plant.crop import thin_layer_hours


def test_it_gives_the_keys_that_a_crop_replaces():
    assert set(crop_settings(Crop())) == set(CROP_KEYS)


def test_lewis_and_oswin_come_through_as_given():
    found = crop_settings(Crop(name="mango"))
    given = {
        "rate_per_h": 0.4,
        "rate_at_c": 60,
        "activation_kj_mol": 38,
        "isotherm_a": 0.14,
        "isotherm_b": 0.75,
    }
    assert found.items() >= given.items()
    assert not any(found[key] for key in ("deficit_power", "stage_power", "isotherm_per_k", "isotherm_knee"))


@pytest.mark.parametrize("name", ["coffee", "chili", "maize", "rice", "cacao"])
@pytest.mark.parametrize(("under_k", "rh"), [(0.0, 0.2), (8.0, 0.35)])
def test_a_thin_layer_reaches_its_target_in_about_the_crops_own_time(name, under_k, rh):
    crop = Crop(name=name)
    thin = {"load_kg": 0.1, "surface_m2_kg": 20, "chamber_j_k": 100, "chamber_loss_w_k": 0}
    model, air_c = light.Crop(check(crop_settings(crop) | thin)), crop.limit_c - under_k
    state, hours = array("f", (model.start, air_c)), 0.0
    while light.wet_pct(state[0]) > crop.target_wb_pct + 1.0 and hours < 500:
        model.dry(state, 0, 1.0, 180, 10.0, air_c, rh * light.saturation_pa(air_c), air_c, 0.0)
        hours += 0.05
    assert hours == pytest.approx(thin_layer_hours(crop, air_c, rh, crop.target_wb_pct + 1.0), rel=0.08)
