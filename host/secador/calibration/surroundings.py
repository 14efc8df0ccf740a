"""The weather and the airflow during a stretch of a log: from its own probes first, then a weather file."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from secador.calibration.history import STEP_S, History, filled
from secador.logs.model import Mask
from secador_sim.dryer.schema import Dryer
from secador_sim.errors import InputError
from secador_sim.plant import air
from secador_sim.plant.part import Floats, Outside
from secador_sim.plant.plant import Plant
from secador_sim.weather import atmosphere, sun
from secador_sim.weather.series import LOADING_TIME, Weather
from secador_sim.weather.site import Site

_DAY_S = 86_400
_SAME_K = 0.6  # an ambient probe follows the very weather that it stood in this closely
_NEARBY_K = 3.0  # and a nearby station's this closely
_ASSUMED = {"rh_pct": 60.0, "wind_m_s": 2.0, "cloud_pct": 30.0, "diffuse_share": 0.3, "modifier": 0.93}
_NAMES = ("ambient_c", "rh_pct", "pressure_pa", "sky_c", "wind_m_s", "plane", "effective", "level")


@dataclass(frozen=True)
class WeatherSource:
    weather: Weather
    chosen: bool  # by the user, and not merely the default


@dataclass(frozen=True)
class Surroundings:
    """One item for each minute of a `History`."""

    outside: list[Outside]
    sun_known: Mask
    flow_kg_s: Floats  # through the fan, at an airflow factor of one
    warnings: list[str]


def surroundings(dryer: Dryer, past: History, source: WeatherSource) -> Surroundings:
    filed, warnings = _from_file(dryer, past, source)
    site = Site(**dryer.site.model_dump())
    if not np.isfinite(past.readings["ambient"]).any() and not np.isfinite(filed["ambient_c"]).any():
        raise InputError("The log has no outside temperature. Give --weather, with a file for its dates.")

    def probe_or_file(channel: str, name: str, assumed: float) -> Floats:
        logged = past.readings[channel]
        return filled(np.where(np.isfinite(logged), logged, filed[name]), assumed)

    ambient_c = probe_or_file("ambient", "ambient_c", np.nan)
    rh_pct = probe_or_file("ambient_rh", "rh_pct", _ASSUMED["rh_pct"]).clip(1.0, 100.0)
    pressure_pa = filled(filed["pressure_pa"], site.pressure_pa)
    assumed_sky_c = atmosphere.clark_allen_sky_c(ambient_c, rh_pct, np.full(len(past), _ASSUMED["cloud_pct"]))
    sky_c = ambient_c + filled(filed["sky_c"] - filed["ambient_c"], assumed_sky_c - ambient_c)
    cell = past.readings["sun_w_m2"].clip(0.0, 2000.0)
    plane = np.where(np.isfinite(cell), cell, filed["plane"])
    modifier = np.where(
        filed["plane"] > 1.0, filed["effective"] / filed["plane"].clip(1.0), _modifier(dryer, past, site)
    )
    sun_known, plane = np.isfinite(plane), np.nan_to_num(plane)
    humidity = [
        air.humidity_kg_kg(0.01 * rh * air.saturation_pa(temp_c), pressure)
        for rh, temp_c, pressure in zip(rh_pct, ambient_c, pressure_pa, strict=True)
    ]
    columns = (
        *(ambient_c, humidity, pressure_pa, sky_c, filled(filed["wind_m_s"], _ASSUMED["wind_m_s"])),
        *(plane, plane * modifier, np.where(np.isfinite(filed["level"]), filed["level"], plane * modifier)),
        (past.local_s - STEP_S / 2.0) % _DAY_S / 3600.0,
    )
    outside = [Outside(*row) for row in np.column_stack(columns).tolist()]
    return Surroundings(outside, sun_known, _flow_kg_s(dryer, past, outside), warnings)


def _from_file(dryer: Dryer, past: History, source: WeatherSource) -> tuple[dict[str, Floats], list[str]]:
    """Return the file's weather in the middle of each minute, NaN where it has none or is not this log's."""
    nothing = {name: np.full(len(past), np.nan) for name in _NAMES}
    weather = source.weather
    if not past.dated:
        return nothing, [f"The log has no dates, so {weather.name} is not used."] * source.chosen

    filed = {name: values.copy() for name, values in nothing.items()}
    middle_s = past.time_s - STEP_S / 2.0
    # A window opens at the loading hour. One for each day steps over the file's gaps.
    days = (middle_s + 3600.0 * (weather.site.utc_offset_h - LOADING_TIME.hour)) // _DAY_S
    for day in np.unique(days):
        try:
            window = weather.window((date(1970, 1, 1) + timedelta(int(day))).isoformat(), 24.0)
        except InputError:
            continue
        plane, effective = window.on_plane(dryer.collector.tilt_deg, dryer.collector.azimuth_deg)
        derived = {"plane": plane, "effective": effective, "level": window.on_plane(0.0)[1]}
        minutes = (middle_s[days == day] - window.start.timestamp()) / STEP_S
        for name in _NAMES:
            values = derived[name] if name in derived else getattr(window, name)
            filed[name][days == day] = np.interp(minutes, np.arange(len(values)), values, right=np.nan)

    if source.chosen and not np.isfinite(filed["plane"]).any():
        raise InputError(
            f"{weather.name} has no weather for the log's days. `secador weather` shows its dates."
        )
    apart_k = past.readings["ambient"] - filed["ambient_c"]
    apart_k = apart_k[np.isfinite(apart_k)]
    scatter_k = float(apart_k.std()) if len(apart_k) else np.nan
    if not source.chosen:
        return filed if scatter_k < _SAME_K else nothing, []
    if scatter_k > (_SAME_K if weather.grid.year else _NEARBY_K):
        return filed, [
            f"The outside temperature in {weather.name} strays {scatter_k:.1f} K from the log's. The "
            "collector's figures hold only if it is of the same days and place, on the right clock."
        ]
    return filed, []


def _modifier(dryer: Dryer, past: History, site: Site) -> Floats:
    """The cover's incidence-angle modifier under a typical sky, for a sun measured only in its plane."""
    if not past.dated:
        return np.full(len(past), _ASSUMED["modifier"])
    where = sun.position(site, past.time_s + 3600.0 * site.utc_offset_h)
    azimuth_deg = dryer.collector.azimuth_deg
    if azimuth_deg is None:
        azimuth_deg = 180.0 if site.latitude >= 0 else 0.0
    ghi_w_m2, diffuse = 0.6 * where.horizontal_w_m2 + 1.0, np.full(len(past), _ASSUMED["diffuse_share"])
    plane, effective = sun.on_plane(where, ghi_w_m2, diffuse, dryer.collector.tilt_deg, azimuth_deg)
    return np.asarray(effective / plane)


def _flow_kg_s(dryer: Dryer, past: History, outside: list[Outside]) -> Floats:
    airflow = Plant(dryer, outside[0]).airflow
    chamber_c = 0.5 * (past.readings["chamber_in"] + filled(past.readings["chamber_out"], np.nan))
    flows = []
    for now, column_c, *settings in zip(outside, chamber_c, past.speed, past.damper, past.flap, strict=True):
        airflow.observe(now, float(np.nan_to_num(column_c - now.ambient_c)))
        flows.append(airflow.flow_kg_s(*settings))
    return np.asarray(np.array(flows) / dryer.fan.airflow_factor)
