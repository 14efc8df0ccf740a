"""Opening a table, whatever separates its fields, or from whichever sheet of a workbook holds it."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from secador_sim.errors import InputError, suggest
from secador_sim.tables.layout import MAX_COLUMNS, Row, find_layout
from secador_sim.tables.options import TableOptions
from secador_sim.tables.table import Table
from secador_sim.tables.text import decode, fold, read_bytes

SEPARATORS = "\t;|,"
MAX_LINES = 6_000_000
_ZIP = b"PK\x03\x04"
_OTHER_CONTAINERS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF document, not a table",
}
_UNPACKED_FACTOR = 3  # a worksheet's XML is several times the size of the same table as CSV
_MAX_CELL_LINES = 20
_MAX_LINE_CHARACTERS = 100_000
_MAX_SHEET_ROWS = 1_048_576
_NO_TABLE = "holds no table: it needs a row of column names, with rows of values below"


def read_table(path: Path, limit_bytes: int, options: TableOptions | None = None) -> Table:
    """Open a CSV or xlsx file, telling which from its content. Raise InputError if it holds no table."""
    source = read_source(path, limit_bytes)
    return open_table(source, str(path), options or TableOptions())


def read_source(path: Path, limit_bytes: int) -> str | bytes:
    """A file's text, or its bytes if it is an xlsx workbook."""
    content = read_bytes(path, limit_bytes)
    for mark, what in _OTHER_CONTAINERS.items():
        if content.startswith(mark):
            raise InputError(f"{path} is {what}.")
    if not content.startswith(_ZIP):
        text = decode(content, path)
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{path} has more lines than the limit of {MAX_LINES:,}.")
        return text
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path} is a damaged or incomplete workbook or zip archive.") from None
    if not any(member.filename.startswith("xl/") for member in members):
        raise InputError(
            f"{path} is not an xlsx workbook. Unpack a zip archive, or save a sheet as xlsx or CSV."
        )
    if sum(member.file_size for member in members) > _UNPACKED_FACTOR * limit_bytes:
        raise InputError(
            f"{path} unpacks to more than the limit of {_UNPACKED_FACTOR * limit_bytes / 1e6:g} MB."
        )
    return content


def open_table(source: str | bytes, name: str, options: TableOptions) -> Table:
    """The table in what `read_source` returned. Messages call it `name`."""
    if isinstance(source, bytes):
        return _open_workbook(source, name, options)
    if not source or source.isspace():
        raise InputError(f"{name} is empty.")
    failure = InputError(f"{name} {_NO_TABLE}.")
    # Spaces are a last resort, because they also occur within names and stamps.
    for separators in (SEPARATORS, " "):
        found = []
        for separator in separators:
            try:
                if layout := find_layout(split_rows(source, separator, name)):
                    found.append((layout, separator))
            except InputError as error:
                failure = error
        if found:
            layout, separator = max(found, key=lambda pair: pair[0].size)
            return Table(name, partial(split_rows, source, separator, name), layout, separator, options)
    raise failure


def split_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    """Each row of delimited text, with the number of its first line."""
    reader = csv.reader(_lines(text, name), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > _MAX_CELL_LINES:
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {line}: a quotation mark opens and never closes.") from None


def _lines(text: str, name: str) -> Iterator[str]:
    """Lines one at a time, where `splitlines` and `StringIO` would each copy the whole text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > _MAX_LINE_CHARACTERS:
            raise InputError(f"{name} is not a table: a line has over {_MAX_LINE_CHARACTERS:,} characters.")
        yield text[start:end]
        start = end


def _open_workbook(content: bytes, name: str, options: TableOptions) -> Table:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{name} is a damaged workbook: {error}.") from None
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None:
        sheets = [sheet for sheet in book.worksheets if fold(sheet.title) == fold(options.sheet)]
        if not sheets:
            raise InputError(
                f"{name} has no sheet '{options.sheet}'. {suggest(options.sheet, book.sheetnames)}"
            )
    found = [(layout, sheet) for sheet in sheets if (layout := find_layout(_sheet_rows(sheet, name)))]
    if not found:
        raise InputError(f"{name} {_NO_TABLE}.")
    largest = max(layout.size for layout, _ in found)
    (layout, sheet), *others = [pair for pair in found if 4 * pair[0].size >= largest]
    table = Table(name, partial(_sheet_rows, sheet, name), layout, None, options)
    if others:
        titles = ", ".join(f"'{other.title}'" for _, other in others)
        table.warnings.append(f"Only the sheet '{sheet.title}' is read. --sheet chooses another: {titles}.")
    return table


def _sheet_rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record the wrong ones
    try:
        for line, values in enumerate(islice(sheet.iter_rows(values_only=True), _MAX_SHEET_ROWS), 1):
            yield line, [_cell_text(value) for value in values[:MAX_COLUMNS]]
    except Exception as error:
        raise InputError(f"{name} is a damaged workbook: {error}.") from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # The exponent marks a true number, whose point says nothing of the mark in cells typed as text.
        text = repr(value)
        return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime) and value.date() == date(1900, 1, 1) and value.time() == time():
        return "24:00"  # the time of day 1.0
    return "" if value is None else str(value)
