"""Telling which column holds which quantity, and reading it in the standard unit."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from secador_sim.errors import InputError, suggest
from secador_sim.tables.layout import Column
from secador_sim.tables.table import Table
from secador_sim.weather import screen
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.quantities import QUANTITIES, Quantity, Unit
from secador_sim.weather.record import Floats
from secador_sim.weather.site import Site

HUMIDITIES = ("rh", "dew", "specific_humidity")
_NEEDED = ("ghi", "temp", "rh")
_MEAN = "avg|average|mean|prom|promedio|med|medi[ao]"
_FILLER = (
    rf"{_MEAN}|smp|tot|inst|instant|instantanea|hourly|horaria|value|valor|del?|d[oa]|la|a|ao|at|of|en|\d+|m"
)
_NOT_A_MEAN = (
    "max|min|maxim[aou]m?|minim[aou]m?|hi|high|low|std|stdev|sd|desv[a-z]*|flag|qc|quality|calidad|source"
    "|uncert[a-z]*|units?|tmx|tmn"
)
_DEGREES = "°|deg|degrees|grados"
_LISTED_COLUMNS = 30


class Choice(NamedTuple):
    """A column for a quantity. `unit` is as the heading gives it, and `doubts` counts its unknown words."""

    column: Column
    unit: str
    doubts: int = 0
    rank: tuple[bool, ...] = ()  # the lower, the likelier


def column_named(table: Table, key: str, name: str) -> Column:
    """The column that the user gave for a quantity."""
    column = table.named(name)
    if column is None:
        names = [column.name for column in table.columns if column.name]
        raise InputError(f"--column {key}={name}: {table.name} has no such column. {suggest(name, names)}")
    return column


def choose(
    table: Table, options: WeatherOptions, taken: list[Column], known: dict[str, str]
) -> dict[str, Choice]:
    """Find each quantity's column, leaving out those `taken`. `known` are the format's own headings."""
    chosen = {}
    for key, name in (known | dict(options.columns)).items():
        column = None
        if key in QUANTITIES and name:
            column = column_named(table, key, name) if key in options.columns else table.named(name)
        if column:
            chosen[key] = Choice(column, _unit_in_heading(column, QUANTITIES[key])[0])
    free = [
        c for c in table.columns if c not in taken and all(c != choice.column for choice in chosen.values())
    ]
    for key, quantity in QUANTITIES.items():
        if key not in chosen and key not in options.columns:
            found = [choice for column in free if (choice := _match(column, quantity))]
            if best := _best(table, key, found):
                chosen[key] = best
    _require(table, chosen)
    return chosen


def read_columns(
    table: Table,
    chosen: dict[str, Choice],
    units: dict[str, str],
    stamps_s: NDArray[np.int64],
    own_codes: bool,
    site: Site,
) -> dict[str, Floats]:
    """Read in standard units, with NaN for what is missing. A station has its `own_codes` for that."""
    columns = {}
    for key, choice in chosen.items():
        try:
            values = screen.without_codes(table.numbers(choice.column, lenient=True), key, own_codes)
            unit = _unit(table, key, choice, units.get(key), values, site)
            per_s = _intervals_s(stamps_s) if unit.total else 1.0
            columns[key] = screen.within_range(
                values, values * unit.factor / per_s + unit.offset, key, table.warnings
            )
        except (InputError, screen.UnitError) as error:
            problem = str(error)
            if isinstance(error, screen.UnitError):
                listed = ", ".join(QUANTITIES[key].units)
                problem = (
                    f"{table.name}, column '{choice.column.name}': {error}. Give its unit with "
                    f"--unit {key}=UNIT ({listed}), or another column with --column {key}=NAME."
                )
            if key in _NEEDED or (key in HUMIDITIES and not set(HUMIDITIES) & set(columns)):
                raise InputError(problem) from None
            table.warnings.append(f"The {QUANTITIES[key].label} is not used. {problem}")
    return columns


def is_gathered(key: str, choice: Choice) -> bool:
    """Whether a heading says that its values are means or totals over an interval."""
    unit = QUANTITIES[key].unit(choice.unit)
    return bool(unit and unit.total) or any(
        re.fullmatch(f"{_MEAN}|tot", word) for word in choice.column.words
    )


def _unit_in_heading(column: Column, quantity: Quantity) -> tuple[str, list[str]]:
    """The unit that a heading gives in brackets or among its words, and its other words."""
    words = list(column.words)
    spelt = ""
    for length in (3, 2, 1):
        for first in range(1, len(words) - length + 1):
            text = "".join(words[first : first + length])
            if not spelt and text not in ("in", "bar", "atm", "rh", "hr", "01") and quantity.unit(text):
                spelt = text
                del words[first : first + length]
    # Loggers run the unit into the name, as in AirTF and SlrkW.
    joined = re.fullmatch(r"(?:airt|temp)([cfk])|slr(k?w|[mk]j)|windspeed(mph)", words[0]) if words else None
    spelt = spelt or ("".join(joined.groups("")) if joined else "")
    bracket = re.findall(r"[^\W_]+", column.unit)
    remarks = f"{_FILLER}|{_DEGREES}|{_NOT_A_MEAN}|{quantity.qualifiers}|{quantity.rivals}"
    if not quantity.unit(column.unit) and all(re.fullmatch(remarks, word) for word in bracket):
        return spelt, words + bracket
    return (spelt if spelt and not quantity.unit(column.unit) else column.unit), words


def _match(column: Column, quantity: Quantity) -> Choice | None:
    def pattern(words: str) -> re.Pattern[str]:
        return re.compile(rf"(?<!\S)(?:{words})(?!\S)" if words else "(?!)")

    if re.fullmatch(_DEGREES, column.unit) and "C" not in quantity.units:
        return None  # an angle
    unit, words = _unit_in_heading(column, quantity)
    text = re.sub(r"\d+ min\b", "", " ".join(words))  # a length of time, not a minimum
    if pattern(quantity.rivals).search(text) or pattern(_NOT_A_MEAN).search(text):
        return None
    rest, named = pattern(quantity.names).subn("", text)
    rest, abbreviated = pattern(quantity.initials).subn("", rest)
    rest, qualified = pattern(quantity.qualifiers).subn("", rest)
    doubts = len(pattern(_FILLER).sub("", rest).split())
    foreign_unit = bool(unit and not quantity.unit(unit))
    if not named and (not abbreviated or doubts or foreign_unit):
        return None
    total = (quantity.unit(unit) or Unit("")).total or "energy" in words
    rank = (
        foreign_unit,
        total,
        not named,
        not qualified,
        not pattern(_MEAN).search(text),
        "instant" in words,
    )
    return Choice(column, unit, doubts, rank)


def _best(table: Table, key: str, found: list[Choice]) -> Choice | None:
    if not found:
        return None
    found.sort(key=lambda choice: (choice.doubts, choice.rank))
    best = found[0]
    tied = [choice for choice in found if (choice.doubts, choice.rank) == (best.doubts, best.rank)]
    label = QUANTITIES[key].label
    # One reading in two units is no choice at all.
    if len(tied) > 1 and key in _NEEDED and len({choice.unit for choice in tied}) < len(tied):
        names = " and ".join(f"'{choice.column.name}'" for choice in tied)
        raise InputError(f"{table.name}: {names} could each be the {label}. Choose with --column {key}=NAME.")
    if best.doubts and key not in (*_NEEDED, "wind", *HUMIDITIES):
        return None
    if best.doubts:
        table.warnings.append(
            f"'{best.column.name}' is taken as the {label}; --column {key}=NAME chooses another."
        )
    return best


def _require(table: Table, chosen: dict[str, Choice]) -> None:
    absent = [key for key in ("ghi", "temp") if key not in chosen]
    absent += [] if set(HUMIDITIES) & set(chosen) else ["rh"]
    if absent:
        labels = " or ".join(QUANTITIES[key].label for key in absent)
        instead = " Dew point or specific humidity would also give the humidity." if "rh" in absent else ""
        flags = " ".join(f"--column {key}=NAME" for key in absent)
        raise InputError(
            f"{table.name} has no column for {labels}.{instead} It has: {headings(table)}. "
            f"If the data are there under another name, add {flags}."
        )


def headings(table: Table) -> str:
    names = [column.name[:60] for column in table.columns if column.name]
    return ", ".join(names[:_LISTED_COLUMNS]) + (", …" if len(names) > _LISTED_COLUMNS else "")


def _unit(table: Table, key: str, choice: Choice, given: str | None, values: Floats, site: Site) -> Unit:
    """The unit that the user or the heading gives, or else the only one that the values allow."""
    quantity = QUANTITIES[key]
    text = given or choice.unit
    unit = quantity.unit(text) if text else quantity.units[quantity.standard_unit]
    if unit is None:
        raise screen.UnitError(f"'{text}' is not a unit of {quantity.label}")
    known = values[~np.isnan(values)]
    if given or not len(known):
        return unit
    middle, top = np.percentile(known, [50, 90])
    # A spreadsheet's percent format keeps a fraction under a heading that says %.
    if key == "rh" and 0 < top <= 1.1:
        return quantity.units["fraction"]
    if text:
        return unit
    if key in ("temp", "dew") and 200 < middle < 340:
        return quantity.units["K"]
    if key == "specific_humidity" and top < 0.045:
        return quantity.units["kg/kg"]
    if key == "pressure":
        return min(quantity.units.values(), key=lambda unit: abs(middle * unit.factor - site.pressure_pa))
    if key == "cloud" and top <= 10:
        raise screen.UnitError("it could be in tenths, in oktas or a fraction")
    return unit


def _intervals_s(stamps_s: NDArray[np.int64]) -> Floats:
    """How long each row's totals took to gather: the time to its nearer neighbour, as rows get lost."""
    distinct, place = np.unique(stamps_s, return_inverse=True)
    apart_s = np.diff(distinct.astype(np.float64), prepend=-np.inf, append=np.inf)
    return np.asarray(np.minimum(np.minimum(apart_s[:-1], apart_s[1:]), 3600.0)[place])
