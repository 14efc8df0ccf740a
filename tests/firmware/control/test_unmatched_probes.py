"""Thermocouples that have not been matched, each as far off as its chip allows, beside a leaking damper."""

import pytest
from support.control import alarms_of, runtime_with, scenario

from secador_sim.loop.closed_loop import run


def dried(offset_k, **options):
    """collector_out reads `offset_k` high, and chamber_in as much too low."""
    actual = {
        "probes.unknown_offset_k": 0.0,
        "probes.offsets_k": [0, offset_k, 0, 0, 0, -offset_k, 0],
        "store.damper_leak": 0.12,
    }
    options |= {"actual": actual, "tuning": {"matched": False}, "start": "05-15", "hours": 30}
    return run(scenario("mango", **options), runtime_with([2.0] * 7))


@pytest.mark.parametrize("offset_k", [-2.0, 2.0])
def test_their_errors_do_not_pass_for_a_stuck_damper(offset_k):
    assert alarms_of(dried(offset_k)) == []


@pytest.mark.parametrize("offset_k", [-2.0, 2.0])
def test_a_damper_that_does_stick_is_still_found(offset_k):
    assert alarms_of(dried(offset_k, faults=("damper-stuck@0",))) == [("damper-stuck", None)]
