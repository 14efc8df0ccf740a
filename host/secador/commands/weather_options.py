"""The options that choose a weather file and say how to read it."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from secador_sim.errors import InputError
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.site import Site

if TYPE_CHECKING:
    from secador_sim.weather.series import Weather


def weather_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass the command `weather`: a function that loads and returns the `Weather`."""

    @click.option("--weather", type=Path, metavar="FILE", help="Weather file. Default: a typical Miami year.")
    @click.option("--site", metavar="LAT,LON,ALTITUDE_M,UTC_OFFSET_H", help="Where the weather was taken.")
    @wraps(command)
    def with_weather(*args: Any, weather: Path | None, site: str | None, **others: Any) -> Any:
        options = WeatherOptions(_site(site) if site else None)

        def load() -> "Weather":
            from secador_sim.weather.load import load_weather

            return load_weather(weather, options)

        return command(*args, weather=load, **others)

    return with_weather


def _site(text: str) -> Site:
    try:
        latitude, longitude, altitude_m, utc_offset_h = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--site {text}: write LAT,LON,ALTITUDE_M,UTC_OFFSET_H.") from None
    return Site(latitude, longitude, altitude_m, utc_offset_h)
