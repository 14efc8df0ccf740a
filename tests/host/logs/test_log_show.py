"""`log show`, against figures worked by hand."""

import json

import pytest
from support.logs import MIDNIGHT_S, Board

from secador_fw.control import alarms, signals

EMPTY = {"mode": signals.IDLE, "reason": signals.NO_BATCH}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.slog"


@pytest.fixture
def show(secador, path):
    return lambda: json.loads(secador("log", "show", path, "--json").stdout)


def test_time_over_the_limit_uses_the_probe_offset(path, show):
    Board(path, offsets_k=[0, 0, 0, 0, 0, 1.0, 0]).run(60, chamber_in=46).run(30, chamber_in=48).close()
    total = show()["total"]
    assert [total[key] for key in ("over_limit_hours", "over_limit_kh", "chamber_peak_c")] == [0.5, 1.0, 47]


def test_collector_efficiency_prefers_the_reference_cell_and_leaves_out_flap_air_and_night(path, show):
    board = Board(path).run(60, sun_w_m2=800, est_sun_w_m2=400, est_flow_kg_s=0.2, flap=0.25)
    board.run(60, sun_w_m2=0, est_flow_kg_s=0.2).close()
    total = show()["total"]
    assert total["est_collected_kwh"] == pytest.approx(0.15 * 1.03 * 20)
    assert total["est_collector_efficiency"] == pytest.approx(0.15 * 1.03 * 20 / 8)


def test_a_store_that_cools_while_bypassed_or_jitters_returns_nothing(path, show):
    board = Board(path).run(120, lambda m: {"est_stored_wh": 20 * m + 30 * (m % 2) * (m < 119)}, damper=1)
    board.run(60, lambda m: {"est_stored_wh": 2380 - 5 * m}, damper=0)
    board.run(60, lambda m: {"est_stored_wh": 2085 - 15 * m}, damper=1).close()
    total = show()["total"]
    assert (total["est_stored_kwh"], total["est_returned_kwh"]) == pytest.approx((2.38, 0.885))


def test_water_is_estimated_from_moisture_and_weighed_without_the_trays_taken_out(path, show):
    board = Board(path).start(load_kg=80)
    board.run(
        61, lambda m: {"est_moisture_wb_pct": 50 - m / 2, "load_kg": 80 - m / 10 - 30 * (m == 60)}
    ).close()
    (batch,) = show()["batches"]
    assert batch["est_water_removed_kg"] == pytest.approx(40 * (1 - 0.25))
    assert batch["water_removed_kg"] == pytest.approx(5.9)


def test_what_was_not_measured_is_null_and_not_zero(path, show):
    Board(path).start().run(5).close()
    total = show()["total"]
    assert {total[key] for key in total if key.startswith("est_") or key == "water_removed_kg"} == {None}


def test_batches_days_gaps_reboots_and_alarms(path, show):
    board = Board(path, MIDNIGHT_S - 7200).run(30, **EMPTY).start("first").run(30)
    board.alarms.set(alarms.FAN_STALL, True)
    board.run(31).close()
    board = Board(path, MIDNIGHT_S + 3660).run(59).run(10, mode=signals.DONE, reason=signals.DRY)
    board.event("batch-end").run(5, **EMPTY).start("second").run(7).event("batch-end").run(3, **EMPTY)
    board.alarms.set(alarms.PROBE_OPEN, True, signals.STORE_2)
    board.start("third").run(4).close()
    shown = show()
    assert (shown["records"], shown["boots"], shown["skipped_bytes"]) == (179, 2, 0)
    assert [
        (b["name"], b["outcome"], round(b["hours"] * 60), b["reboots"], b["alarms"]) for b in shown["batches"]
    ] == [
        ("first", "dry", 210, 1, 1),
        ("second", "ended", 6, 0, 0),
        ("third", "running", 3, 0, 1),
    ]
    assert [(day["date"], day["gaps"]) for day in shown["days"]] == [("2026-03-14", 0), ("2026-03-15", 1)]
    assert shown["gaps"] == [
        {"from": "2026-03-14T23:30:00-05:00", "to": "2026-03-15T01:01:00-05:00", "hours": 1.5, "reboot": True}
    ]
    assert [(a["code"], a["channel"], a["hours"], a["standing"]) for a in shown["alarms"]] == [
        ("fan-stall", None, 0.5, False),
        ("probe-open", "store_2", 0.05, True),
    ]


def test_a_batch_whose_start_was_rotated_away_is_still_listed(path, show):
    Board(path).run(20).run(5, **EMPTY).run(5, mode=signals.VENT, reason=signals.CROP_LIMIT).close()
    (batch,) = show()["batches"]
    assert (batch["start_logged"], batch["outcome"], batch["load_kg"]) == (False, "ended", 100)


def test_the_text_labels_estimates_advises_on_alarms_and_keeps_names_inert(secador, path):
    board = Board(path).start("[red]<script>\x1b[2J")
    board.alarms.set(alarms.DAMPER_STUCK, True)
    board.run(20).close()
    path.write_bytes(path.read_bytes()[:-3])
    result = secador("log", "show", path)
    assert result.exit_code == 0
    assert "[red]<script>\ufffd[2J" in result.stdout
    assert "est. kWh" in result.stdout
    assert "check the servo" in result.stdout
    assert "damaged or cut short" in result.stderr


def test_a_log_with_events_but_no_records_shows_but_makes_no_report(secador, path, show):
    Board(path).start().close()
    assert (show()["records"], show()["boots"]) == (0, 1)
    assert secador("log", "show", path).exit_code == 0
    assert secador("log", "report", path).exit_code == 2


def test_an_override_is_shown_in_words_and_exported_as_logged_in_any_language(secador, path, tmp_path):
    Board(path).run(1).event("override", fan=1.0, damper=0.0, flap=0.25, seconds=600).run(1).close()
    assert "Manual override for 10 min: fan 100 %, flap 25 %" in secador("log", "show", path).stdout
    secador("--lang", "es", "log", "export", path, "--out", "a.csv")
    exported = (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert "Manual override: damper 0, fan 1, flap 0.25, seconds 600" in exported
