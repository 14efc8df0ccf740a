"""Formats with named columns: NASA POWER, PVGIS, NSRDB, Open-Meteo, TOA5 and stations' own tables.

They differ only in what their preamble says, so each is a function that reads it into a `Dialect`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from secador_sim.errors import InputError
from secador_sim.tables.table import Table
from secador_sim.tables.text import fold
from secador_sim.weather.columns import choose, is_gathered, read_columns
from secador_sim.weather.formats.preamble import Preamble, solar_zone_h
from secador_sim.weather.options import STAMPS, WeatherOptions
from secador_sim.weather.record import Record
from secador_sim.weather.site import Site
from secador_sim.weather.stamps import find_time_columns, read_stamps, zone_in


@dataclass(frozen=True)
class Dialect:
    format: str
    clock_h: float | None = None  # these three as in `Record`
    sun_at: float | None = None
    air_at: float | None = None
    utc_offset_h: float | None = None  # of the site
    headings: dict[str, str] = field(default_factory=dict)  # by quantity
    units: dict[str, str] = field(default_factory=dict)  # by folded heading


def _nasa_power(table: Table, preamble: Preamble) -> Dialect | None:
    if not re.search("nasa/power|-begin header-", preamble.text) and not table.named("allsky_sfc_sw_dwn"):
        return None
    clock_h = 0.0 if re.search(r"\bin utc\b", preamble.text) else None
    if clock_h is None and preamble.longitude is not None:
        clock_h = solar_zone_h(preamble.longitude)  # "LST" is solar time to the nearest hour, not civil time
    units = dict(re.findall(r"^(\w+) .*\(([^()]*)\)$", preamble.text, re.MULTILINE))
    wind = "ws2m" if table.named("ws2m") else "ws10m"
    headings = {"wind": wind, "pressure": "psc" if table.named("psc") else "ps"}
    return Dialect("nasa-power", clock_h, STAMPS["start"], headings=headings, units=units)


def _pvgis(table: Table, preamble: Preamble) -> Dialect | None:
    if "latitude (decimal degrees)" not in preamble.text and not (table.named("g(h)") and table.named("t2m")):
        return None
    headings = {"ghi": "g(i)"} if preamble.number("slope") == 0 else {}
    return Dialect("pvgis", 0.0, preamble.number("irradiance time offset"), 0.0, headings=headings)


def _nsrdb(table: Table, preamble: Preamble) -> Dialect | None:
    if not {"source", "latitude", "time zone"} <= set(preamble.fields):
        return None
    clock_h, local_h = preamble.number("(?<!local )time zone"), preamble.number("local time zone")
    units = {
        name.removesuffix(" units"): unit for name, unit in preamble.fields.items() if name.endswith(" units")
    }
    sun_at = STAMPS["middle"] if table.named("minute") else None
    return Dialect("nsrdb", clock_h, sun_at, None, clock_h if local_h is None else local_h, units=units)


def _open_meteo(table: Table, preamble: Preamble) -> Dialect | None:
    offset_s = preamble.number("utc_offset_seconds")
    if offset_s is None:
        return None
    in_gmt = preamble.fields.get("timezone") in ("gmt", "utc")  # the default, wherever the site is
    instant = table.named("shortwave_radiation_instant") and not table.named("shortwave_radiation")
    sun_at = STAMPS["middle" if instant else "end"]
    return Dialect("open-meteo", offset_s / 3600, sun_at, 0.0, None if in_gmt else offset_s / 3600)


def _toa5(table: Table, preamble: Preamble) -> Dialect | None:
    return Dialect("toa5") if any(fold(row[0]) == "toa5" for row in table.preamble) else None


_DIALECTS: tuple[Callable[[Table, Preamble], Dialect | None], ...] = (
    _toa5,
    _nasa_power,
    _nsrdb,
    _open_meteo,
    _pvgis,
)


def read(table: Table, options: WeatherOptions) -> Record:
    preamble = Preamble.of(table.preamble)
    dialect = next(filter(None, (sniff(table, preamble) for sniff in _DIALECTS)), None) or Dialect("station")
    from_station = dialect.format in ("station", "toa5")
    when = find_time_columns(table, options)
    chosen = choose(table, options, when.used, dialect.headings)
    for key, choice in chosen.items():
        chosen[key] = choice._replace(unit=choice.unit or dialect.units.get(fold(choice.column.name), ""))
    _site(table, preamble, options, None)  # before the slow part
    table.load([*when.used, *(choice.column for choice in chosen.values())])

    stamps_s, offsets_s = read_stamps(table, when)
    clock_h, utc_offset_h = dialect.clock_h, dialect.utc_offset_h
    if offsets_s is not None:
        if options.time_zone:
            raise InputError(f"{table.name}: its times name their own zone. Leave out --time-zone.")
        stamps_s, clock_h = stamps_s - offsets_s, 0.0
        utc_offset_h = offsets_s.min() / 3600 if offsets_s.any() else utc_offset_h  # without summer time
    elif clock_h is None:
        clock_h = _stated_zone_h([f"{column.name} {column.unit}" for column in when.used], preamble)
        utc_offset_h = clock_h or None
    site = _site(table, preamble, options, utc_offset_h)
    columns = read_columns(table, chosen, dict(options.units), stamps_s, from_station, site)
    if not options.site and utc_offset_h is None:
        table.warnings.append(
            f"The file does not give the site's time zone: UTC{site.utc_offset_h:+g} is assumed from its "
            "longitude. --site gives another."
        )
    gathered = from_station and is_gathered("ghi", chosen["ghi"])
    spot_air = gathered and not is_gathered("temp", chosen["temp"])
    return Record(
        dialect.format,
        stamps_s,
        columns,
        site,
        headings={key: chosen[key].column.name for key in columns},
        clock_h=clock_h,
        sun_at=dialect.sun_at,
        usual_sun_at=STAMPS["end" if gathered or dialect.format == "toa5" else "middle"],
        air_at=0.0 if spot_air else dialect.air_at,
        warnings=table.warnings,
    )


def _site(table: Table, preamble: Preamble, options: WeatherOptions, utc_offset_h: float | None) -> Site:
    try:
        if site := options.site or preamble.site(utc_offset_h):
            return site
        problem = " does not say where it was taken."
    except InputError as error:
        problem = f": {error}"
    raise InputError(
        f"{table.name}{problem} Add --site LAT,LON,ALTITUDE_M,UTC_OFFSET_H, with south and west negative, "
        "as in --site 18.84,-99.24,1250,-6."
    )


def _stated_zone_h(headings: list[str], preamble: Preamble) -> float | None:
    """The clock that the time columns' headings name, or a line about times above them."""
    lines = re.findall(
        r"^.*\b(?:time ?zone|zona|huso|fuso|times|horas?|horarios?)\b.*$", preamble.text, re.MULTILINE
    )
    lines = [line for line in lines if not re.search(r"\d:\d\d.*(utc|gmt)", line)]  # when it was exported
    if any("local" in fold(heading) for heading in headings):
        lines = [line for line in lines if zone_in(line)]
    return next((zone for text in headings + lines if (zone := zone_in(text)) is not None), None)
