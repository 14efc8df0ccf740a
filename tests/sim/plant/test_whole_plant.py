import math

import psychrolib
import pytest

from secador_fw.control import signals as sig
from secador_sim.dryer.load import load_dryer
from secador_sim.plant import air
from secador_sim.plant.chamber import Chamber
from secador_sim.plant.part import Outside
from secador_sim.plant.plant import Plant
from secador_sim.plant.probes import Probes, fitted_channels

GREENHOUSE = ["collector.kind=none", "store.kind=none", "chamber.clear_area_m2=10", "chamber.loss_w_k=80"]


def sunny(*sets, **options):
    outside = Outside(plane_w_m2=800.0, effective_w_m2=750.0, level_w_m2=700.0, wind_m_s=0.0)
    return Plant(load_dryer("coffee", sets), outside, **options)


def run(plant, minutes, fan=0.6, damper=0.5):
    for _ in range(minutes):
        plant.step(fan, damper, 0.0, False, 60.0)
        plant.observe()
    return plant


def test_bypassed_air_joins_the_exhaust_untouched():
    psychrolib.SetUnitSystem(psychrolib.SI)
    leaky, tight, outside = load_dryer("coffee", ["chamber.bypass=0.25"]), load_dryer("coffee"), Outside()
    whole, part = (Chamber(dryer.chamber, dryer.crop, outside) for dryer in (leaky, tight))
    for _ in range(120):
        mixed, crop_side = whole.step(0.2, 44.0, outside, 60.0), part.step(0.15, 44.0, outside, 60.0)
    assert whole.moisture == pytest.approx(part.moisture)
    assert mixed[1] == pytest.approx(0.75 * crop_side[1] + 0.25 * outside.humidity_kg_kg)
    enthalpy = psychrolib.GetMoistAirEnthalpy
    assert enthalpy(*mixed) == pytest.approx(0.75 * enthalpy(*crop_side) + 0.25 * enthalpy(44.0, 0.012))


@pytest.mark.parametrize(("asked", "passed"), [(0.0, 0.08), (1.0, 0.92)])
def test_a_damper_leaks_either_way(asked, passed):
    leaky, tight = run(sunny("store.damper_leak=0.08"), 60, damper=asked), run(sunny(), 60, damper=passed)
    assert (leaky.charge(), leaky.inlet_c) == pytest.approx((tight.charge(), tight.inlet_c))
    assert leaky.charge() != pytest.approx(run(sunny(), 60, damper=asked).charge(), rel=0.01)


def test_an_open_door_shows_the_exhaust_probes_outside_air_and_stirs_the_crop():
    plant = run(sunny("chamber.bypass=0.2", "store.damper_leak=0.05"), 240, damper=0.0)
    probes = Probes(
        load_dryer("coffee", ["probes.unknown_offset_k=0", "probes.humidity_error_pct=0"]), plant, 0
    )

    def exhaust_less_outside():
        for _ in range(30):
            probes.sense()
        seen = probes.readings
        return seen[sig.CHAMBER_OUT] - seen[sig.AMBIENT], seen[sig.CHAMBER_OUT_RH] - seen[sig.AMBIENT_RH]

    hottest_c = plant.chamber.hottest_c
    plant.set_door(True)
    assert plant.chamber.hottest_c < hottest_c - 1
    assert exhaust_less_outside() == pytest.approx((0, 0), abs=1)
    plant.set_door(False)
    assert exhaust_less_outside()[0] > 5
    run(plant, 10)
    assert max(plant.energy_residual(), plant.water_residual()) < 1e-9


def test_a_greenhouse_dries_by_the_sun_on_its_crop_alone():
    plant = run(sunny(*GREENHOUSE), 240)
    ledger = plant.energy_ledger_j()
    assert plant.inlet_c == plant.outside.ambient_c < plant.outlet_c
    assert "sun" not in ledger
    assert ledger["sun on the crop"] == pytest.approx(0.65 * 10 * 700 * 240 * 60)
    assert plant.water_removed_kg() > 5
    assert max(plant.energy_residual(), plant.water_residual()) < 1e-9


def test_with_no_fan_the_flow_is_the_stacks():
    plant = run(sunny(*GREENHOUSE, "fan.kind=none", "fan.ducts_pa=4", "fan.stack_m=3"), 240, fan=1.0)
    inside_c = (plant.inlet_c + plant.outlet_c) / 2
    outside_kg_m3, inside_kg_m3 = (air.density_kg_m3(temp_c, 0.012, 101_325.0) for temp_c in (25.0, inside_c))
    stack_pa = 9.81 * 3 * (outside_kg_m3 - inside_kg_m3)
    volume_m3_s = 0.2 * math.sqrt(stack_pa / (4 * outside_kg_m3 / 1.2))
    assert plant.flow_kg_s == pytest.approx(volume_m3_s * outside_kg_m3, rel=0.02)
    assert (plant.speed, plant.supply.fan_wh) == (0, 0)
    assert "fan_rpm" not in fitted_channels(load_dryer("coffee", ["fan.kind=none"]))


def test_a_collectors_draught_settles():
    plant = run(sunny("fan.kind=none", "fan.ducts_pa=4"), 180)
    flows_kg_s = [run(plant, 1).flow_kg_s for _ in range(4)]
    assert max(flows_kg_s) < 1.005 * min(flows_kg_s)
    assert plant.energy_residual() < 1e-9


def test_on_the_mains_the_fan_runs_in_the_dark():
    plant = run(Plant(load_dryer("piedecuesta"), Outside(), on_mains=True), 60, fan=1.0)
    assert (plant.speed, plant.supply.live, plant.supply.fan_wh) == (1.0, True, pytest.approx(6.0))


def test_a_nearly_empty_greenhouse_warms_its_air_from_its_floor():
    plant = run(sunny(*GREENHOUSE, "crop.load_kg=0.1"), 120)
    mixed_k = 0.65 * 10 * 700 / (plant.flow_kg_s * 1028 + 80)
    assert plant.outlet_c - 25 == pytest.approx(mixed_k, rel=0.3)
