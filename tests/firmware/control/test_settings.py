import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.control import readings

from secador_fw.control import signals as sig
from secador_fw.control.controller import Controller
from secador_fw.control.settings import bounds, check


def test_the_index_of_each_signal_matches_its_name():
    for names in (sig.CHANNELS, sig.MODES, sig.REASONS):
        assert [getattr(sig, name.upper().replace("-", "_")) for name in names] == list(range(len(names)))


def test_an_empty_table_gives_a_thermostat():
    assert check({})["policy"] == "thermostat"


@pytest.mark.parametrize("bad", [math.nan, math.inf, "45", True, None, 24.9, 95.1])
def test_a_bad_number_is_named_with_its_range(bad):
    with pytest.raises(ValueError, match="limit_c must be a number from 25 to 95"):
        check({"limit_c": bad})


@pytest.mark.parametrize(
    "bad",
    [
        {"limt_c": 40},
        {"policy": "best"},
        {"channels": ["ambient"]},
        {"channels": "chamber_in collector_out"},
        {"offsets_k": [0] * 6},
        {"offsets_k": [math.nan] * 7},
        {"target_wb_pct": 60},
        {"version": 2},
    ],
)
def test_a_bad_table_names_its_key(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        check(bad)


@given(st.fixed_dictionaries({}, optional={row[0]: st.sampled_from(row[1:]) for row in bounds()}))
def test_any_table_that_passes_the_check_gives_commands_in_range(table):
    try:
        table = check(table | {"policy": "predictive", "ducting": "bypass", "has_flap": True})
    except ValueError:
        return
    controller = Controller(table)
    controller.start_batch()
    for step in range(14):
        outputs = controller.step(10, readings(30.0 + step / 4, collector_out=50.0 - step / 4))
        assert all(0.0 <= outputs[index] <= 1.0 for index in (sig.FAN, sig.DAMPER, sig.FLAP))
