"""The log tools on simulated batches, against the plant's truth."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from support.browser import ask
from support.logs import Board

from secador import read_log
from secador.logs.summary import summarise
from secador.report.simulation import simulation_report
from secador_sim.dryer.load import load_dryer
from secador_sim.loop.closed_loop import Scenario, run
from secador_sim.loop.faults import parse_fault
from secador_sim.weather.load import load_weather


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    weather = load_weather(None)

    def batch(*faults, hours=30, sets=(), **options):
        path = tmp_path_factory.mktemp("run") / "batch.slog"
        broken = tuple(map(parse_fault, faults))
        dryer = load_dryer("coffee", sets)
        scenario = Scenario(dryer, weather, "05-15", hours, "thermostat", faults=broken, **options)
        return run(scenario, log_path=path), path

    return batch


@pytest.fixture(scope="module")
def healthy(simulate):
    return simulate(hours=100)


def replay(secador, path):
    return json.loads(secador("log", "replay", path, "--json").stdout)


def test_an_export_reproduces_every_signal_to_the_logs_resolution(secador, healthy):
    result, path = healthy
    secador("log", "export", path, "--out", "a.csv")
    with open("a.csv", encoding="utf-8-sig", newline="") as file:
        table = {header.split()[0]: cells for header, *cells in zip(*csv.reader(file), strict=True)}
    assert table["time"][0] == result.start.isoformat()
    for name, step in read_log(path).steps.items():
        if name not in ("mode", "reason"):
            exported = [float(cell or "nan") for cell in table[name]]
            np.testing.assert_allclose(exported, result.trace[name], rtol=0, atol=step * 0.5001)


def test_the_summarys_estimates_are_near_the_plants_truth(healthy):
    result, path = healthy
    summary = summarise(read_log(path))
    (batch,) = summary["batches"]
    truth = result.energy_kwh
    assert batch["outcome"] == "dry"
    assert result.summary["drying_hours"] - 1 <= batch["hours"] < 100
    assert batch["est_water_removed_kg"] == pytest.approx(106 * (1 - 0.47 / 0.89), rel=0.05)
    assert summary["total"]["est_sun_kwh"] == pytest.approx(truth["sun"], rel=0.15)


def test_replay_agrees_with_a_healthy_dryer(secador, healthy):
    found = replay(secador, healthy[1])
    assert (found["compared"], found["departures"]) == (5999, [])
    assert found["channels"]["chamber_in"]["rms"] < 2
    assert "agree throughout" in secador("log", "replay", healthy[1]).stdout


def test_a_strong_draught_with_the_fan_at_rest_is_no_departure(secador, tmp_path, monkeypatch):
    """At night it draws a generator's heat through the store, faster than the model's own draught would."""
    dryer = load_dryer("mint-diesel")
    scenario = Scenario(
        dryer, load_weather(None), "10-15", 15, "pv-direct", actual={"fan.stack_m": 3 * dryer.fan.stack_m}
    )
    run(scenario, log_path=tmp_path / "a.slog")
    assert replay(secador, "a.slog")["departures"] == []
    monkeypatch.setattr("secador.logs.departures._UNLOGGED", ())
    assert replay(secador, "a.slog")["departures"]


def test_a_door_left_open_is_no_departure(secador, simulate):
    _, path = simulate("door@4+0.6", hours=7, sets=["crop.start_wb_pct=16", "crop.load_kg=60"])
    found = json.loads(secador("log", "replay", path, "--out", "a.html", "--json").stdout)
    assert (found["departures"], found["channels"]["chamber_out"]["rms"] < 1.5) == ([], True)
    assert Path("a.html").read_text(encoding="utf-8").count("<figure>") == 5


@pytest.mark.parametrize(
    ("fault", "channels", "hours"),
    [
        ("fan-stall@26", {"sun_w_m2", "chamber_out"}, (25.5, 27)),
        ("stuck:chamber_in@16", {"chamber_in"}, (16, 21)),  # it sticks warm, and the air cools by dawn
    ],
)
def test_replay_points_to_a_fault_and_not_to_the_power_cut_before_it(
    secador, simulate, fault, channels, hours
):
    _, path = simulate("power-cut@12+1", fault)
    first = replay(secador, path)["departures"][0]
    assert first["channel"] in channels
    assert hours[0] <= first["hour"] <= hours[1]
    assert "first part ways" in secador("log", "replay", path).stdout


@pytest.mark.parametrize(
    ("minutes", "settings", "message"), [(30, {}, "A replay needs 60"), (90, {"limit_c": 5}, "limit_c")]
)
def test_a_replay_that_can_compare_nothing_fails(secador, tmp_path, minutes, settings, message):
    Board(tmp_path / "a.slog", **settings).run(minutes).close()
    result = secador("log", "replay", "a.slog")
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_simulations_report_draws_every_panel_and_keeps_a_name_as_text(simulate, tmp_path):
    result, _ = simulate("power-cut@2+1", "open:store_1@4", hours=6, sets=['name="<script>x()</script>"'])
    script = """return {
      text: document.querySelector("main").innerText,
      fits: document.documentElement.scrollWidth <= innerWidth,
      drawn: plots.map((plot) => plot.querySelectorAll(".js-line, .js-fill").length),
      peak: Math.max(...plots[1].data.find((trace) => trace.name === "Crop").y),
    };"""
    seen = ask(simulation_report(result), script, tmp_path)
    assert seen["fits"]
    assert len(seen["drawn"]) == 9
    assert all(seen["drawn"])
    assert seen["peak"] == pytest.approx(result.trace["true_crop_c"].max(), abs=0.01)
    for words in ("<script>x()</script>", "Crop's limit", "Store charge", "Evaporation", "probe-open"):
        assert words in seen["text"]
