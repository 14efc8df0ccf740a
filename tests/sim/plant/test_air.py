import psychrolib
import pytest
from CoolProp.CoolProp import PropsSI

from secador_sim.plant import air

psychrolib.SetUnitSystem(psychrolib.SI)


@pytest.mark.parametrize("pressure_pa", [101_325.0, 74_000.0])
@pytest.mark.parametrize(("temp_c", "rh"), [(2.0, 0.9), (25.0, 0.6), (45.0, 0.3), (80.0, 0.1)])
def test_moist_air_matches_psychrolib(temp_c, rh, pressure_pa):
    humidity = psychrolib.GetHumRatioFromRelHum(temp_c, rh, pressure_pa)
    assert air.humidity_kg_kg(rh * air.saturation_pa(temp_c), pressure_pa) == pytest.approx(
        humidity, rel=0.002
    )
    assert air.relative_humidity(temp_c, humidity, pressure_pa) == pytest.approx(rh, rel=0.002)
    assert air.enthalpy_j_kg(temp_c, humidity) == pytest.approx(
        psychrolib.GetMoistAirEnthalpy(temp_c, humidity)
    )
    volume_m3_kg = psychrolib.GetMoistAirVolume(temp_c, humidity, pressure_pa)
    assert air.density_kg_m3(temp_c, humidity, pressure_pa) == pytest.approx(1 / volume_m3_kg, rel=1e-4)


@pytest.mark.parametrize("temp_c", [0.0, 40.0, 100.0, 300.0])
def test_transport_properties_match_coolprop(temp_c):
    viscosity, conductivity, prandtl = PropsSI(["V", "L", "Prandtl"], "T", temp_c + 273.15, "P", 1e5, "Air")
    assert air.viscosity_pa_s(temp_c) == pytest.approx(viscosity, rel=0.02)
    assert air.conductivity_w_m_k(temp_c) == pytest.approx(conductivity, rel=0.02)
    assert air.prandtl(temp_c) == pytest.approx(prandtl, rel=0.06)
