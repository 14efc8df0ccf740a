import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.control import readings, settings

from secador_fw.control import signals as sig
from secador_fw.control.guard import DAMPER_DWELL_S, FAN_DWELL_S, MOST_FLAP, Guard, Request


def asking(fan=0.4, damper=0.0, most=None, reason=sig.DRYING):
    request = Request()
    request.set(fan, fan if most is None else most, damper, False, reason)
    return request


def hold(guard, seconds, request, battery=0.8, store_k=0.0, **temperatures):
    for _ in range(seconds // 10):
        guard.apply(10, request, readings(**temperatures), True, battery, store_k)
    return guard


def test_a_harmless_request_passes_unchanged():
    guard = hold(Guard(settings()), 600, asking(0.4, 1.0), chamber_in=35.0)
    assert (guard.fan, guard.damper, guard.flap, guard.reason) == (0.4, 1.0, 0.0, sig.DRYING)


def test_heat_raises_the_fan_before_it_opens_the_flap():
    guard = hold(Guard(settings()), 120, asking(most=1.0), chamber_in=45.2)
    assert guard.fan > 0.42
    assert guard.flap == 0.0
    hold(guard, 3600, asking(most=1.0), chamber_in=46.0)
    assert (guard.fan, guard.flap) == (1.0, MOST_FLAP)


def test_idle_to_vent_when_the_sun_heats_a_dryer_with_no_flap():
    guard = hold(Guard(settings("piedecuesta")), 600, asking(0.0), chamber_in=50.0)
    assert not guard.fan
    hold(guard, 300, asking(0.0), chamber_in=64.0)
    assert guard.venting
    assert guard.fan > 0.5


def test_a_clear_chamber_is_also_judged_by_its_exhaust():
    guard = hold(Guard(settings("piedecuesta")), 600, asking(0.2), chamber_in=40.0, chamber_out=60.0)
    assert guard.fan > 0.7


def test_the_damper_waits_out_its_dwell_and_no_longer():
    guard = hold(Guard(settings()), 10, asking(damper=1.0))
    assert hold(guard, DAMPER_DWELL_S - 10, asking(damper=0.0)).damper == 1.0
    assert hold(guard, 10, asking(damper=0.0)).damper == 0.0


def test_the_fan_waits_out_its_dwell_and_no_longer():
    guard = hold(Guard(settings()), 10, asking(0.5))
    assert hold(guard, FAN_DWELL_S - 10, asking(0.0)).fan > 0.0
    assert hold(guard, 10, asking(0.0)).fan == 0.0


def test_the_flap_opens_with_a_damper_move_that_would_let_hot_air_in():
    guard = hold(Guard(settings()), 900, asking(damper=1.0), chamber_in=44.0, collector_out=65.0)
    hold(guard, 10, asking(damper=0.0), store_k=-21.0, chamber_in=44.0, collector_out=65.0)
    assert 43.0 < 65.0 + guard.flap * (25.0 - 65.0) < 45.0


def test_a_store_at_its_limit_is_bypassed_at_once():
    guard = hold(Guard(settings("mango")), 10, asking(damper=1.0))
    hold(guard, 10, asking(damper=1.0), store_1=66.0, collector_out=75.0)
    assert (guard.damper, guard.reason) == (0.0, sig.STORE_LIMIT)


def test_the_fan_stops_at_the_battery_floor_and_starts_only_well_above_it():
    guard = hold(Guard(settings()), 600, asking())
    assert hold(guard, 10, asking(), battery=guard.floor + 0.001).fan == 0.4
    assert hold(guard, 10, asking(), battery=guard.floor - 0.001).fan == 0.0
    assert guard.reason == sig.BATTERY_LOW
    assert hold(guard, 600, asking(), battery=guard.floor + 0.02).fan == 0.0
    assert hold(guard, 10, asking(), battery=guard.floor + 0.05).fan == 0.4


def test_a_restless_policy_gets_no_more_than_200_servo_moves_a_day():
    guard, moves, last = Guard(settings()), 0, (0.0, 0.0)
    for step in range(8640):
        hot_c = 49.0 if step % 50 < 20 else 36.0
        hold(guard, 10, asking(damper=float(step // 7 % 2)), chamber_in=hot_c + guard.flap * (25.0 - hot_c))
        moves += (guard.damper != last[0]) + (guard.flap != last[1])
        last = (guard.damper, guard.flap)
    assert 100 < moves <= 200


steps = st.tuples(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1), st.floats(-20, 150), st.floats(-20, 60))


@pytest.mark.parametrize("name", ["coffee", "piedecuesta"])
@given(history=st.lists(steps, min_size=1, max_size=25))
def test_after_any_history_outputs_are_in_range_and_lasting_heat_gets_every_remedy(name, history):
    guard = Guard(settings(name))
    for fan, damper, battery, hot_c, ambient_c in history:
        hold(guard, 30, asking(fan, damper), battery, hot_c - 40.0, chamber_in=hot_c, ambient=ambient_c)
        assert guard.fan == 0.0 or 0.15 < guard.fan <= 1.0
        assert 0.0 <= guard.damper <= 1.0
        assert 0.0 <= guard.flap <= MOST_FLAP
    hold(guard, 1500, asking(fan, damper), battery, chamber_in=settings(name)["limit_c"] + 8.0)
    assert (guard.fan, guard.flap) == (1.0, MOST_FLAP if name == "coffee" else 0.0)
