"""`secador weather`: describe a weather file as the simulator reads it."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from secador.commands.weather_options import reading_options
from secador.terminal import json_option, print_json, say, warn
from secador_sim.weather.options import STAMPS
from secador_sim.weather.quantities import QUANTITIES

if TYPE_CHECKING:
    from secador_sim.weather.series import Weather


@click.command(epilog=f"Quantities: date, time, {', '.join(QUANTITIES)}.")
@click.argument("weather", metavar="[FILE]", type=Path, required=False)
@reading_options
@json_option
def command(weather: Callable[[], "Weather"], as_json: bool) -> None:
    """Describe a weather file, or the built-in Miami year.

    It reads EPW, TMY2, TMY3, NASA POWER, PVGIS, NSRDB, Open-Meteo, Campbell TOA5, and a station's own CSV or
    xlsx. The options are needed only for what the file does not say.
    """
    found = weather()
    if as_json:
        print_json(
            {
                "format": found.format,
                **asdict(found.site),
                "rows": found.rows,
                "step_s": found.grid.step_s,
                "ghi_kwh_m2": round(found.ghi_kwh_m2, 3),
                "mean_temp_c": round(found.mean_temp_c, 3),
                "mean_rh_pct": round(found.mean_rh_pct, 3),
                "warnings": found.warnings,
            }
        )
        return
    for label, text in _description(found):
        say(f"{label:<12}{text}")
    for warning in found.warnings:
        warn(warning)


def _description(found: "Weather") -> list[tuple[str, str]]:
    site, grid = found.site, found.grid
    north, east = "NS"[site.latitude < 0], "EW"[site.longitude < 0]
    where = f"{abs(site.latitude):.2f}° {north}, {abs(site.longitude):.2f}° {east}, {site.altitude_m:,.0f} m"
    period = (
        "a typical year"
        if grid.year
        else "{} to {}, local standard time".format(*map(grid.label, found.span_s))
    )
    lines = [
        ("File", f"{found.name}, read as {found.format}"),
        ("Site", f"{found.place}{', ' if found.place else ''}{where}, UTC{site.utc_offset_h:+g}"),
        ("Period", period),
        ("Rows", f"{found.rows:,}, every {grid.step_s // 60} min"),
    ]
    if found.headings:
        stamp = min(STAMPS, key=lambda name: abs(STAMPS[name] - found.sun_at))
        lines.append(("Times", f"at the {stamp} of each interval"))
        lines.append(("Columns", ", ".join(f"{key}={name}" for key, name in found.headings.items())))
    daily = f", {found.ghi_kwh_m2 / found.sunlit_days:.2f} a day" if found.sunlit_days >= 1 else ""
    return [
        *lines,
        ("Sun", f"{found.ghi_kwh_m2:,.1f} kWh/m² on the level{daily}"),
        ("Air", f"{found.mean_temp_c:.1f} °C and {found.mean_rh_pct:.0f} % relative humidity, on average"),
    ]
