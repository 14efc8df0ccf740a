"""Finding the table among a file's titles, notes and lesser tables."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, islice

from secador_sim.tables.cells import is_date, is_missing, is_value
from secador_sim.tables.text import fold

Row = tuple[int, list[str]]  # a line number and its cells

HEAD_ROWS = 400
MAX_COLUMNS = 1000
_MAX_CELL_CHARACTERS = 300
_UNIT = re.compile(
    r"[(\[].*[)\]]|[°%].*|\S{1,9} ?/ ?\S{1,9}|[kmh]?(pa|g|w|j|m|b|bar)|[cfkhsv-]|min|deg ?[cf]?|degrees"
    r"|grados|(in|mm) ?hg|mph|kph|wm-2|ts|rn|avg|smp|tot|max|std|wvc|volts|units?|unidad(es)?"
    r"|[ydma]{2,4}[-/].*|hh:mm.*"
)


@dataclass(frozen=True)
class Column:
    """A column's heading. `words` and `unit` are folded; `unit` is from brackets or a row of units."""

    index: int
    name: str
    words: tuple[str, ...]
    unit: str


@dataclass(frozen=True)
class Layout:
    preamble: list[list[str]]  # the rows above the header, without empty cells at either end
    header: list[str]
    columns: list[Column]
    first_line: int  # of the data
    sample: list[list[str]]  # the first rows of data

    @property
    def size(self) -> int:
        """How much of a table this is, to choose among separators and sheets."""
        return sum(is_value(row[c.index]) for row in self.sample for c in self.columns if c.index < len(row))


def tidy(cells: list[str]) -> list[str]:
    """Strip a row's cells, shorten any too long to be a name or a value, and drop empty ones at its end."""
    cells = [cell.strip()[:_MAX_CELL_CHARACTERS] for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_data(cells: list[str]) -> bool:
    values = sum(map(is_value, cells))
    words = sum(not is_missing(cell) for cell in cells) - values
    if cells[0].startswith("#") and not values:
        return False
    return values > 0 and (not words or (values > 1 and 3 * values >= words) or is_date(cells[0]))


def find_layout(rows: Iterable[Row]) -> Layout | None:
    """The largest table that begins within the first rows, or None if there is no data under a header."""
    rows = islice(rows, 10 * HEAD_ROWS)  # counting blank ones
    head = list(
        islice(((line, row) for line, cells in rows if (row := tidy(cells[:MAX_COLUMNS]))), HEAD_ROWS)
    )
    layouts: list[Layout] = []
    above: list[int] = []
    for data, group in groupby(range(len(head)), lambda index: is_data(head[index][1])):
        indices = list(group)
        if not data:
            above = indices
            continue
        sample = [head[index][1] for index in indices]
        at = _header_index([head[index][1] for index in above], sample)
        if at is not None and not (layouts and head[above[at]][1] == layouts[-1].header):
            headings = [head[index][1] for index in above]
            preamble = [_trimmed(cells) for _, cells in head[: above[at]]]
            layouts.append(
                Layout(preamble, headings[at], _columns(headings, at), head[indices[0]][0], sample)
            )
        elif layouts:
            layouts[-1].sample.extend(sample)
    # Only a much larger table displaces an earlier one, whose rows would otherwise be lost as a preamble.
    best = None
    for layout in layouts:
        if best is None or layout.size > best.size * (1 if len(best.sample) < 13 else 1000):
            best = layout
    return best


def _trimmed(cells: list[str]) -> list[str]:
    return cells[next(index for index, cell in enumerate(cells) if cell) :]


def _is_units(cells: list[str]) -> bool:
    filled = [fold(cell) for cell in cells if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= len(filled)


def _header_index(rows: list[list[str]], sample: list[list[str]]) -> int | None:
    """Which of the rows of words above the data names its columns: the fullest, and then the nearest."""
    filled = {index for row in sample[:20] for index, cell in enumerate(row) if cell}
    scores = {}
    for at, cells in enumerate(rows):
        named = {index for index in filled if index < len(cells) and cells[index]}
        if sum(map(bool, cells)) >= 2 and 2 * len(named) >= len(filled) and fold(cells[0]) != "toa5":
            units = _is_units(cells)
            scores[at] = (not units, len(named), -at if units else at)
    if not scores:
        return None
    # Short names such as "t,m" look like units too, so a row of units needs as full a row above it.
    fullest = max(score[1] for score in scores.values())
    return max((at for at in scores if scores[at][1] >= fullest - 1), key=scores.__getitem__)


def _columns(headings: list[list[str]], at: int) -> list[Column]:
    def cell(row: int, index: int) -> str:
        return headings[row][index] if 0 <= row < len(headings) and index < len(headings[row]) else ""

    names = [name.lstrip("# ") for name in headings[at]]
    filled = [name for name in names if name]
    # Names that repeat are the lower halves of names on two rows, as in "Out / Hum" and "In / Hum".
    split = len(set(filled)) < len(filled) and at > 0 and sum(map(bool, headings[at - 1])) > 1
    has_units = (
        at + 1 < len(headings) and sum(map(bool, headings[at + 1])) > 0 and _has_units(headings[at + 1])
    )
    columns = []
    for index, name in enumerate(names):
        name = " ".join((f"{cell(at - 1, index)} {name}" if split else name).split())
        text = fold(name)
        brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)
        unit = fold(cell(at + 1, index)).strip("()[] ") if has_units else ""
        words = re.findall(r"[^\W_]+|%", re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text))
        if brackets and not unit and text.endswith((")", "]")):
            unit = brackets[-1].strip()
        elif brackets:
            words = re.findall(r"[^\W_]+|%", text)
        columns.append(Column(index, name, tuple(words), unit))
    return columns


def _has_units(cells: list[str]) -> bool:
    return any(_UNIT.fullmatch(fold(cell)) for cell in cells)
