import csv
import math
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from support.logs import MIDNIGHT_S, Board, noisy_day

from secador.logs import export


def rows(name, delimiter=","):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "a.slog"
    Board(path, None).run(2).close()
    board = Board(path, None).start().run(2, ambient=-3.375, store_1=math.inf)
    board.clock_s = MIDNIGHT_S - 60
    board.run(30, noisy_day()).close()
    return path


def test_csv_has_units_iso_times_and_flags_for_dates(secador, path):
    assert secador("log", "export", path, "--out", "a.csv").exit_code == 0
    table = rows("a.csv")
    assert [(row["time"], row["time_source"]) for row in table[1:5]] == [
        ("", "unknown"),
        ("2026-03-14T23:57:00-05:00", "inferred"),
        ("2026-03-14T23:58:00-05:00", "inferred"),
        ("2026-03-14T23:59:00-05:00", "clock"),
    ]
    wanted = {
        "ambient (°C)": "-3.375",
        "store_1 (°C)": "",
        "fan (0-1)": "0.5",
        "mode": "direct",
        "batch": "lot 1",
    }
    assert table[2].items() >= wanted.items()
    assert table[4]["events"] == "Clock set"


def test_the_spanish_form_and_xlsx_hold_the_same_cells(secador, path):
    secador("log", "export", path, "--out", "a.csv")
    secador("log", "export", path, "--out", "es.csv", "--decimal-comma")
    secador("log", "export", path, "--out", "a.XLSX")
    headers, *lines = openpyxl.load_workbook("a.XLSX").active.values
    assert len(lines) == 34
    for plain, spanish, line in zip(rows("a.csv"), rows("es.csv", ";"), lines, strict=True):
        sheet = dict(zip(headers, line, strict=True))
        for header, cell in plain.items():
            if isinstance(sheet[header], int | float):
                assert (sheet[header], spanish[header]) == (float(cell), cell.replace(".", ","))
            else:
                assert (sheet[header] or "") == spanish[header] == cell
    assert lines[5][1] == datetime(2026, 3, 15)


@pytest.mark.parametrize(
    "name", ["=1+1", "+57", "-2", "@SUM(A1)", " =1", "\t=1", 'a;=1,"=2', "<script>", "<r>&</r>", "a\r\n=1"]
)
def test_a_name_stays_text_whichever_separator_the_spreadsheet_expects(secador, tmp_path, name):
    Board(tmp_path / "a.slog").start(name).run(1).close()
    for words in (["a.csv"], ["es.csv", "--decimal-comma"], ["a.xlsx"]):
        assert secador("log", "export", "a.slog", "--out", *words).exit_code == 0
    for file in ("a.csv", "es.csv"):
        for delimiter in ",;":
            _, line = csv.reader(Path(file).read_text("utf-8-sig").splitlines(), delimiter=delimiter)
            assert not [cell for cell in line if cell.strip().startswith(tuple("=+-@"))]
    written = " ".join(name.split())
    assert " ".join(rows("a.csv")[0]["batch"].replace("'", "").split()) == written
    cell = openpyxl.load_workbook("a.xlsx").active["F2"]
    assert (cell.data_type, cell.value.strip()) == ("s", written)


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["--to", "2026-03-14"], 3),
        (["--from", "2026-03-15"], 29),
        (["--from", "2026-03-15 00:10", "--to", "2026-03-15T00:12"], 3),
        (["--from", "2026-03-15T05:20Z"], 9),
    ],
)
def test_a_range_is_in_the_dryers_time_and_includes_both_ends(secador, path, words, count):
    result = secador("log", "export", path, "--out", "a.csv", *words)
    assert len(rows("a.csv")) == count
    assert "leaves out" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "a.csv", "--from", "15/03/2026"], "Write 2026-03-15"),
        (["--out", "a.csv", "--to", "2026-02-30"], "is not a date"),
        (["--out", "a.csv", "--from", "2026-03-16", "--to", "2026-03-15"], "is after"),
        (["--out", "a.csv", "--from", "2027-01-01"], "runs from 2026-03-14"),
        (["--out", "a.ods"], ".csv or .xlsx"),
        (["--out", "a.xlsx"], "or write CSV"),
    ],
)
def test_bad_options_exit_2_and_leave_no_file(secador, path, monkeypatch, words, message):
    monkeypatch.setattr(export, "XLSX_RECORDS", 10)
    result = secador("log", "export", path, *words)
    assert (result.exit_code, list(path.parent.iterdir())) == (2, [path])
    assert message in result.stderr


@pytest.mark.parametrize(("command", "name"), [("export", "a.csv"), ("report", "a.html")])
def test_a_file_is_replaced_only_when_asked_and_the_log_never(secador, path, command, name):
    out = path.with_name(name)
    out.write_bytes(b"mine")
    assert secador("log", command, path, "--out", out).exit_code == 2
    assert out.read_bytes() == b"mine"
    assert secador("log", command, path, "--out", out, "--force").exit_code == 0
    assert out.read_bytes() != b"mine"
    path.replace(out)
    assert secador("log", command, out, "--out", out, "--force").exit_code == 2
