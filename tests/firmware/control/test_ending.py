import pytest

from secador_fw.control.ending import Ending
from secador_fw.control.forecast import HOUR_S
from secador_fw.control.settings import check, window

NOON, LAST_CALL = 12 * HOUR_S, 18 * HOUR_S - 600
PACE_PER_S = 0.08 / HOUR_S


def coffee():
    return Ending(check({"window_low_wb_pct": 10, "window_high_wb_pct": 12}))


@pytest.mark.parametrize("given", [{}, {"window_low_wb_pct": 13, "window_high_wb_pct": 17}])
def test_a_window_that_is_missing_or_misses_the_target_is_put_round_it(given):
    assert window(check(given)) == (10, 12)


def test_it_ends_at_the_target_and_lower_when_in_doubt_but_never_aims_under_the_window():
    assert [coffee().is_dry(pct, 0.8, NOON, False) for pct in (11.05, 10.95)] == [False, True]
    assert [coffee().aim_pct(band) for band in (0.8, 2.5, 9.0)] == [11, 10.5, 10]


def test_a_batch_surely_in_its_window_is_not_kept_for_the_night():
    assert coffee().is_dry(11.4, 0.2, LAST_CALL, False)
    assert not coffee().is_dry(11.4, 0.2, NOON, False)
    assert not coffee().is_dry(11.4, 0.9, LAST_CALL, False)


def test_a_held_batch_resumes_before_it_leaves_the_window():
    assert [coffee().is_dry(pct, 0.0, NOON, True) for pct in (11.6, 11.8)] == [True, False]


@pytest.mark.parametrize(
    ("moisture_pct", "band_pct", "asks"), [(30, 3, False), (12.3, 0.9, True), (12.3, 0.4, False)]
)
def test_it_asks_only_near_the_end_and_only_in_doubt(moisture_pct, band_pct, asks):
    ending = coffee()
    ending.ask(60, moisture_pct, band_pct, PACE_PER_S)
    assert ending.wants_reading == asks
