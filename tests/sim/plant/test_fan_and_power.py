import math

import pytest

from secador_sim.dryer.schema import Fan, Power
from secador_sim.plant import air
from secador_sim.plant.fan import Airflow
from secador_sim.plant.part import Outside
from secador_sim.plant.power import Supply

NOON = Outside(ambient_c=-5.0, plane_w_m2=1000.0, effective_w_m2=1000.0)  # cells at their rated 25 °C


class Orifice:
    """50 Pa at 0.2 m³/s of standard air."""

    def pressure_drop_pa(self, flow_kg_s, outside):
        density = air.density_kg_m3(outside.ambient_c, outside.humidity_kg_kg, outside.pressure_pa)
        return 50.0 * density / 1.2 * (flow_kg_s / density / 0.2) ** 2


@pytest.mark.parametrize("pressure_pa", [101_325.0, 74_000.0])
@pytest.mark.parametrize(("speed", "damper", "flap"), [(1.0, 0.0, 0.0), (0.3, 1.0, 0.0), (0.7, 0.5, 0.4)])
def test_the_operating_point_is_the_exact_crossing(speed, damper, flap, pressure_pa):
    outside = Outside(pressure_pa=pressure_pa, wind_m_s=0.0)
    airflow = Airflow(Fan(), [Orifice()], Orifice(), outside)
    resistance = 130 / 0.3**2 + 35 / 0.2**2 + 50 / 0.2**2 * (1 - flap) ** 2 * (1 + damper**2)
    exact_kg_s = speed * math.sqrt(130 / resistance) * air.density_kg_m3(25.0, 0.012, pressure_pa)
    assert airflow.flow_kg_s(speed, damper, flap) == pytest.approx(exact_kg_s, rel=0.002)


def test_a_warm_dryer_draws_air_with_its_fan_off():
    outside = Outside(wind_m_s=0.0)
    airflow = Airflow(Fan(), [], None, outside)
    still_kg_s = airflow.flow_kg_s(0.0, 0.0, 0.0)
    airflow.observe(outside, 25.0)
    assert 0.0 < 5 * still_kg_s < airflow.flow_kg_s(0.0, 0.0, 0.0) < airflow.flow_kg_s(0.15, 0.0, 0.0)


def test_the_fan_stalls_below_its_least_speed():
    supply = Supply(Power(), Fan(), False)
    assert (supply.step(0.149, 10), supply.step(0.15, 10)) == (0.0, 0.15)


def test_a_night_costs_the_battery_the_cube_of_the_speed():
    supply = Supply(Power(), Fan(), False)
    for _ in range(3600):
        supply.step(0.5, 10)
    assert supply.charge == pytest.approx(0.8 - (40 / 8 + 0.3) * 10 / 150)


def test_a_full_battery_throttles_the_panel():
    supply = Supply(Power(start_charge=1), Fan(), False)
    supply.observe(NOON)
    supply.step(0.5, 10)
    assert (supply.charge, supply.panel_w) == pytest.approx((1.0, 5.3))


def test_a_flat_battery_cuts_the_controller_until_the_sun_has_put_some_back():
    supply = Supply(Power(start_charge=0.05), Fan(), False)
    for _ in range(100):
        speed = supply.step(1.0, 10)
    assert (supply.live, speed, supply.lowest_charge) == (False, 0.0, 0.0)
    supply.observe(NOON)
    supply.step(0.0, 10)
    assert not supply.live
    supply.step(0.0, 600)
    assert supply.live


def test_with_no_battery_the_panel_sets_the_speed_and_dusk_stops_the_controller():
    supply = Supply(Power(battery_wh=0, panel_wp=5.3), Fan(), False)
    supply.observe(NOON)
    assert (supply.live, supply.step(1.0, 10)) == (True, pytest.approx(0.5))
    supply.observe(Outside())
    assert not supply.live
