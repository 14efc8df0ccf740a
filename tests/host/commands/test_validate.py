import json
import math

import pytest

from secador_sim.cases import SOURCES, dominguez
from secador_sim.cases.case import Case
from secador_sim.cases.table import cells


def test_every_published_case_passes_and_beats_the_thesis_where_it_was_measured(secador):
    result = secador("validate", "--json")
    cases = json.loads(result.stdout)["cases"]
    assert [case for case in cases if not case["passed"]] == []
    assert result.exit_code == 0
    assert {case["source"] for case in cases} == set(SOURCES)
    assert {"quantity", "unit", "kind", "reference", "predicted", "tolerance"} <= set(cases[0])
    assert all(case["checked"] == (case["tolerance"] is not None) for case in cases)
    assert {case["checked"] for case in cases} == {True, False}
    compared = [case for case in cases if case["source"] in ("dominguez", "salazar") and case["thesis_error"]]
    assert len(compared) == 10
    assert all(abs(case["error"]) < abs(case["thesis_error"]) for case in compared)


def test_a_wrong_model_fails_with_the_case_named(secador, monkeypatch):
    monkeypatch.setattr(dominguez, "PROTOTYPE", dominguez.PROTOTYPE.model_copy(update={"optics_factor": 0.5}))
    result = secador("validate", "dominguez")
    assert result.exit_code == 1
    assert "FAIL" in result.stdout
    assert "dominguez: Outlet, 36 rows" in result.stderr


def test_an_unknown_source_is_bad_input(secador):
    assert secador("validate", "nobody").exit_code == 2


@pytest.mark.parametrize(
    ("predicted", "limits", "result"),
    [
        (41.9, {"within": 2.0}, "pass"),
        (37.9, {"within": 2.0}, "FAIL"),
        (40.5, {"within_pct": 1.0}, "FAIL"),
        (59.0, {"between": (35.0, 60.0)}, "pass"),
        (34.0, {"between": (35.0, 60.0)}, "FAIL"),
        (400.0, {}, "not checked"),
        (math.nan, {}, "FAIL"),
        (math.nan, {"within": 2.0}, "FAIL"),
    ],
)
def test_verdicts(predicted, limits, result):
    assert cells(Case("escobar", "Time", "min", "measured", 40.0, predicted, **limits))[-1] == result
