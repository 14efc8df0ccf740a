"""Finding a table's dates and times, and putting them on one clock."""

import re
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from secador_sim.errors import InputError
from secador_sim.tables.cells import is_date
from secador_sim.tables.dates import Times
from secador_sim.tables.layout import Column
from secador_sim.tables.table import Table
from secador_sim.tables.text import fold
from secador_sim.weather.columns import column_named, headings
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.record import DAY_S

_PARTS = {
    "year": "year|yr|yyyy|ano|anio",
    "month": "month|mo|mon|mes",
    "day": "day|dy|dd|dia",
    "day_of_year": "doy|day year|julian day|dia juliano|jday",
    "minute": "minutes?|min|mn|minutos?",
}
_CLOCK = "hours?|hh|hhmm|hora|horario|time|tiempo|[ecmp]st|lst"
_HOLDS_TIME = re.compile(r"(?<![\d:])(?!0?0:00)\d\d?[:h]\d\d|^\d{5}[.,]\d*[1-9]|^\d{10}|^\d{8}:")
_STAMP = "date|fecha|data|datetime|timestamp|time|fechahora|tiempo|hora|epoch|unix"
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt) ?(?:([-+]) ?(\d\d?)(?::?(\d\d)|(\.\d+))?)?(?![a-z])")


class TimeColumns(NamedTuple):
    """A column of stamps or dates, or one for each of the `_PARTS` of a date; and one for the time of day."""

    date: Column | None
    parts: dict[str, Column]
    clock: Column | None

    @property
    def used(self) -> list[Column]:
        return [column for column in (self.date, *self.parts.values(), self.clock) if column]


def find_time_columns(table: Table, options: WeatherOptions) -> TimeColumns:
    date, clock = (
        column_named(table, key, options.columns[key]) if options.columns.get(key) else None
        for key in ("date", "time")
    )
    if clock and not date and is_date(_first_cell(table, clock)):
        date, clock = clock, None
    date = date or _date_column(table)
    if date is None:
        parts = {part: found for part in _PARTS if (found := _called(_PARTS[part], table.columns))}
        if "year" in parts and ("day_of_year" in parts or {"month", "day"} <= set(parts)):
            # HR is an hour only for want of another. Elsewhere it is Spanish for RH.
            clock = clock or _called(_CLOCK, table.columns) or _called("hr", table.columns)
            return TimeColumns(None, parts, clock)
        raise InputError(
            f"{table.name} has no column of dates, nor columns of year, month and day. It has: "
            f"{headings(table)}. If the dates are there under another name, add --column date=NAME."
        )
    if not clock and not any(_HOLDS_TIME.search(cell) for cell in _first_cells(table, date)):
        place = date.index + 0.1  # the time that goes with a date is the nearest, and rather the one after it
        beside = sorted((c for c in table.columns if c != date), key=lambda c: abs(c.index - place))
        timed = (c for c in beside if re.match(r"\d\d?:\d\d", _first_cell(table, c)))
        clock = _called(_CLOCK, beside) or next(timed, None)
    minute = _called(_PARTS["minute"], table.columns)
    return TimeColumns(date, {"minute": minute} if clock and minute else {}, clock)


def _first_cells(table: Table, column: Column) -> list[str]:
    return [row[column.index] for row in table.sample if column.index < len(row) and row[column.index]]


def _first_cell(table: Table, column: Column) -> str:
    return next(iter(_first_cells(table, column)), "")


def _called(names: str, columns: list[Column]) -> Column | None:
    for column in columns:
        words = [word for word in column.words if not re.fullmatch(r"utc|gmt|local|de|of|la|\d+", word)]
        if re.fullmatch(names, " ".join(words)) and column.unit != "%":
            return column
    return None


def _date_column(table: Table) -> Column | None:
    """The first column of dates or, under a fitting name, of spreadsheet or Unix numbers."""
    # Where there are two clocks, UTC is the one without summer time.
    columns = sorted(table.columns, key=lambda column: zone_in(column.name) is None)
    dated = [c for c in columns if is_date(_first_cell(table, c))]
    dated += [
        c for c in columns if re.search(_STAMP, fold(c.name)) and re.match(r"\d{5}", _first_cell(table, c))
    ]
    return dated[0] if dated else None


def read_stamps(table: Table, found: TimeColumns) -> Times:
    parts = {}
    for part, column in found.parts.items():
        parts[part] = table.numbers(column)
        bad = ~(
            (parts[part] >= 0) & (parts[part] <= (60 if part == "minute" else 2200)) & (parts[part] % 1 == 0)
        )
        if bad.any():
            raise table.error(
                int(bad.argmax()), column, f"the {part.replace('_', ' ')} is missing or impossible"
            )
    if found.date:
        times = table.times(found.date, found.clock)
    else:
        times = Times(_days(table, {part: values.astype(np.int64) for part, values in parts.items()}) * DAY_S)
        if found.clock:
            clock = table.clock(found.clock)
            times = Times(times.seconds + clock.seconds, clock.offsets_s)
    if "minute" in parts and not (times.seconds % 3600).any():
        times = times._replace(seconds=times.seconds + parts["minute"].astype(np.int64) * 60)
    return times


def _days(table: Table, parts: dict[str, NDArray[np.int64]]) -> NDArray[np.int64]:
    years = np.where(parts["year"] < 100, (parts["year"] - 60) % 100 + 1960, parts["year"])
    if {"month", "day"} <= set(parts):
        period, day = ((years - 1970) * 12 + parts["month"] - 1).astype("datetime64[M]"), parts["day"]
        bad = (parts["month"] < 1) | (parts["month"] > 12)
    else:
        period, day, bad = (years - 1970).astype("datetime64[Y]"), parts["day_of_year"], years < 0
    dates = period.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    bad |= (dates.astype(period.dtype) != period) | (years < 1900)
    if bad.any():
        raise table.error(int(bad.argmax()), None, "there is no such date")
    return np.asarray(dates.astype(np.int64))


def zone_in(text: str) -> float | None:
    """Hours from UTC, if the text says something like `UTC` or `GMT-05:00`."""
    match = _ZONE.search(fold(text))
    if not match:
        return None
    hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float(match[4] or 0)
    return -hours if match[1] == "-" else hours


def to_utc(stamps_s: NDArray[np.int64], time_zone: str) -> NDArray[np.int64]:
    """Convert stamps from a clock given as an offset, such as `UTC-6`, or as a zone with its summer time."""
    text = fold(time_zone)
    offset = re.fullmatch(r"(?:utc|gmt)? ?([-+]?)([\d:.]*)", text)
    if offset and text:
        hours = zone_in(f"utc{offset[1] or '+'}{offset[2] or 0}")
        if hours is not None and abs(hours) <= 14:
            return stamps_s - round(hours * 3600)
    try:
        zone = ZoneInfo(time_zone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--time-zone {time_zone} is unknown. Write UTC, an offset such as UTC-6, or a name such as "
            "America/Bogota."
        ) from None
    index = pd.DatetimeIndex(stamps_s.astype("datetime64[s]"))
    # When the clock goes back, the first pass through the hour is still summer time.
    aware = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent="shift_forward")
    return np.asarray(aware.tz_convert(None), dtype="datetime64[s]").astype(np.int64)
