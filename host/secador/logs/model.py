"""A log in memory."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

DATING = ("clock", "inferred", "unknown")
BY_CLOCK, INFERRED, UNDATED = range(3)


def number(value: object, default: float = math.nan) -> float:
    """Return a value from a log's JSON as a float, or `default` if it is no plausible number."""
    return float(value) if isinstance(value, int | float) and abs(value) < 1e12 else default


@dataclass(frozen=True)
class Event:
    """Something that happened just before record `index`, which may be one past the last."""

    name: str
    details: dict[str, Any]
    index: int
    time_s: float  # as in Log
    boot: int
    uptime_s: int


@dataclass(frozen=True)
class Period:
    """Records `start` up to `stop`, made under one set of settings. They are empty if damage took them."""

    start: int
    stop: int
    settings: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """Every array has one item a record, in the order written."""

    time_s: Floats  # UTC seconds since 1970; NaN where the date is unknown
    dating: NDArray[np.uint8]  # index into DATING
    boot: Ints  # counts up from 1 at each boot in this log
    uptime_s: Ints
    columns: dict[str, Floats]  # raw readings, commands and estimates; NaN where there is none
    open_circuit: dict[str, Mask]  # for each column that ever had a broken wire, when
    units: dict[str, str]
    steps: dict[str, float]  # each column's resolution
    modes: tuple[str, ...]  # what the values of the `mode` column stand for
    reasons: tuple[str, ...]
    events: list[Event]
    periods: list[Period]
    boots: int
    name: str  # the dryer's
    board: str
    utc_offset_h: float
    skipped: list[tuple[int, int]]  # offset and length of each damaged stretch
    warnings: list[str]

    def __len__(self) -> int:
        return len(self.time_s)

    def __repr__(self) -> str:
        return f"<Log of {self.name!r}: {len(self)} records, {len(self.events)} events>"  # untranslated

    @property
    def skipped_bytes(self) -> int:
        return sum(length for _, length in self.skipped)

    @property
    def zone(self) -> timezone:
        return timezone(timedelta(minutes=round(self.utc_offset_h * 60)))

    @cached_property
    def local_s(self) -> Floats:
        """`time_s`, moved so that whole days start at the dryer's midnight."""
        return self.time_s + self.zone.utcoffset(None).total_seconds()

    def date(self, time_s: float) -> datetime | None:
        """Return one time at the dryer's UTC offset, or None if it is unknown."""
        if math.isnan(time_s):
            return None
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(time_s))).astimezone(self.zone)

    def part(self, start: int, stop: int) -> "Log":
        """Return records `start` up to `stop` as a log of their own, with the events that came among them."""
        rows = slice(start, stop)
        return replace(
            self,
            time_s=self.time_s[rows],
            dating=self.dating[rows],
            boot=self.boot[rows],
            uptime_s=self.uptime_s[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            open_circuit={name: mask[rows] for name, mask in self.open_circuit.items()},
            events=[replace(e, index=e.index - start) for e in self.events if start <= e.index < stop],
            periods=[
                Period(max(period.start, start) - start, min(period.stop, stop) - start, period.settings)
                for period in self.periods
                if period.start < stop and period.stop > start
            ],
        )

    def setting(self, key: str, position: int | None = None) -> Floats:
        """Return a numeric setting, or one item of a list, as it stood at each record."""
        values = np.full(len(self), np.nan)
        for period in self.periods:
            value = period.settings.get(key)
            if position is not None:
                value = value[position] if isinstance(value, list) and position < len(value) else None
            values[period.start : period.stop] = number(value)
        return values
