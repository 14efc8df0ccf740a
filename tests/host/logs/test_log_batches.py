"""Batches as a log tells of them, in today's events and in the first release's."""

import csv
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.logs import SETTINGS, Board

from secador import read_log
from secador.logs.batches import all_batches
from secador.logs.summary import summarise
from secador.report.batch import batch_report
from secador_fw.control import signals as sig

EMPTY = {"mode": sig.IDLE, "reason": sig.NO_BATCH}
VENTING = {"mode": sig.VENT, "reason": sig.CROP_LIMIT}
HELD = {"mode": sig.DONE, "reason": sig.REASONS.index("holding"), "est_moisture_wb_pct": 11}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.slog"


def spans(path):
    return [(b.outcome, b.start, b.stop, b.held_until, b.resumes) for b in all_batches(read_log(path))]


def test_a_batch_that_ends_by_itself_while_venting_is_dry(path):
    board = Board(path).start().run(10).event("batch-end", why="dry").run(20, **VENTING)
    board.event("batch-end", why="ended").run(5, **EMPTY).close()
    assert spans(path) == [("dry", 0, 11, 30, 0)]


@pytest.mark.parametrize(("after", "outcome"), [({"est_moisture_wb_pct": 9}, "dry"), ({}, "ended")])
def test_the_first_release_gives_no_reason_but_goes_on_estimating_only_a_dry_crop(path, after, outcome):
    board = Board(path).start().run(10, est_moisture_wb_pct=9).event("batch-end")
    board.run(1, est_moisture_wb_pct=9, **VENTING).run(20, **VENTING, **after).start().run(3).close()
    assert [span[0] for span in spans(path)] == [outcome, "running"]


def test_a_batch_ended_by_hand_is_not_dry_whatever_its_estimate(path):
    Board(path).start().run(10, est_moisture_wb_pct=9).event("batch-end", why="ended").close()
    assert spans(path) == [("ended", 0, 10, 10, 0)]


@pytest.mark.parametrize("logged", [True, False])
def test_a_resumed_batch_is_one_batch_even_if_its_event_was_lost(path, logged):
    board = Board(path).start().run(10).event("batch-end", why="dry").run(20, **HELD)
    if logged:
        board.event("batch-resume")
    board.run(10, est_moisture_wb_pct=12.5).event("batch-end", why="dry").run(5, **HELD).start().run(
        2
    ).close()
    assert spans(path) == [("dry", 0, 41, 45, 1), ("running", 45, 47, 47, 0)]


def test_a_wet_crop_after_a_dry_one_is_a_new_batch_even_if_its_start_was_lost(path):
    board = Board(path).start().run(10).event("batch-end", why="dry").run(20, **HELD)
    board.run(10, est_moisture_wb_pct=50).close()
    assert spans(path) == [("dry", 0, 11, 30, 0), ("running", 30, 40, 40, 0)]


def test_a_record_taken_in_the_second_before_a_start_is_not_the_new_batchs(path):
    board = Board(path).start().run(10).event("batch-end", why="dry").run(20, **HELD)
    board.log.change_settings(29 * 60, board.clock_s - 60, SETTINGS | {"crop": "mango", "limit_c": 60})
    board.log.event(29 * 60, board.clock_s - 60, "batch-start", {"crop": "mango"})
    board.run(5, est_moisture_wb_pct=84).close()
    _, mango = all_batches(read_log(path))
    assert (mango.start, mango.settings["limit_c"]) == (30, 60)


def test_batches_shorter_than_a_minute_are_listed_and_numbered(secador, path):
    board = Board(path).run(2, **EMPTY)
    for name, at_s in (("slip", 70), ("again", 100)):
        for event, details, late_s in (("batch-start", {"name": name}, 0), ("batch-end", {}, 18)):
            board.log.event(at_s + late_s, board.clock_s - 120 + at_s + late_s, event, details)
    board.start("real").run(5).event("batch-end").start("last").close()
    batches = json.loads(secador("log", "show", path, "--json").stdout)["batches"]
    assert [
        (b["number"], b["name"], b["outcome"], b["start"][11:19], 3600 * b["hours"]) for b in batches
    ] == [
        (1, "slip", "ended", "00:01:10", 18),
        (2, "again", "ended", "00:01:40", 18),
        (3, "real", "ended", "00:02:00", 240),
        (4, "last", "running", "00:07:00", 0),
    ]
    assert "slip" in secador("log", "show", path).stdout
    assert secador("log", "report", path).exit_code == 0
    assert {secador("log", "report", path, "--batch", number).exit_code for number in (1, 3, 4)} == {0}
    assert (
        "before the board made a record"
        in secador("log", "export", path, "--batch", 1, "--out", "a.csv").stderr
    )


def test_readings_belong_to_their_batch_and_a_samples_mass_uses_its_own_starting_moisture(secador, path):
    board = Board(path).event("batch-start", start_wb_pct=60, load_kg=10).run(5, est_moisture_wb_pct=60)
    board.event("reading", mass_ratio=0.5).run(5, est_moisture_wb_pct=20).event("batch-end", why="dry")
    board.run(1, **HELD | {"est_moisture_wb_pct": 20}).event("reading", wb_pct=11.4).event(
        "reading", wb_pct="x"
    )
    board.run(5, **HELD).start().run(5).close()
    first, second = json.loads(secador("log", "show", path, "--json").stdout)["batches"]
    assert [(taken["wb_pct"], taken["weighed"]) for taken in first["readings"]] == [(20, True), (11.4, False)]
    assert (first["est_water_removed_kg"], second["readings"]) == (pytest.approx(5), [])


def test_export_takes_a_batch_and_dates_within_it(secador, path, tmp_path):
    Board(path).start("a").run(1400).event("batch-end").run(10, **EMPTY).start("b").run(100).close()

    def export(*words):
        return secador("log", "export", path, "--out", "a.csv", "--force", *words)

    for words, count in ((["--batch", 2], 100), (["--batch", 2, "--from", "2026-03-16"], 70)):
        assert export(*words).exit_code == 0
        with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
            assert [row["batch"] for row in csv.DictReader(file)] == ["b"] * count
    assert "The batch runs from 2026-03-15" in export("--batch", 1, "--from", "2026-03-16").stderr
    for number in (0, 3):
        refused = export("--batch", number)
        assert (refused.exit_code, "from 1 to 2" in refused.stderr) == (2, True)


ODD = st.sampled_from([None, 0, -1, 0.5, 11, 1e30, "dry", "ended", "<b>", [1]])
EVENTS = st.tuples(
    st.sampled_from(["batch-start", "batch-end", "batch-resume", "reading"]),
    st.dictionaries(st.sampled_from(["why", "crop", "load_kg", "start_wb_pct", "wb_pct", "mass_ratio"]), ODD),
)
RECORDS = st.tuples(st.integers(1, 3), st.sampled_from([{}, EMPTY, VENTING, HELD]))


@given(st.lists(EVENTS | RECORDS, min_size=1, max_size=12), st.booleans())
def test_any_order_of_events_gives_batches_that_do_not_overlap_and_can_be_reported(
    tmp_path_factory, steps, dated
):
    path = tmp_path_factory.mktemp("any") / "a.slog"
    board = Board(path) if dated else Board(path, None)
    for what, details in steps:
        (board.run if isinstance(what, int) else board.event)(what, **details)
    board.close()
    log = read_log(path)
    batches = all_batches(log)
    edges = [edge for batch in batches for edge in (batch.start, batch.stop, batch.held_until)]
    assert [0, *edges, len(log)] == sorted([0, *edges, len(log)])
    assert sum(batch.start_logged for batch in batches) == sum(
        event.name == "batch-start" for event in log.events
    )
    assert len(summarise(log)["batches"]) == len(batches)
    assert not any("<b>" in batch_report(log, batch) for batch in batches)
