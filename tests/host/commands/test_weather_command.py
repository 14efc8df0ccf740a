import json

import pytest
from support import weather as made


def test_json_has_the_documented_keys(secador, tmp_path):
    (tmp_path / "w.csv").write_text(made.spanish_spreadsheet(), encoding="cp1252")
    result = secador("weather", "w.csv", "--site", made.SITE_TEXT, "--json")
    truth = made.truth()
    assert json.loads(result.stdout) == {
        "format": "station",
        "latitude": 6.99,
        "longitude": -73.05,
        "altitude_m": 1005,
        "utc_offset_h": -5,
        "rows": made.DAYS * 144,
        "step_s": 600,
        "ghi_kwh_m2": pytest.approx(truth["ghi"].sum() / 60_000, rel=1e-3),
        "mean_temp_c": pytest.approx(truth["temp"].mean(), abs=0.05),
        "mean_rh_pct": pytest.approx(truth["rh"].mean(), abs=0.1),
        "warnings": [],
    }


def test_the_description_says_which_columns_were_taken(secador, tmp_path):
    (tmp_path / "w.csv").write_text(made.station(header="time,ghi,a\x7f,rh,b"), encoding="utf-8")
    result = secador("weather", "w.csv", "--site", made.SITE_TEXT, "--column", "temp=3", "--time-zone", "-5")
    assert "temp=a\ufffd, ghi=ghi, rh=rh" in result.stdout
    assert "2024-02-20 00:00 to 2024-03-05 00:00" in result.stdout
    assert "no wind speed" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["w.csv"], "Add --site LAT,LON,ALTITUDE_M,UTC_OFFSET_H"),
        (["w.csv", "--site", "6,99,-73,05,1005,-5"], "four numbers"),
        (["w.csv", "--site", "-99,19,0,-6"], "latitude is -99. It must be from -90 to 90"),
        (["w.csv", "--site", "0,0,nan,0"], "altitude_m is nan"),
        (["w.csv", "--site", made.SITE_TEXT, "--time-zone", "Lima"], "America/Bogota"),
        (["w.csv", "--column", "temp"], "--column temp="),
        (["--time-zone", "UTC"], "need a file"),
        (["absent.epw"], "absent.epw: there is no such file"),
        (["huge.csv"], "limit of 200 MB"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(secador, tmp_path, words, message):
    (tmp_path / "w.csv").write_text(made.station(), encoding="utf-8")
    if "huge.csv" in words:
        with (tmp_path / "huge.csv").open("wb") as file:
            file.truncate(200_000_001)
    result = secador("weather", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
