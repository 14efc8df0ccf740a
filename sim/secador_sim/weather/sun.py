"""The sun's position, and its light on a tilted, glazed plane."""

from typing import NamedTuple

import numpy as np
from pvlib import iam, irradiance, solarposition

from secador_sim.weather.record import DAY_S, Floats
from secador_sim.weather.site import Site

GROUND_ALBEDO = 0.2
_YEAR_DAYS = 365.2422
# Spencer's series were fitted to 1950, which began this many days from 1970.
_SPENCER_EPOCH_DAYS = -7305.0
_LOW_SUN_COSINE = 0.05


class Sun(NamedTuple):
    """Components of the unit vector towards the sun, and its irradiance above the atmosphere."""

    up: Floats
    east: Floats
    north: Floats
    normal_w_m2: Floats

    @property
    def horizontal_w_m2(self) -> Floats:
        return self.normal_w_m2 * np.maximum(self.up, 0.0)


def _daily_nodes(utc_days: Floats) -> tuple[Floats, Floats]:
    """Whole days around these times, and the day of Spencer's year that each stands for."""
    nodes = np.arange(np.floor(utc_days.min()), utc_days.max() + 1.0)
    return nodes, 1.0 + (nodes - _SPENCER_EPOCH_DAYS) % _YEAR_DAYS * 365.0 / _YEAR_DAYS


def noon_s(site: Site, local_s: Floats) -> Floats:
    """Solar noon around these times, in seconds after midnight of local standard time."""
    utc_days = (local_s - site.utc_offset_h * 3600.0) / DAY_S
    nodes, day = _daily_nodes(utc_days)
    equation_min = np.interp(utc_days, nodes, solarposition.equation_of_time_spencer71(day))
    return np.asarray((12.0 + site.utc_offset_h - site.longitude / 15.0) * 3600.0 - equation_min * 60.0)


def position(site: Site, local_s: Floats) -> Sun:
    """The sun at seconds since 1970 in local standard time, by Spencer's (1971) series.

    They are within 0.2° of NREL's algorithm, and quick enough to run for every minute of a year.
    """
    utc_days = (local_s - site.utc_offset_h * 3600.0) / DAY_S
    nodes, day = _daily_nodes(utc_days)
    declination = np.interp(utc_days, nodes, solarposition.declination_spencer71(day))
    hour_angle = 2.0 * np.pi * (local_s % DAY_S - noon_s(site, local_s)) / DAY_S
    latitude = np.radians(site.latitude)
    axial, radial = np.sin(declination), np.cos(declination)
    meridian = radial * np.cos(hour_angle)
    return Sun(
        up=np.sin(latitude) * axial + np.cos(latitude) * meridian,
        east=-radial * np.sin(hour_angle),
        north=np.cos(latitude) * axial - np.sin(latitude) * meridian,
        normal_w_m2=np.interp(utc_days, nodes, irradiance.get_extra_radiation(day)),
    )


def mean_horizontal_w_m2(site: Site, middle_s: Floats, step_s: float) -> Floats:
    """Irradiance on a level plane above the atmosphere, averaged over each interval."""
    parts = max(1, round(step_s / 600))
    shifts_s = ((np.arange(parts) + 0.5) / parts - 0.5) * step_s
    return np.asarray(sum(position(site, middle_s + shift).horizontal_w_m2 for shift in shifts_s) / parts)


def erbs_diffuse_share(ghi_w_m2: Floats, sun: Sun) -> Floats:
    """The diffuse share of global irradiance, by Erbs, Klein and Duffie (1982)."""
    # pvlib takes the sun's distance from the day of the year; scaling to one day lets any times through.
    scaled = ghi_w_m2 * irradiance.get_extra_radiation(1) / sun.normal_w_m2
    diffuse = irradiance.erbs(scaled, np.degrees(np.arccos(sun.up.clip(-1, 1))), 1)["dhi"]
    return np.asarray(np.divide(diffuse, scaled, out=np.ones_like(scaled), where=scaled > 0))


def on_plane(
    sun: Sun, ghi_w_m2: Floats, diffuse_share: Floats, tilt_deg: float, azimuth_deg: float
) -> tuple[Floats, Floats]:
    """Irradiance on a plane by Hay and Davies (1980): in total, and weighted for a glass cover.

    The weight is the cover's transmittance over its value at normal incidence. Sky and ground light arrive
    at the equivalent angles of Brandemuehl and Beckman (1980).
    """
    # Light that no beam could carry, as when a file's clock is off at dusk, counts as diffuse.
    up = np.where(sun.up > _LOW_SUN_COSINE, sun.up, np.inf)
    dni = np.minimum(ghi_w_m2 * (1.0 - diffuse_share) / up, 0.85 * sun.normal_w_m2)
    dhi = ghi_w_m2 - dni * sun.up
    tilt, azimuth = np.radians(tilt_deg), np.radians(azimuth_deg)
    facing = np.cos(tilt) * sun.up + np.sin(tilt) * (np.sin(azimuth) * sun.east + np.cos(azimuth) * sun.north)
    facing = facing.clip(0.0, 1.0)
    sky = irradiance.haydavies(tilt_deg, azimuth_deg, dhi, dni, sun.normal_w_m2, projection_ratio=facing / up)
    dome = irradiance.isotropic(tilt_deg, dhi * (1.0 - dni / sun.normal_w_m2))
    beam = dni * facing + np.maximum(sky - dome, 0.0)
    ground = irradiance.get_ground_diffuse(tilt_deg, ghi_w_m2, GROUND_ALBEDO)
    effective = (
        beam * iam.physical(np.degrees(np.arccos(facing)))
        + dome * iam.physical(59.7 - 0.1388 * tilt_deg + 0.001497 * tilt_deg**2)
        + ground * iam.physical(90.0 - 0.5788 * tilt_deg + 0.002693 * tilt_deg**2)
    )
    return beam + dome + ground, np.maximum(effective, 0.0)
