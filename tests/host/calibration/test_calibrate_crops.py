import json
from pathlib import Path

import numpy as np
import pytest
from support.weighings import lewis, weigh

from secador_sim.dryer.load import changed, load_dryer
from secador_sim.dryer.write import dryer_text

SLICES = Path(__file__).parents[2] / "samples" / "weighings-thin-slices.csv"


@pytest.fixture
def calibrate(secador):
    """Fit runs given as text."""

    def run(*texts, words=(), dryer="mango", encoding="utf-8"):
        for number, text in enumerate(texts):
            Path(f"{number}.csv").write_text(text, encoding=encoding)
            words = [*words, "--weighings", f"{number}.csv"]
        return secador("calibrate", dryer, *words, "--json", "--force")

    return run


def parameters(result):
    return {each["key"]: each for each in json.loads(result.stdout)["parameters"]}


def oven(dryer, truth, air_c=55.0):
    times_s, moisture, _ = weigh(dryer, truth, air_c, 20.0, 14, None, None)
    rows = (f"{time_s / 60:.3f},{pct:.2f},{air_c},20" for time_s, pct in zip(times_s, moisture, strict=True))
    return "\n".join(["time_min,moisture_wb_pct,air_c,rh_pct", *rows])


def test_thin_slices_give_back_the_constants_that_made_them(calibrate):
    result = calibrate(SLICES.read_text(encoding="utf-8"))
    crop, report = load_dryer("mango-calibrated.toml").crop, json.loads(result.stdout)
    assert (crop.rate_per_h, crop.surface_m2_kg) == pytest.approx((1.5, 2.5), rel=0.05)
    (check,) = report["checks"]
    assert (check["rms_after"] < 0.5, report["warnings"]) == (True, [])
    assert "another batch" in check["note"]


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("coffee", {"crop.rate_factor": 0.7, "crop.isotherm_factor": 1.15}),
        ("chili", {"crop.page_k": 0.2, "crop.page_n": 1.05}),
        ("rice", {"crop.rate_per_h": 0.5, "crop.isotherm_factor": 0.85}),
    ],
)
def test_each_law_is_fitted_and_written_as_itself(calibrate, name, truth):
    dryer = changed(load_dryer("mango"), {"crop.name": name})
    Path("mine.toml").write_text(dryer_text(dryer), encoding="utf-8")
    calibrate(oven(dryer, truth, 45.0), dryer="mine.toml")
    crop = load_dryer("mine-calibrated.toml").crop
    assert (crop.kinetics, crop.isotherm) == (dryer.crop.kinetics, dryer.crop.isotherm)
    assert {key: getattr(crop, key.partition(".")[2]) for key in truth} == pytest.approx(truth, rel=0.03)


def test_coffee_in_a_released_file_keeps_its_old_law(calibrate):
    released = SLICES.with_name("dryer-v1.toml")
    calibrate(oven(load_dryer(str(released)), {"crop.rate_per_h": 0.1}), dryer=released)
    crop = load_dryer("dryer-v1-calibrated.toml").crop
    assert (crop.kinetics, crop.rate_per_h) == ("lewis", pytest.approx(0.1, rel=0.03))


def test_a_right_crop_is_not_moved(calibrate):
    result = calibrate(oven(load_dryer("coffee"), {}, 45.0), dryer="coffee")
    assert parameters(result)["crop.rate_factor"]["determined"]
    assert load_dryer("coffee-calibrated.toml").crop == load_dryer("coffee").crop


def test_one_temperature_gives_the_rate_but_not_the_activation_energy(calibrate):
    found = parameters(calibrate(lewis(60)))
    # Evaporation cools the simulator's crop below the air, so its constant is somewhat above Lewis's.
    assert 0.2 < found["crop.rate_per_h"]["after"] < 0.22
    assert not found["crop.activation_kj_mol"]["determined"]
    assert load_dryer("mango-calibrated.toml").crop.activation_kj_mol == 38.0
    # Lewis's law has no air to pass through, which only an endless surface would match. The bound is 20.
    assert 2.0 < found["crop.surface_m2_kg"]["after"] < 16.0


def test_three_temperatures_give_the_activation_energy_and_predict_one_another(calibrate):
    result = calibrate(lewis(60), lewis(50), lewis(40))
    assert parameters(result)["crop.activation_kj_mol"]["after"] == pytest.approx(25.0, rel=0.1)
    (check,) = json.loads(result.stdout)["checks"]
    assert (check["kept_out"], check["points"]) == ("each run in turn", 72)
    assert check["rms_after"] < 1.0 < check["rms_before"]


def test_batches_that_differ_are_not_flattered(calibrate):
    dryer = load_dryer("mango")
    result = calibrate(*(oven(dryer, {"crop.rate_per_h": rate}) for rate in (0.5, 0.7)))
    (check,) = json.loads(result.stdout)["checks"]
    assert check["rms_after"] > 1.8 * check["rms_fitted"] > 2.0


def test_check_scores_another_run_and_alone_writes_nothing(secador, calibrate):
    Path("other.csv").write_text(lewis(60, 12), encoding="utf-8")
    alone = json.loads(secador("calibrate", "mango", "--check", "other.csv", "--json").stdout)
    assert (alone["parameters"], alone["out"], [path.name for path in Path().iterdir()]) == (
        [],
        None,
        ["other.csv"],
    )
    check = json.loads(calibrate(lewis(60), words=["--check", "other.csv"]).stdout)["checks"][-1]
    assert (check["file"], check["rms_before"]) == ("other.csv", alone["checks"][0]["rms_after"])
    assert check["rms_after"] < 0.3 < 3.0 < check["rms_before"]
    again = json.loads(secador("calibrate", "mango-calibrated.toml", "--check", "other.csv", "--json").stdout)
    assert again["checks"][0]["rms_after"] == pytest.approx(check["rms_after"])


def test_a_nights_air_drives_the_model_though_nothing_is_weighed(secador):
    moisture, rows = 5.25, ["9.02,,25,60", "23.98,,25,60"]
    for hour in range(34):  # Lewis's law, exactly, with the file's constants
        air_c, rh = (25, 0.6) if 9 <= hour < 24 else (60, 0.15)
        if not 9 < hour < 24:
            rows.append(f"{hour},{moisture:.3f},60,15")
        rate, end = (
            0.2 * np.exp(38 / 8.314e-3 * (1 / 333.15 - 1 / (air_c + 273.15))),
            0.14 * (rh / (1 - rh)) ** 0.75,
        )
        moisture = end + (moisture - end) * np.exp(-rate)
    Path("mine.toml").write_text(
        '[crop]\nname = "mango"\nrate_per_h = 0.2\nsurface_m2_kg = 9\n', encoding="utf-8"
    )
    reports = []
    for kept in (rows, [row for row in rows if ",," not in row]):
        Path("run.csv").write_text("\n".join(["time_h,X (kg/kg d.b.),air_c,rh_pct", *kept]), encoding="utf-8")
        reports.append(json.loads(secador("calibrate", "mine.toml", "--check", "run.csv", "--json").stdout))
    assert reports[0]["checks"][0]["rms_after"] < 1.0 < 10.0 < reports[1]["checks"][0]["rms_after"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lewis(60).replace("500.0", "n/a"), "first weighing"),
        (lewis(60, 3), "needs 5"),
        (lewis(60, header="time,mass_g,air_c,rh_pct"), "its unit"),
        (lewis(60, header="time_h,tray,air_c,rh_pct"), "mass_kg"),
        (lewis(60, header="time_h,mass 1,mass 2,rh_pct"), "could each be"),
        (lewis(60, header="time_h,mass_g,air_c,other"), "rh_pct"),
        (lewis(60, rh=0.005), "per cent"),
        (lewis(60) + "\n25,20,60,15", "dry matter"),
        (lewis(60) + "\n25,900,60,15", "heavier"),
        (lewis(60) + "\n24,90,60,15", "twice"),
        (lewis(60) + "\n2500,90,60,15", "30 days"),
        (lewis(60, header="time_h,mass_g,air_c,humedad"), "air_rh=NAME"),
        (lewis(60, header="time_h,moisture_wb_pct,air_c,rh_pct"), "line 2"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_weighings_exit_2_and_name_the_cause(calibrate, text, cause):
    result = calibrate(text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not Path("mango-calibrated.toml").exists()


@pytest.mark.parametrize(
    ("k", "n", "hours", "count", "end", "attainable"),
    [(0.8, 0.7, 12, 12, 0.12, 2.6), (0.9, 1.2, 7, 12, 0.002, 0.7), (0.9, 1.3, 4, 5, 0.1, 0.4)],
)
def test_slices_that_follow_another_law_are_fitted_about_as_well_as_can_be(
    calibrate, k, n, hours, count, end, attainable
):
    """Page's curves, which the file's law cannot match. The attainable errors are a plain unheld fit's."""
    times_h = np.linspace(0, hours, count)
    dry_basis = end + (5.0 - end) * np.exp(-k * times_h**n)
    rows = (f"{time_h:.3f},{moisture:.4f},55,15" for time_h, moisture in zip(times_h, dry_basis, strict=True))
    result = calibrate("\n".join(["time_h,X (kg/kg),air_c,rh_pct", *rows]))
    assert json.loads(result.stdout)["checks"][0]["rms_fitted"] < 1.25 * attainable + 0.4
    crop = load_dryer("mango-calibrated.toml").crop
    assert 0.011 < crop.isotherm_a < 0.55
    assert crop.surface_m2_kg < 19
