import json
import math
from pathlib import Path

import numpy as np
import pytest

from secador.calibration.fit import Noise, Parameter, fit
from secador_sim.dryer.load import load_dryer

BATH = """reference_c,ambient,collector_out,store_1
0.1,0.75,12.25,-0.5
25.0,25.5,37.0,24.25
50.2,50.75,62.0,49.5
"""


@pytest.fixture
def calibrate(secador):
    """Run on tables given as text."""

    def run(option, *texts, encoding="utf-8"):
        words = []
        for number, text in enumerate(texts):
            Path(f"{number}.csv").write_text(text, encoding=encoding)
            words += [option, f"{number}.csv"]
        return secador("calibrate", "mango", *words, "--json", "--force")

    return run


def parameters(result):
    return {each["key"]: each for each in json.loads(result.stdout)["parameters"]}


def lewis(air_c, hours=24, rh=0.15, header="time_h,mass_g,air_c,rh_pct"):
    """Exact thin-layer drying of a crop with 0.2 /h at 60 °C, 25 kJ/mol and an isotherm a of 0.14."""
    rate = 0.2 * math.exp(25 / 8.314e-3 * (1 / 333.15 - 1 / (air_c + 273.15)))
    end = 0.14 * (rh / (1 - rh)) ** 0.75
    grams = [80 * (1 + end + (5.25 - end) * math.exp(-rate * hour)) for hour in range(hours + 1)]
    return "\n".join(
        [header, *(f"{hour},{mass:.1f},{air_c},{100 * rh:g}" for hour, mass in enumerate(grams))]
    )


def test_offsets_come_from_a_bath(calibrate):
    result = calibrate("--probes", BATH)
    assert load_dryer("mango-calibrated.toml").probes.offsets_k == [0.57, 11.98, -0.68, 0, 0, 0, 0]
    assert not parameters(result)["probes.offsets_k.store_2"]["determined"]
    (check,) = json.loads(result.stdout)["checks"]
    assert check["rms_after"] < 0.3 < 5 < check["rms_before"]


def test_a_probe_with_the_wrong_slope_is_pointed_out(calibrate):
    assert "one offset cannot mend" in calibrate("--probes", "ref,store_1\n0,0\n30,33\n60,66\n").stderr


def test_a_spanish_sheet_in_fahrenheit_gives_the_same_offsets(calibrate):
    text = "Baño de agua\r\n\r\nTermómetro (°F);Collector out (°C)\r\n32;1,5\r\n122;51,5\r\n"
    assert (
        parameters(calibrate("--probes", text, encoding="cp1252"))["probes.offsets_k.collector_out"]["after"]
        == 1.5
    )


def test_one_temperature_gives_the_rate_but_not_the_activation_energy(calibrate):
    found = parameters(calibrate("--weighings", lewis(60)))
    # Evaporation cools the simulator's crop below the air, so its constant is somewhat above Lewis's.
    assert 0.2 < found["crop.rate_per_h"]["after"] < 0.25
    assert not found["crop.activation_kj_mol"]["determined"]
    assert load_dryer("mango-calibrated.toml").crop.activation_kj_mol == 38.0


def test_two_temperatures_give_the_activation_energy(calibrate):
    result = calibrate("--weighings", lewis(60), lewis(40))
    assert parameters(result)["crop.activation_kj_mol"]["after"] == pytest.approx(25.0, rel=0.15)
    (check,) = json.loads(result.stdout)["checks"]
    assert check["rms_after"] < 1.0 < check["rms_before"]


def test_dates_a_tare_and_spanish_headings_give_the_same_fit(calibrate):
    plain = lewis(60, 12)
    rows = [row.split(",") for row in plain.splitlines()[1:]]
    typed = [
        f"25/03/2025;{8 + int(h)}:00;{float(g) + 200:.1f};200;{c};{rh}".replace(".", ",")
        for h, g, c, rh in rows
    ]
    spanish = "\n".join(["Fecha;Hora;Peso (g);Tara (g);Temperatura;HR", *reversed(typed)])
    fits = [parameters(calibrate("--weighings", text, encoding="utf-16")) for text in (spanish, plain)]
    assert fits[0]["crop.rate_per_h"]["after"] == fits[1]["crop.rate_per_h"]["after"] < 0.3


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--probes", "ambient,store_1\n20,21\n", "reference"),
        ("--probes", "reference,sensor\n20,21\n", "a probe's readings"),
        ("--probes", "reference,ambient\n20,-999\n", "line 2"),
        ("--probes", "reference,ambient\n20,60\n", "polarity"),
        ("--probes", "reference,ambient\n20,-\n21,-\n", "no row"),
        ("--probes", "time,reference\n2025-03-15 10:00,21\n", "--log"),
        ("--weighings", lewis(60).replace("500.0", "n/a"), "first weighing"),
        ("--weighings", lewis(60, 3), "needs 5"),
        ("--weighings", lewis(60, header="time,mass_g,air_c,rh_pct"), "its unit"),
        ("--weighings", lewis(60, header="time_h,tray,air_c,rh_pct"), "mass_kg"),
        ("--weighings", lewis(60, header="time_h,mass 1,mass 2,rh_pct"), "could each be"),
        ("--weighings", lewis(60, header="time_h,mass_g,air_c,other"), "rh_pct"),
        ("--weighings", lewis(60, rh=0.005), "per cent"),
        ("--weighings", lewis(60) + "\n25,20,60,15", "dry matter"),
        ("--weighings", lewis(60) + "\n25,900,60,15", "heavier"),
        ("--weighings", lewis(60) + "\n24,90,60,15", "twice"),
        ("--weighings", lewis(60) + "\n2500,90,60,15", "30 days"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_table_exits_2_and_names_the_cause(calibrate, option, text, cause):
    result = calibrate(option, text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not Path("mango-calibrated.toml").exists()


def test_nothing_is_overwritten_unasked_and_something_must_be_given(secador):
    Path("bath.csv").write_text(BATH, encoding="utf-8")
    assert "Not determined" in secador("calibrate", "--probes", "bath.csv").stdout
    Path("coffee-calibrated.toml").write_text("mine", encoding="utf-8")
    assert secador("calibrate", "--probes", "bath.csv").exit_code == 2
    assert Path("coffee-calibrated.toml").read_text(encoding="utf-8") == "mine"
    assert "nothing to fit" in secador("calibrate").stderr


def test_of_two_parameters_seen_only_as_a_product_the_later_is_held():
    x = np.linspace(1, 10, 30)
    keys = [Parameter(name, 1.0, 0.01, 100.0, "more") for name in "abc"]
    a, b, c = fit(keys, lambda values: {"y": (values["a"] * values["b"] - 1.5) * x}, Noise(0.1))
    assert (a.after, a.note) == (pytest.approx(1.5, rel=1e-3), "rests on b")
    assert [(each.determined, each.after) for each in (b, c)] == [(False, 1.0)] * 2


def test_the_uncertainty_covers_the_truth_about_as_often_as_it_claims():
    random, x = np.random.default_rng(0), np.linspace(1, 10, 40)
    covered = 0
    for _ in range(100):
        y = 2.0 * x + random.normal(0, 6, len(x))
        (slope,) = fit(
            [Parameter("a", 1.0, 0.01, 100.0, "")], lambda v, y=y: {"y": v["a"] * x - y}, Noise(0.01)
        )
        covered += abs(slope.after - 2.0) < slope.uncertainty
    assert 88 <= covered <= 99
