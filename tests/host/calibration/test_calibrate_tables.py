import json
from pathlib import Path

import pytest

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


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--probes", "ambient,store_1\n20,21\n", "reference"),
        ("--probes", "reference,sensor\n20,21\n", "a probe's readings"),
        ("--probes", "reference,ambient\n20,-999\n", "line 2"),
        ("--probes", "reference,ambient\n20,60\n", "polarity"),
        ("--probes", "reference,ambient\n20,-\n21,-\n", "no row"),
        ("--probes", "time,reference\n2025-03-15 10:00,21\n", "--log"),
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
