"""What a batch receives: the sun, the sky, and irradiance by the minute."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import weather as made

from secador_sim.weather import atmosphere, sun
from secador_sim.weather.conditions import spread_means
from secador_sim.weather.load import load_weather
from secador_sim.weather.site import Site


@pytest.mark.parametrize("site", [made.SITE, Site(-41.5, 173.0, 0, 12), Site(69.6, 18.9, 0, 1)])
def test_the_sun_agrees_with_nrels_algorithm(site):
    local = pd.date_range("1990-01-01", "2050-01-01", periods=1500).round("s")
    utc = (local - pd.Timedelta(hours=site.utc_offset_h)).tz_localize("UTC")
    exact = np.radians(pvlib.solarposition.get_solarposition(utc, site.latitude, site.longitude))
    ours = sun.position(site, local.to_numpy().astype("datetime64[s]").astype(float))
    level = ours.east * np.sin(exact["azimuth"]) + ours.north * np.cos(exact["azimuth"])
    cosine = ours.up * np.cos(exact["zenith"]) + level * np.sin(exact["zenith"])
    assert np.degrees(np.arccos(cosine.min())) < 0.2


@given(st.lists(st.floats(0, 1200), min_size=1, max_size=12))
def test_minutes_keep_each_hours_energy(means):
    padded = np.array([0, 0, 0, *means, 0, 0, 0])
    minutes = spread_means(padded, 3 + (np.arange(60 * len(means)) + 0.5) / 60, 1 / 60)
    assert minutes.reshape(-1, 60).mean(axis=1) == pytest.approx(means, abs=1e-3)
    assert np.abs(np.diff(minutes)).max() <= 0.1 * max(means) + 1e-3


@pytest.mark.parametrize(("tilt_deg", "azimuth_deg"), [(0, None), (25, None), (60, 90)])
def test_a_year_on_a_plane_agrees_with_pvlibs_hourly_chain(tilt_deg, azimuth_deg):
    weather = pickle.loads(pickle.dumps(load_weather()))
    total, effective = weather.window("07-01", 8760).on_plane(tilt_deg, azimuth_deg)
    times = pd.date_range("2025-01-01 00:30", periods=8760, freq="h", tz="Etc/GMT+5")
    where = pvlib.solarposition.get_solarposition(times, 25.8, -80.27)
    ghi = pd.Series(weather.columns["ghi_w_m2"], times)
    dhi = ghi * weather.columns["diffuse_share"]
    dni = pvlib.irradiance.dni(ghi, dhi, where["zenith"]).fillna(0)
    extra = pvlib.irradiance.get_extra_radiation(times)
    hourly = pvlib.irradiance.get_total_irradiance(
        tilt_deg,
        azimuth_deg or 180,
        where["zenith"],
        where["azimuth"],
        dni,
        ghi,
        dhi,
        extra,
        albedo=0.2,
        model="haydavies",
    )
    assert total.sum() / 60 == pytest.approx(hourly["poa_global"].sum(), rel=0.02)
    assert 0.9 < effective.sum() / total.sum() < 0.99


def test_the_default_plane_faces_the_equator(tmp_path):
    site = Site(-33.45, -70.67, 570.0, -4.0)
    weather = made.load(tmp_path, made.station(made.rows(site=site, first_day="2024-06-10", days=3)), site)
    window = weather.window("06-10", 48)
    assert window.on_plane(35, None)[0].sum() > 1.4 * window.ghi_w_m2.sum()


def test_the_sky_model_gives_energyplus_worked_example():
    """Its Engineering Reference: a clear sky, 20 °C and a dew point of 10 °C give 340.6 W/m²."""
    temp_c = np.array([20.0])
    rh_pct = atmosphere.rh_from_dew_point(temp_c, np.array([10.0]))
    sky_c = atmosphere.clark_allen_sky_c(temp_c, rh_pct, np.zeros(1))
    assert sky_c == pytest.approx(atmosphere.radiant_c(np.array([340.6])), abs=0.2)


def test_an_infrared_column_sets_the_sky(tmp_path):
    text = made.station(made.rows().assign(wind=315.6), header="time,ghi,temp,rh,LWD")
    weather = made.load(tmp_path, text)
    assert weather.window("02-21", 24).sky_c == pytest.approx(0.0, abs=0.05)
    assert "no wind speed" in weather.warnings[0]


def test_pressure_follows_the_standard_atmosphere():
    assert Site(0, 0, 2500, 0).pressure_pa == pytest.approx(74_682, rel=1e-4)


def test_options_and_site_import_nothing_heavy():
    code = "import sys, secador.commands.weather; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
