"""Any logger's table, replayed and fitted. The truth is the closed loop's, which steps six times as often."""

import json
from pathlib import Path

import openpyxl
import pytest
from support import loggers
from support.loggers import MIAMI

from secador_sim.dryer.load import changed, load_dryer
from secador_sim.dryer.write import dryer_text

STORELESS = changed(load_dryer("mango"), {"store.kind": "none", "chamber.flap": False})
GREENHOUSE = {"collector.kind": "none", "chamber.clear_area_m2": 10.0, "chamber.loss_w_k": 80.0}
CHANNELS = ["--column", "ghi=101", "--column", "temp=102", "--column", "rh=103"]
CHANNELS += ["--column", "collector_out=104", "--column", "chamber_out=105", "--column", "wind=106"]


@pytest.fixture(scope="module")
def day():
    return loggers.measure(STORELESS, 10.0)


@pytest.fixture
def use(secador):
    """Write a dryer and a table, and run a command on the two."""

    def run(command, content, *words, dryer=STORELESS, name="run.csv"):
        Path("mine.toml").write_text(dryer_text(dryer), encoding="utf-8")
        Path(name).write_bytes(content)
        start = {"replay": ["log", "replay", name, "--dryer"], "fit": ["calibrate", "--log", name]}[command]
        result = secador(*start, "mine.toml", "--site", MIAMI, *words, "--json")
        return json.loads(result.stdout) if result.exit_code == 0 else result

    return run


def keys(report):
    return {each["key"]: each for each in report["parameters"]}


@pytest.mark.parametrize(("write", "words"), [("spreadsheet", []), ("hobo", []), ("benchlink", CHANNELS)])
def test_a_loggers_export_agrees_with_the_dryer_that_made_it(use, day, write, words):
    found = use("replay", getattr(loggers, write)(*day), "--fan", "constant", *words)
    assert (found["records"], found["departures"], found["warnings"]) == (60, [], [])
    assert {*found["columns"]} == {"ambient", "ambient_rh", "ghi", "wind", "collector_out", "chamber_out"}
    assert all(found["channels"][probe]["rms"] < 0.8 for probe in ("collector_out", "chamber_out"))
    page = Path(found["report"]).read_text(encoding="utf-8")
    assert (page.count("<figure>"), "<script" in page) == (2, False)
    assert f"{found['channels']['collector_out']['rms']:.2f}" in page


def test_a_workbook_of_elapsed_minutes_is_read_and_its_headings_stay_text(use, day):
    book = openpyxl.Workbook()
    book.active.append(["time (min)", "Tamb", "<b>T chamber out</b>", "Irradiance (W/m2)"])
    for row, values in enumerate(
        zip(*(day[1][key] for key in ("ambient", "chamber_out", "ghi")), strict=True)
    ):
        book.active.append([10 * row, *values])
    book.save("book.xlsx")
    found = use("replay", Path("book.xlsx").read_bytes(), "--assume-rh", "55", name="run.xlsx")
    assert found["channels"]["chamber_out"]["rms"] < 2.5
    assert "&lt;b&gt;T chamber out" in Path(found["report"]).read_text(encoding="utf-8")
    assert any("full speed" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("changes", "options", "right", "wrong"),
    [
        ({}, {"fan_speed": 0.4}, ["--fan-speed", "40"], []),
        ({"power.panel_wp": 10.0}, {"policy": "pv-direct"}, ["--fan", "panel"], ["--fan", "constant"]),
        ({}, {"fan_speed": 0.0}, ["--fan", "none"], ["--fan", "constant"]),
    ],
)
def test_each_kind_of_fan_is_simulated_as_it_ran(use, changes, options, right, wrong):
    dryer = changed(STORELESS, changes)
    table = loggers.spreadsheet(*loggers.measure(dryer, 8.0, **options))
    good, bad = (use("replay", table, *words, dryer=dryer) for words in (right, wrong))
    assert good["channels"]["collector_out"]["rms"] < 0.3 * bad["channels"]["collector_out"]["rms"]
    assert good["departures"] == []


def test_a_right_file_is_not_moved_by_its_loggers_table(use, day):
    report = use("fit", loggers.hobo(*day), "--column", "wind=")
    assert any("Nothing gives the wind" in warning for warning in report["warnings"])
    assert all(each["after"] == each["before"] for each in report["parameters"])
    assert keys(report)["collector.optics_factor"]["determined"]
    assert load_dryer(report["out"]) == load_dryer("mine.toml")


def test_one_sheet_of_temperatures_and_weighings_fits_dryer_and_crop(use):
    times, columns = loggers.measure(STORELESS, 11.0, mismatch={"optics": 0.7, "kinetics": 0.6})
    report = use("fit", loggers.spreadsheet(times, columns, weighed=True), "--weighings", "run.csv")
    for key, truth in {"collector.optics_factor": 0.7, "crop.rate_per_h": 0.24}.items():
        found = keys(report)[key]
        assert found["after"] == pytest.approx(truth, abs=found["uncertainty"])
        assert found["after"] == pytest.approx(truth, rel=0.2)
    assert all(check["rms_after"] < 0.5 * check["rms_before"] for check in report["checks"])
    assert "Simulated with the old file" in Path(report["report"]).read_text(encoding="utf-8")


def test_a_greenhouses_cover_is_fitted_to_the_air_inside(use):
    dryer = changed(STORELESS, GREENHOUSE)
    table = loggers.spreadsheet(*loggers.measure(dryer, 10.0, mismatch={"optics": 0.6}, fan_speed=0.4))
    report = use("fit", table, "--fan-speed", "40", dryer=dryer)
    assert not any(key.startswith("collector") for key in keys(report))
    absorbed = keys(report)["chamber.absorbed"]
    assert absorbed["after"] == pytest.approx(0.39, abs=absorbed["uncertainty"])
    assert report["checks"][0]["rms_after"] < 1.0 < report["checks"][0]["rms_before"]


def test_an_empty_dryer_is_simulated_empty(use):
    table = loggers.spreadsheet(*loggers.measure(changed(STORELESS, {"crop.load_kg": 0.1}), 5.0))
    empty, loaded = (
        use("replay", table, *words)["channels"]["chamber_out"] for words in (["--load", "0"], [])
    )
    assert empty["rms"] < 0.8 < 2.0 < loaded["rms"]


def test_check_scores_a_loggers_table_in_kelvin(secador, use, day):
    use("replay", loggers.hobo(*day))
    (check,) = json.loads(
        secador("calibrate", "mine.toml", "--check", "run.csv", "--site", MIAMI, "--json").stdout
    )["checks"]
    assert (check["file"], check["unit"]) == ("run.csv", "K")
    assert check["rms_after"] < 0.8


def test_a_night_that_was_not_logged_is_not_compared(use):
    times, columns = loggers.measure(STORELESS, 32.0, every_min=30)
    by_day = [row for row, time in enumerate(times) if 8 <= time.hour < 17]
    kept = [times[row] for row in by_day], {key: values[by_day] for key, values in columns.items()}
    found = use("replay", loggers.spreadsheet(*kept))
    assert found["compared"] == len(by_day) - 2  # the first row of each day, before which the sun is unknown
    assert found["channels"]["collector_out"]["rms"] < 1.0


@pytest.mark.parametrize(
    ("old", "new", "words", "cause"),
    [
        (
            b"T salida c",
            b"T1 c",
            ["--column", "collector_out=", "--column", "chamber="],
            "no column is known",
        ),
        (b"Radiaci\xf3n solar", b"Otra", ["--time-zone", "UTC-9"], "--column ghi=NAME"),
        (b"T salida c\xe1mara", b"T salida colector 2", [], "could each be"),
        (b"Fecha;Hora", b"Fecha;Hora", ["--column", "colector_out=4"], "collector_out"),
        (b"Fecha;Hora", b"Fecha;Hora", ["--unit", "chamber_out=psi"], "choose from"),
        (b"Fecha;Hora", b"Fecha;Hora", ["--fan-hours", "morning"], "8-17:30"),
    ],
)
def test_a_table_that_cannot_be_replayed_exits_2_and_names_the_cause(use, day, old, new, words, cause):
    result = use("replay", loggers.spreadsheet(*day).replace(old, new), *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not list(Path().glob("*.html"))
