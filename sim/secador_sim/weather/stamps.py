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
from secador_sim.text import fold
from secador_sim.weather.columns import column_named, headings
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.record import DAY_S

_PARTS = {
    "year": "year|yr|yyyy|ano|anio",
    "month": "month|mo|mon|mes",
    "day": "day|dy|dd|dia",
    "day_of_year": "doy|day of year|julian day|dia juliano|jday",
    "minute": "minutes?|min|mn|minutos?",
    "time": "hours?|hr|hh|hhmm|hora|horario|time|tiempo|[ecmp]st|lst",
}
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
    def first_cell(column: Column) -> str:
        return next(
            (row[column.index] for row in table.sample if any(row[column.index : column.index + 1])), ""
        )

    def called(names: str, column: Column) -> bool:
        words = [word for word in column.words if not re.fullmatch(r"utc|gmt|local|de|of|la|\d+", word)]
        return bool(re.fullmatch(names.replace(" of ", " "), " ".join(words)))

    given = {
        k: column_named(table, k, name)
        for k, name in options.columns.items()
        if k in ("date", "time") and name
    }
    if "date" not in given and "time" in given and is_date(first_cell(given["time"])):
        return TimeColumns(given["time"], {}, None)
    # Where there are two clocks, UTC is the one without summer time.
    columns = sorted(table.columns, key=lambda column: zone_in(column.name) is None)
    dated = [c for c in columns if is_date(first_cell(c))] or [
        c for c in columns if re.search(_STAMP, fold(c.name)) and re.match(r"\d{5}", first_cell(c))
    ]
    date = given.get("date") or next(iter(dated), None)
    if date:  # the time that goes with a date is the one beside it
        columns = sorted(table.columns, key=lambda column: abs(column.index - date.index - 0.1))
    parts = {}
    for part, names in _PARTS.items():
        # HR is an hour only beside a year, a month and a day. Elsewhere it is Spanish for RH.
        found = [c for c in columns if c != date and called(names, c) and c.unit != "%"]
        found = [c for c in found if not (date and c.words == ("hr",))]
        if found:
            parts[part] = min(found, key=lambda column: column.words == ("hr",))
    clock = given.get("time") or parts.get("time")
    parts.pop("time", None)
    if date:
        whole = re.search(r"\d[:h]\d\d|^\d{5}[.,]|^\d{10}", first_cell(date)) and not re.search(
            r"[ T]0?0:00(:00)?$", first_cell(date)
        )
        timed = [c for c in columns if c != date and re.match(r"\d\d?:\d\d", first_cell(c))]
        clock = given.get("time") or (None if whole else clock or next(iter(timed), None))
        return TimeColumns(date, {"minute": parts["minute"]} if clock and "minute" in parts else {}, clock)
    if "year" in parts and ("day_of_year" in parts or {"month", "day"} <= set(parts)):
        return TimeColumns(None, parts, clock)
    raise InputError(
        f"{table.name} has no column of dates, nor columns of year, month and day. It has: "
        f"{headings(table)}. "
        "If the dates are there under another name, add --column date=NAME, and --column time=NAME if apart."
    )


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
