"""Opening a weather file of any format."""

import re
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path

from secador_sim.errors import InputError, suggest
from secador_sim.tables.read import open_table, read_source
from secador_sim.weather.formats import services, tabular, typical
from secador_sim.weather.options import STAMPS, WeatherOptions
from secador_sim.weather.prepare import prepare
from secador_sim.weather.quantities import QUANTITIES
from secador_sim.weather.record import Record
from secador_sim.weather.series import Weather
from secador_sim.weather.stamps import to_utc

LIMIT_BYTES = 200_000_000


def load_weather(path: Path | None = None, options: WeatherOptions | None = None) -> Weather:
    """Read a weather file, or the built-in Miami year. Raise InputError if it cannot be used."""
    options = options or WeatherOptions()
    if path is None:
        if options != WeatherOptions(table=options.table):
            raise InputError(
                "--site and the other options for reading weather need a file: add --weather FILE."
            )
        return _miami()
    _check_quantities(options)
    record = _read(path, options)
    if options.time_zone:
        record = replace(record, stamps_s=to_utc(record.stamps_s, options.time_zone), clock_h=0.0)
    if options.stamp:
        record = replace(record, sun_at=STAMPS[options.stamp], air_at=None)
    try:
        return prepare(record, options.site or record.site, path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@cache
def _miami() -> Weather:
    record = typical.read((files("pvlib") / "data" / "12839.tm2").read_text(encoding="ascii"), "Miami")
    assert record
    return prepare(record, record.site, "Miami (built in)")


def _read(path: Path, options: WeatherOptions) -> Record:
    source, name = read_source(path, LIMIT_BYTES), str(path)
    if isinstance(source, str):
        if record := typical.read(source, name):
            if options.columns or options.units or options.stamp:
                raise InputError(
                    f"{name} is {record.format.upper()}, which fixes its columns, units and stamps. "
                    "Leave out --column, --unit and --stamp."
                )
            return record
        if re.match(r"\s*(\{|\[\s*\{)", source):
            source = services.as_csv(source, name)
    return tabular.read(open_table(source, name, options.table), options)


def _check_quantities(options: WeatherOptions) -> None:
    for flag, given, known in (
        ("--column", options.columns, [*QUANTITIES, "date", "time"]),
        ("--unit", options.units, list(QUANTITIES)),
    ):
        for key in given:
            if key not in known:
                raise InputError(f"{flag}: there is no quantity '{key}'. {suggest(key, known)}")
    for key, text in options.units.items():
        if not QUANTITIES[key].unit(text):
            raise InputError(f"--unit {key}={text}: choose from {', '.join(QUANTITIES[key].units)}.")
