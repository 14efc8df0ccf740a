"""The columns of a table of hand measurements, found by their English or Spanish headings."""

from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from secador_sim.errors import InputError
from secador_sim.plant.part import Floats
from secador_sim.tables.cells import is_date
from secador_sim.tables.layout import Column
from secador_sim.tables.options import TableOptions
from secador_sim.tables.read import read_table

LIMIT_BYTES = 5_000_000
_CLOCK_WORDS = ("time", "hora", "hour", "clock")
_SECONDS = {
    name: seconds
    for names, seconds in (
        ("s sec seg seconds segundos", 1.0),
        ("min mins minute minutes minuto minutos", 60.0),
        ("h hr hrs hour hours hora horas", 3600.0),
        ("d day days dia dias", 86_400.0),
    )
    for name in names.split()
}
_TO_CELSIUS: dict[str, Callable[[Floats], Floats]] = {
    **dict.fromkeys(("f", "degf", "fahrenheit"), lambda values: (values - 32.0) / 1.8),
    **dict.fromkeys(("k", "kelvin"), lambda values: values - 273.15),
}


class Sheet:
    """Each column can be taken once, so that the surest headings are matched first."""

    def __init__(self, path: Path, options: TableOptions) -> None:
        self.table = read_table(path, LIMIT_BYTES, options)
        self.name = self.table.name
        self.left = [column for column in self.table.columns if column.words]

    def take(self, what: str, matches: Callable[[Column], bool]) -> Column | None:
        found = [column for column in self.left if matches(column)]
        if len(found) > 1:
            names = " and ".join(f"'{column.name}'" for column in found)
            raise InputError(f"{self.name}: {names} could each be {what}. Keep one, and rename the rest.")
        for column in found:
            self.left.remove(column)
        return found[0] if found else None

    def headed(self, what: str, words: Collection[str]) -> Column | None:
        """Take the column whose heading has one of these words."""
        return self.take(what, lambda column: any(word in words for word in column.words))

    def missing(self, what: str, example: str) -> InputError:
        headings = ", ".join(f"'{column.name}'" for column in self.table.columns)
        return InputError(f"{self.name} has no column of {what}, such as '{example}'. It has {headings}.")

    def within(self, column: Column, values: Floats, low: float, high: float, unit: str) -> Floats:
        """Return `values`, or refuse the first that is out of range."""
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            raise self.table.error(int(row), column, f"{values[row]:g} is not from {low:g} to {high:g}{unit}")
        return values

    def celsius(self, column: Column) -> Floats:
        unit = (column.unit or column.words[-1]).replace("°", "").replace(" ", "")
        values = self.table.numbers(column)
        return self.within(column, _TO_CELSIUS.get(unit, np.asarray)(values), -40.0, 150.0, " °C")

    def dates_s(self, utc_offset_h: float) -> Floats | None:
        """Return the rows' times in UTC seconds, if they are dated. Without a zone, they are the dryer's."""
        first = self.table.sample[0]
        dates = self.take(
            "the date", lambda column: column.index < len(first) and is_date(first[column.index])
        )
        # A spreadsheet may have saved the dates as its own serial numbers.
        dates = dates or self.take("the date", lambda column: column.words in (("date",), ("fecha",)))
        if dates is None:
            return None
        clock = self.take(
            "the time of day", lambda column: column.words in [(word,) for word in _CLOCK_WORDS]
        )
        times = self.table.times(dates, clock)
        offsets_s = utc_offset_h * 3600.0 if times.offsets_s is None else times.offsets_s
        return np.asarray(times.seconds - offsets_s, dtype=np.float64)

    def elapsed_s(self) -> Floats | None:
        """Return the column of hours, minutes, seconds or days, in seconds."""

        def unit(column: Column) -> str:
            # Alone, "HR" is the Spanish for relative humidity.
            return column.unit or ("" if column.words == ("hr",) else column.words[-1])

        column = self.take("the time", lambda column: unit(column) in _SECONDS)
        if column is None:
            return None
        return self.within(column, self.table.numbers(column), 0.0, 1e7, "") * _SECONDS[unit(column)]
