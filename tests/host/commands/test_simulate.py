"""`simulate`, `compare` and `init`, as a user runs them."""

import csv
import json
from pathlib import Path

import pytest

from secador import read_log

KEYS = """finished drying_hours simulated_hours final_moisture_wb_pct over_limit_kh peak_c rewetted_kg fan_wh
damper_moves melt_fraction_max charge_error_rms mode_hours alarms reboots energy_residual water_residual
loop_seconds log report done_hours unloaded_hours unloaded_wb_pct in_window checks"""


def test_json_has_every_promised_key_and_the_files_exist(secador):
    summary = json.loads(secador("simulate", "--hours", 2, "--out", "here", "--json").stdout)
    assert set(KEYS.split()) <= set(summary)
    assert (summary["finished"], summary["drying_hours"], summary["simulated_hours"]) == (False, None, 2.0)
    assert Path(summary["report"]).read_text(encoding="utf-8").lower().startswith("<!doctype html>")
    with open(summary["csv"], encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows[60]["time"].endswith("-03-15T09:00:00-05:00")
    logged_c = read_log(summary["log"]).columns["chamber_in"]
    assert [float(row["chamber_in_c"]) for row in rows] == pytest.approx(logged_c, abs=0.13)


def test_a_second_run_leaves_the_first_ones_files(secador):
    first, second = (json.loads(secador("simulate", "--hours", 0.1, "--json").stdout) for _ in range(2))
    assert [Path(run["report"]).name for run in (first, second)] == ["report.html", "report-2.html"]


def test_a_name_cannot_lead_the_files_out_of_their_folder(secador, tmp_path):
    summary = json.loads(secador("simulate", "--hours", 0.1, "--set", "name=../../<b>", "--json").stdout)
    assert Path(summary["report"]).parent == tmp_path / "runs" / "b-predictive"


def test_ctrl_c_leaves_nothing(secador, mocker, tmp_path):
    mocker.patch("secador.report.trace.write_trace", side_effect=KeyboardInterrupt)
    assert secador("simulate", "--hours", 0.1).exit_code == 1
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_the_summary_is_plain_words_with_alarms(secador):
    output = secador("simulate", "--hours", 1, "--fault", "open:store_1@0.5").stdout
    assert "loaded on 15 Mar at 08:00" in output
    assert "Not dry after 1 h" in output
    assert "Alarm at 0.5 h" in output
    assert "store_1" in output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cofee"], "Did you mean 'coffee'?"),
        (["absent.toml"], "absent.toml: there is no such file"),
        (["--set", "colector.area_m2=5"], "Did you mean 'collector"),
        (
            ["--set", "collector.area_m2=-5"],
            "collector.area_m2 = -5 is not allowed: it must be a number from 0.1",
        ),
        (["--set", "store.mass_kg=-5"], "store.mass_kg is -5; it must be 0, or from"),
        (["--set", "crop.limit_c"], "write KEY=VALUE"),
        (["--mismatch", "optic=0.8"], "Did you mean 'optics'?"),
        (["--mismatch", "optics=nan"], "from 0.1 to 5"),
        (["--actual", "crop.load_kg"], "--actual crop.load_kg: write KEY=VALUE"),
        (["--actual", "chamber.bypass=7"], "chamber.bypass = 7 is not allowed"),
        (["--at", "8pm"], "not a time of day"),
        (["--hours", "nan"], "more than 0"),
        (["--hours", "1e9"], "at most 87,840"),
        (["--start", "02-30"], "not a date"),
        (["--weather", "absent.epw"], "absent.epw"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_no_files(secador, tmp_path, words, message):
    result = secador("simulate", *words)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_init_writes_a_file_that_simulates_like_its_preset_and_is_never_overwritten(secador):
    assert secador("init", "mine.toml", "--preset", "mango").exit_code == 0
    assert "assumed" in Path("mine.toml").read_text(encoding="utf-8")
    runs = [json.loads(secador("simulate", d, "--hours", 1, "--json").stdout) for d in ("mine.toml", "mango")]
    assert runs[0]["final_moisture_wb_pct"] == runs[1]["final_moisture_wb_pct"]
    assert secador("init", "mine.toml").exit_code == 2


def test_a_site_with_no_weather_file_says_that_its_year_is_made_up_and_where_the_real_one_is(secador):
    result = secador("simulate", "--site", "18.84,-99.24,1250,-6", "--hours", 0.1, "--json")
    (warning,) = (text for text in json.loads(result.stdout)["warnings"] if "power.larc.nasa.gov" in text)
    assert "latitude=18.84" in warning
    assert warning in result.stderr


def test_a_short_file_is_warned_of_the_parts_and_constants_that_it_assumes(secador):
    Path("short.toml").write_text('[crop]\nname = "mango"\nload_kg = 5\n', encoding="utf-8")
    result = secador("simulate", "short.toml", "--hours", 0.1, "--json")
    report = Path(json.loads(result.stdout)["report"]).read_text(encoding="utf-8")
    for words in ("130 kg", "assumed constants"):
        assert words in result.stderr
        assert words in report.partition("</main>")[0]


def test_compare_gives_the_means_of_what_simulate_gives(secador):
    trial = ["mint-diesel", "--field", "--checks", "meter", "--set", "crop.load_kg=6", "--json"]
    result = json.loads(secador("compare", *trial, "--batches", 2).stdout)
    assert list(result["policies"]) == ["predictive", "thermostat", "pv-direct", "foresight"]
    runs = []
    for seed, batch in enumerate(result["batches"]["thermostat"]):
        words = ["--policy", "thermostat", "--start", batch["start"], "--seed", seed]
        runs.append(json.loads(secador("simulate", *trial, *words).stdout))
    means = result["policies"]["thermostat"]
    for key in ("unloaded_hours", "unloaded_wb_pct", "over_limit_kh", "rewetted_kg", "fan_wh"):
        assert means[key] == pytest.approx(sum(run[key] for run in runs) / 2)
    assert means["drying_hours"] == pytest.approx(sum(run["drying_hours"] or 240 for run in runs) / 2)
    assert means["in_window"] == sum(10 <= run["unloaded_wb_pct"] <= 16 for run in runs)
    assert Path(result["report"]).exists()
