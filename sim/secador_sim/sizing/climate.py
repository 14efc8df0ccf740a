"""A site's climate in the few figures that sizing needs, and a made-up year for a site with no record."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from secador_sim.errors import InputError
from secador_sim.plant import air
from secador_sim.weather import sun
from secador_sim.weather.grid import PLAIN_YEAR, seconds
from secador_sim.weather.prepare import prepare
from secador_sim.weather.record import DAY_S, Record
from secador_sim.weather.series import Weather
from secador_sim.weather.site import Site

_SAMPLE_H = 72.0
_SAMPLES = 24
_DARK_W_M2 = 1.0
_LEAST_KWH_M2 = 0.5

# A humid, partly cloudy climate. All are assumed.
_CLEARNESS = 0.5
_SWING_K = 10.0
_DEW_BELOW_DAWN_K = 1.5
_EQUATOR_C, _POLE_BELOW_K, _LAPSE_K_M = 27.0, 36.0, 0.0052


@dataclass(frozen=True)
class Climate:
    sun_kwh_m2: float  # a day, on level ground
    day_c: float
    night_c: float
    night_kg_kg: float
    pressure_pa: float
    sunniest: str  # the best of the days sampled


def climate_of(weather: Weather) -> Climate:
    """Average three days from each of two dozen spread over the file."""
    windows = {start: weather.window(start, _SAMPLE_H) for start in weather.season_starts(_SAMPLES)}
    ghi_w_m2, ambient_c, rh_pct, pressure_pa = (
        np.concatenate([getattr(window, name) for window in windows.values()])
        for name in ("ghi_w_m2", "ambient_c", "rh_pct", "pressure_pa")
    )
    dark, sun_kwh_m2 = ghi_w_m2 < _DARK_W_M2, float(ghi_w_m2.mean()) * 24 / 1000
    if not dark.any() or sun_kwh_m2 < _LEAST_KWH_M2:
        lacks = "almost no sun" if dark.any() else "no night"
        raise InputError(
            f"{weather.name} has {lacks}, so a store cannot be sized from it. Use a longer record."
        )
    night_c, mean_pa = float(ambient_c[dark].mean()), float(pressure_pa.mean())
    vapour_pa = float(rh_pct[dark].mean()) / 100 * air.saturation_pa(night_c)
    return Climate(
        sun_kwh_m2=sun_kwh_m2,
        day_c=float(ambient_c[~dark].mean()),
        night_c=night_c,
        night_kg_kg=air.humidity_kg_kg(vapour_pa, mean_pa),
        pressure_pa=mean_pa,
        sunniest=max(windows, key=lambda start: windows[start].ghi_w_m2[:1440].sum()),
    )


def even_year(site: Site, name: str, clearness: float, mean_c: float) -> Weather:
    """A year of like days. `clearness` is the share of the sun that gets through the atmosphere."""
    stamps_s = seconds(datetime(PLAIN_YEAR, 1, 1)) + 3600 * np.arange(8760, dtype=np.int64)
    warmest = np.cos(2 * np.pi * (stamps_s % DAY_S / 3600 - 14.5) / 24)
    columns = {
        "ghi": clearness * sun.mean_horizontal_w_m2(site, stamps_s.astype(np.float64), 3600.0),
        "temp": mean_c + _SWING_K / 2 * warmest,
        "dew": np.full(len(stamps_s), mean_c - _SWING_K / 2 - _DEW_BELOW_DAWN_K),
        "wind": np.full(len(stamps_s), 1.5),
    }
    return prepare(Record("made up", stamps_s, columns, site, sun_at=0.0, repeats=True), site, name)


def guessed_year(site: Site) -> Weather:
    """Guess the weather from latitude and altitude alone, and say so in its warnings."""
    mean_c = _EQUATOR_C - _POLE_BELOW_K * math.sin(math.radians(site.latitude)) ** 2
    mean_c -= _LAPSE_K_M * site.altitude_m
    weather = even_year(site, "a guessed year", _CLEARNESS, mean_c)
    weather.warnings.append(
        f"With no --weather file, the climate is guessed from latitude and altitude: {mean_c:.0f} °C "
        "all year, damp nights and half-clear days. Use a file before you build."
    )
    return weather
