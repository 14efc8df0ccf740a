"""From a file's rows to complete weather: derive what can be derived, fill short gaps, report the rest."""

import numpy as np
from numpy.typing import NDArray

from secador_sim.errors import InputError
from secador_sim.weather import atmosphere, gaps, sun, timing
from secador_sim.weather.grid import Grid, regularise
from secador_sim.weather.record import DAY_S, Floats, Record
from secador_sim.weather.series import Weather
from secador_sim.weather.site import Site

ASSUMED_WIND_M_S = 2.0
_LISTED_GAPS = 5
_LOW_SUN_W_M2, _HIGH_SUN_W_M2 = 60.0, 400.0  # above the atmosphere
_DARK_W_M2 = 10.0
_PRESSURE_TOLERANCE = 0.07


def prepare(record: Record, site: Site, name: str) -> Weather:
    """Raise InputError, without the file's name, if the rows cannot serve any batch."""
    grid, given, grid_warnings = regularise(record, site)
    warnings = record.warnings + grid_warnings
    absent = np.full(grid.size, np.nan)
    lags_h = timing.daily_lags_h(given["ghi"], site, grid)
    sun_at = record.sun_at
    if sun_at is None:
        sun_at = timing.likeliest_sun_at(lags_h, grid.step_s, record.usual_sun_at)
    warnings += timing.sun_warnings(given["ghi"], lags_h, site, grid, sun_at)
    middle_s = grid.stamps_s + sun_at * grid.step_s
    top_w_m2 = sun.mean_horizontal_w_m2(site, middle_s, grid.step_s)

    pressure_pa = _or_else(_believable(given.get("pressure", absent), site, warnings), site.pressure_pa, grid)
    needed = {
        "irradiance": _live_irradiance(given["ghi"], top_w_m2, grid, warnings),
        "air temperature": given["temp"],
        "humidity": _humidity_pct(given, pressure_pa),
    }
    missing = {label: np.isnan(values) for label, values in needed.items()}
    long = {label: gaps.in_long_runs(flags, grid.step_s) for label, flags in missing.items()}
    # Many stations record no irradiance at night, so only daylight counts towards its gaps.
    daylight = top_w_m2 > _LOW_SUN_W_M2
    long["irradiance"] = gaps.in_long_runs(missing["irradiance"], grid.step_s, daylight)
    missing["irradiance"] &= daylight
    long_gaps = gaps.long_gaps(long, middle_s[0] - grid.step_s / 2, grid.step_s)
    warnings += _gap_warnings({label: missing[label] & ~long[label] for label in long}, long_gaps, grid)
    for label, values in needed.items():
        if np.isnan(values).all():
            raise InputError(f"it has no usable value of {label}.")

    ghi_w_m2 = _fill_irradiance(needed["irradiance"], top_w_m2)
    temp_c, rh_pct = gaps.bridge(needed["air temperature"]), gaps.bridge(needed["humidity"])
    wind_m_s = gaps.fill_short(given.get("wind", absent), grid.step_s)
    calm = np.isnan(wind_m_s) & ~long["air temperature"]
    if calm.any():
        where = "" if np.isnan(wind_m_s).all() else f" for {calm.sum() * grid.step_s / 3600:,.0f} h"
        warnings.append(f"There is no wind speed{where}: {ASSUMED_WIND_M_S:g} m/s is assumed.")
    cloud_pct = _or_else(given.get("cloud", absent), _cloud_pct(ghi_w_m2, top_w_m2, middle_s), grid)
    modelled_sky_c = atmosphere.clark_allen_sky_c(temp_c, rh_pct, cloud_pct)
    columns = {
        "ghi_w_m2": ghi_w_m2,
        "diffuse_share": _diffuse_share(ghi_w_m2, given.get("dhi", absent), site, middle_s),
        "ambient_c": temp_c,
        "rh_pct": rh_pct,
        "pressure_pa": pressure_pa,
        "wind_m_s": np.nan_to_num(wind_m_s, nan=ASSUMED_WIND_M_S),
        "sky_c": _or_else(atmosphere.radiant_c(given.get("infrared", absent)), modelled_sky_c, grid),
    }
    return Weather(
        name=name,
        format=record.format,
        site=site,
        place=record.place,
        headings=record.headings,
        rows=len(record.stamps_s),
        warnings=warnings,
        grid=grid,
        columns=columns,
        sun_at=sun_at,
        air_at=sun_at if record.air_at is None else record.air_at,
        gaps=long_gaps,
        ghi_kwh_m2=float(ghi_w_m2[~long["irradiance"]].sum()) * grid.step_s / 3.6e6,
        sunlit_days=np.count_nonzero(~long["irradiance"]) * grid.step_s / DAY_S,
        mean_temp_c=float(np.nanmean(needed["air temperature"])),
        mean_rh_pct=float(np.nanmean(needed["humidity"])),
    )


def _or_else(values: Floats, fallback: Floats | float, grid: Grid) -> Floats:
    values = gaps.fill_short(values, grid.step_s)
    return np.where(np.isnan(values), fallback, values)


def _believable(pressure_pa: Floats, site: Site, warnings: list[str]) -> Floats:
    """Drop the pressures that the altitude rules out, such as those reduced to sea level."""
    unfit = np.abs(pressure_pa / site.pressure_pa - 1.0) > _PRESSURE_TOLERANCE
    if unfit.any():
        warnings.append(
            f"{unfit.sum():,} pressures, around {np.median(pressure_pa[unfit]) / 100:.0f} hPa, do not suit "
            f"an altitude of {site.altitude_m:,.0f} m. The standard {site.pressure_pa / 100:.0f} hPa stands "
            "in for them."
        )
    return np.where(unfit, np.nan, pressure_pa)


def _live_irradiance(ghi_w_m2: Floats, top_w_m2: Floats, grid: Grid, warnings: list[str]) -> Floats:
    """Irradiance without its negative night readings. Report days on which the sensor seems dead."""
    bright = (top_w_m2 > _HIGH_SUN_W_M2) & ~np.isnan(ghi_w_m2)
    if bright.sum() * grid.step_s > gaps.MAX_FILL_S and np.nanmax(ghi_w_m2) < _DARK_W_M2:
        raise InputError(
            f"its irradiance never passes {np.nanmax(ghi_w_m2):.3g} W/m2, though the sun is high. If it is "
            "in another unit, add --unit ghi=kW/m2, MJ/m2 or the like. Otherwise check --site and "
            "--time-zone."
        )
    dark = ghi_w_m2 <= 0.0
    dead = gaps.in_long_runs(dark, grid.step_s, limit_s=DAY_S) & gaps.in_long_runs(dark, grid.step_s, bright)
    if dead.any():
        begin, end = (grid.label(grid.first_s + row * grid.step_s) for row in gaps.runs(dead)[0])
        warnings.append(
            f"The irradiance stays at zero through {dead.sum() * grid.step_s / DAY_S:.1f} days, first from "
            f"{begin} to {end}. It is taken as it stands, but is likely a fault."
        )
    return ghi_w_m2.clip(min=0.0)


def _humidity_pct(given: dict[str, Floats], pressure_pa: Floats) -> Floats:
    rh_pct = given.get("rh", np.full(len(pressure_pa), np.nan)).clip(max=100.0)
    if "dew" in given:
        derived = atmosphere.rh_from_dew_point(given["temp"], given["dew"])
        rh_pct = np.where(np.isnan(rh_pct), derived, rh_pct)
    if "specific_humidity" in given:
        derived = atmosphere.rh_from_specific_humidity(given["temp"], given["specific_humidity"], pressure_pa)
        rh_pct = np.where(np.isnan(rh_pct), derived, rh_pct)
    return rh_pct


def _fill_irradiance(ghi_w_m2: Floats, top_w_m2: Floats) -> Floats:
    """Bridge the clearness index, so that a filled stretch follows the sun."""
    clearness = np.where(top_w_m2 > _LOW_SUN_W_M2, ghi_w_m2 / np.maximum(top_w_m2, _LOW_SUN_W_M2), np.nan)
    filled = np.nan_to_num(gaps.bridge(clearness).clip(max=0.85)) * top_w_m2
    return np.where(np.isnan(ghi_w_m2), filled, ghi_w_m2)


def _cloud_pct(ghi_w_m2: Floats, top_w_m2: Floats, middle_s: Floats) -> Floats:
    """Each day's cloud at its noon, and a straight line through the night."""
    days = (middle_s - middle_s[0] // DAY_S * DAY_S) / DAY_S
    index = days.astype(np.intp)
    clearness = np.bincount(index, ghi_w_m2) / np.maximum(np.bincount(index, top_w_m2), 1.0)
    daily_pct = atmosphere.kasten_czeplak_cloud_pct(clearness)
    return np.asarray(np.interp(days - 0.5, np.arange(len(daily_pct)), daily_pct))


def _diffuse_share(ghi_w_m2: Floats, dhi_w_m2: Floats, site: Site, middle_s: Floats) -> Floats:
    share = (dhi_w_m2 / np.maximum(ghi_w_m2, 1.0)).clip(0.0, 1.0)
    share[ghi_w_m2 < 1.0] = 1.0
    unknown = np.isnan(share)
    if unknown.any():
        share[unknown] = sun.erbs_diffuse_share(ghi_w_m2[unknown], sun.position(site, middle_s[unknown]))
    return share


def _gap_warnings(short: dict[str, NDArray[np.bool_]], long_gaps: list[gaps.Gap], grid: Grid) -> list[str]:
    warnings = []
    filled = np.logical_or.reduce(list(short.values()))
    if filled.any():
        found = gaps.runs(filled)
        labels = ", ".join(label for label, flags in short.items() if flags.any())
        warnings.append(
            f"Short gaps in {labels} are filled by interpolation: {len(found):,}, of "
            f"{filled.sum() * grid.step_s / 3600:,.2f} h in all, the first at "
            f"{grid.label(grid.first_s + float(found[0, 0] * grid.step_s))}."
        )
    if long_gaps:
        longest = sorted(long_gaps, key=lambda gap: gap.begin_s - gap.end_s)[:_LISTED_GAPS]
        listed = "; ".join(f"no {gap.describe(grid)}" for gap in long_gaps if gap in longest)
        more = (
            f"; and {len(long_gaps) - len(longest):,} shorter ones" if len(long_gaps) > len(longest) else ""
        )
        warnings.append(f"A batch cannot cross a gap of over {gaps.MAX_FILL_S // 3600} h: {listed}{more}.")
    return warnings
