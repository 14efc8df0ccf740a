import math

import pytest
from support.control import settings

from secador_fw.control.forecast import DAY_S, HOUR_S, Forecast


def clear_w_m2(day_s):
    return max(950.0 * math.cos((day_s / HOUR_S - 12.0) * math.pi / 12.0), 0.0)


def live(forecast, days, sky=clear_w_m2, clock=True, first_s=0):
    for time_s in range(first_s, first_s + days * DAY_S, 120):
        day_s = time_s % DAY_S
        forecast.keep_time(120, float(day_s) if clock else math.nan)
        forecast.learn(
            120, sky(day_s), 15.0 + 8.0 * math.cos((day_s / HOUR_S - 15.0) * math.pi / 12.0), 900.0
        )
        if not clock:
            forecast.follow_sun(120, sky(day_s))
    return day_s


def test_it_learns_a_climate_with_cloudy_afternoons():
    forecast = Forecast(settings(noon_h=12))
    live(forecast, 15, lambda day_s: clear_w_m2(day_s) * (1.0 if day_s < 12 * HOUR_S else 0.3))
    forecast.look(9 * HOUR_S, HOUR_S)
    assert forecast.sun_w_m2 == pytest.approx(clear_w_m2(9.5 * HOUR_S), rel=0.08)
    forecast.look(14 * HOUR_S, HOUR_S)
    assert forecast.sun_w_m2 == pytest.approx(0.3 * clear_w_m2(14.5 * HOUR_S), rel=0.2)
    assert (forecast.ambient_c, forecast.air_pa) == pytest.approx((23.0, 900.0), abs=0.7)


@pytest.mark.parametrize("first_h", [0, 5, 13, 20])
def test_without_a_clock_the_sun_sets_the_time(first_h):
    forecast = Forecast(settings(noon_h=12))
    day_s = live(forecast, 4, clock=False, first_s=first_h * HOUR_S)
    assert abs((forecast.day_s - day_s + DAY_S // 2) % DAY_S - DAY_S // 2) < HOUR_S / 2


def test_the_generators_run_may_cross_midnight():
    forecast = Forecast(settings(heater_w_m2=1000, heater_start_h=22, heater_stop_h=2))
    forecast.keep_time(0, 21.0 * HOUR_S)
    assert [forecast.heater_w_m2(hours * HOUR_S) for hours in range(6)] == [0, 1000, 1000, 1000, 1000, 0]
