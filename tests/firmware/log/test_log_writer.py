"""The writer on CPython, judged by what the host reads back."""

import math
from array import array
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.logs import MIDNIGHT_S, SETTINGS, STEADY, Board, vectors

from secador import read_log
from secador.logs.frames import scan
from secador.logs.reader import parse
from secador_fw.control import alarms as codes
from secador_fw.control.alarms import Alarms
from secador_fw.control.signals import CHANNELS, OUTPUTS, STORE_1
from secador_fw.log import format as fmt
from secador_fw.log.store import OneFile
from secador_fw.log.writer import Writer


class Memory:
    def __init__(self):
        self.data = b""
        self.writes = 0
        self.error = None

    def tail(self):
        return self.data[-2048:]

    def prepare(self, size):
        return not self.data

    def append(self, parts):
        if self.error:
            raise self.error
        self.data += b"".join(parts)
        self.writes += 1


def happened(store):
    return [(event.name, event.uptime_s) for event in parse(store.data).events]


def test_every_signal_but_the_time_of_day_has_a_field():
    assert {name for name, _, _ in fmt.fields()} == {*CHANNELS, *OUTPUTS} - {"day_s"}


@given(
    st.lists(
        st.lists(st.floats(width=32) | st.floats(-100, 100, width=32), min_size=3, max_size=3),
        min_size=1,
        max_size=20,
    )
)
def test_any_number_comes_back_within_half_a_step_or_as_no_reading(records):
    store = Memory()
    names = [name for name, _, _ in fmt.fields()]
    Board(None, store=store).run(
        len(records), lambda m: dict(zip(names, cycle(records[m]), strict=False))
    ).close()
    log = parse(store.data)
    for place, (name, _, step) in enumerate(fmt.fields()):
        sent = np.array([record[place % 3] for record in records])
        held = np.abs(sent * (1 / step)) < fmt.STEPS_LIMIT
        assert np.all(np.abs(log.columns[name] - sent)[held] <= step * 0.500001)
        assert np.isnan(log.columns[name][~held]).all()
        assert list(log.open_circuit.get(name, np.zeros(len(sent), bool))) == list(sent == math.inf)


def test_it_takes_one_record_a_minute_from_steps_that_jitter():
    store = Memory()
    log = Writer(store, "b", SETTINGS)
    times = [10 * step + step % 5 - 1 for step in range(1, 601)]
    for uptime_s in times:
        readings, outputs = vectors({"fan_rpm": 10 * uptime_s})
        log.step(uptime_s, MIDNIGHT_S + uptime_s, array("f", readings), outputs, Alarms())
    log.flush()
    read = parse(store.data)
    assert list(read.uptime_s) == times[::6]
    assert list(read.time_s - MIDNIGHT_S) == list(read.columns["fan_rpm"] / 10) == times[::6]


def test_nothing_is_written_at_boot_and_nothing_waits_ten_minutes():
    store = Memory()
    board = Board(None, store=store).start().run(8)
    assert store.writes == 0
    for minutes in range(9, 40):
        board.run(1)
        assert minutes - len(parse(store.data)) <= 8
    assert store.writes == 4


def test_a_boot_counts_on_and_repeats_the_description_only_if_it_changed(tmp_path):
    path = tmp_path / "a.slog"
    for boot, limit_c in enumerate((45.0, 45.0, 50.0), 1):
        board = Board(path, MIDNIGHT_S + 3600 * boot, limit_c=limit_c)
        board.run(3).close()
        assert board.log.boot == boot
    assert sum(frame.kind == fmt.DESCRIPTION for frame in scan(path.read_bytes())) == 2
    assert list(read_log(path).setting("limit_c")) == [45] * 6 + [50] * 3


def test_new_settings_apply_from_the_next_record():
    store = Memory()
    board = Board(None, store=store).run(4)
    board.log.change_settings(board.uptime_s, board.clock_s, SETTINGS | {"limit_c": 40})
    board.run(2).close()
    assert list(parse(store.data).setting("limit_c")) == [45] * 4 + [40] * 2
    assert happened(store) == [("boot", 0), ("settings", 240)]


def test_a_clock_that_jumps_is_an_event_and_each_record_keeps_its_own_time():
    store = Memory()
    board = Board(None, store=store).run(2)
    board.clock_s -= 3600
    board.run(2).close()
    log = parse(store.data)
    assert list(log.time_s - MIDNIGHT_S) == [0, 60, -3480, -3420]
    assert (log.events[1].name, log.events[1].details) == ("clock-set", {"shift_s": -3600})


def test_an_alarm_keeps_the_times_of_its_rise_and_fall():
    store = Memory()
    board = Board(None, store=store).run(1)
    board.alarms.set(codes.PROBE_OPEN, True, STORE_1)
    board.run(2)
    board.alarms.set(codes.PROBE_OPEN, False, STORE_1)
    board.run(20).close()
    assert happened(store) == [("boot", 0), ("alarm-up", 60), ("alarm-down", 180)]
    fall = parse(store.data).events[-1]
    assert (fall.details, fall.time_s) == ({"code": "probe-open", "channel": "store_1"}, MIDNIGHT_S + 180)


def test_a_flickering_alarm_costs_two_events_a_block_and_no_extra_write():
    store, alarms = Memory(), Alarms()
    log = Writer(store, "b", SETTINGS)
    for step in range(6 * 90):
        alarms.set(codes.FAN_STALL, step % 2 == 1)
        log.step(10 * step, None, *vectors(STEADY), alarms)
    assert store.writes == 10
    assert len(happened(store)) <= 1 + 2 * 10


@pytest.mark.parametrize("error", [OSError(28), MemoryError()])
def test_a_failing_store_raises_nothing_keeps_events_and_counts_the_loss(error):
    store = Memory()
    board = Board(None, store=store).run(9)
    store.error = error
    board.start().run(18)
    assert board.log.failed
    store.error = None
    board.run(18).close()
    log = parse(store.data)
    assert len(log) == 27
    assert [event.name for event in log.events] == ["boot", "batch-start", "lost"]
    assert log.events[-1].details == {"records": 18, "events": 0}


def test_a_burst_of_events_is_all_kept_and_one_too_long_is_counted():
    store = Memory()
    board = Board(None, store=store)
    for seconds in range(200):
        board.event(fmt.OVERRIDE, seconds=seconds)
    board.event("fault", text="x" * 5000).run(10).close()
    events = parse(store.data).events
    assert [event.details["seconds"] for event in events if event.name == "override"] == list(range(200))
    assert events[-1].details == {"records": 0, "events": 1}


def test_bad_arguments_and_a_missing_folder_raise_nothing(tmp_path):
    log = Writer(OneFile(str(tmp_path / "absent" / "a.slog")), "b", SETTINGS)
    log.step(0, None, [], [], Alarms())
    log.event(0, None, "fault", {"text": object()})
    log.change_settings(0, None, {"name": object()})
    log.flush()
    assert log.failed


def test_the_count_of_fields_is_that_of_the_table():
    assert len(fmt.fields()) == fmt.FIELD_COUNT
