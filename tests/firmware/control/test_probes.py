import math
import random
from array import array

import pytest
from support.control import readings, settings

from secador_fw.control import alarms as codes
from secador_fw.control import signals as sig
from secador_fw.control.probes import Probes


class Bench:
    def __init__(self, noise_k=0.2, **changes):
        self.alarms = codes.Alarms()
        self.probes = Probes(settings(**changes), self.alarms)
        self.noise_k = noise_k
        self.random = random.Random(1)

    def feed(self, steps, **fixed):
        for _ in range(steps):
            names = sig.CHANNELS[: sig.THERMOCOUPLES]
            noisy = {name: round(4 * self.random.gauss(43.0, self.noise_k)) / 4 for name in names}
            self.probes.screen(readings(**noisy | {"fan_rpm": 900.0} | fixed))
        return self.alarms.active


@pytest.mark.parametrize(
    ("reading", "code"),
    [
        (sig.OPEN_CIRCUIT, codes.PROBE_OPEN),
        (sig.NO_READING, codes.PROBE_MISSING),
        (1023.75, codes.PROBE_MISSING),
    ],
)
def test_three_bad_readings_are_ridden_out_and_the_fourth_alarms(reading, code):
    bench = Bench()
    bench.feed(5)
    assert bench.feed(3, store_2=reading) == []
    assert bench.probes.values[sig.STORE_2] == pytest.approx(43.0, abs=1.0)
    assert bench.feed(1, store_2=reading) == [(code, sig.STORE_2)]
    assert math.isnan(bench.probes.values[sig.STORE_2])


def test_a_lost_probe_is_believed_again_after_a_minute():
    bench = Bench()
    bench.feed(10, ambient_rh=sig.NO_READING)
    assert bench.feed(5) == [(codes.PROBE_MISSING, sig.AMBIENT_RH)]
    assert bench.feed(1) == []
    assert bench.probes.values[sig.AMBIENT_RH] == 60.0


def test_a_channel_that_is_not_fitted_raises_nothing():
    assert Bench(channels=["collector_out", "chamber_in"]).feed(10, ambient=sig.NO_READING) == []


def test_offsets_are_taken_off():
    bench = Bench(offsets_k=[0, 0, 0, 0, 0, 1.5, 0])
    bench.feed(1, chamber_in=40.0)
    assert bench.probes.values[sig.CHAMBER_IN] == 38.5


def test_a_probe_stuck_on_the_melting_plateau_is_found_by_its_silence():
    bench = Bench()
    assert bench.feed(2000) == []
    assert bench.feed(50, store_1=43.0) == []
    assert bench.feed(15, store_1=43.0) == [(codes.PROBE_STUCK, sig.STORE_1)]
    assert bench.feed(30) == []


@pytest.mark.parametrize("noise_k", [0.0, 0.05, 0.1])
def test_quiet_probes_are_stuck_only_when_the_model_moves_without_them(noise_k):
    bench = Bench(noise_k)
    model_c = array("f", [43.0] * sig.THERMOCOUPLES)
    for _ in range(500):
        bench.feed(6, store_1=43.0)
        bench.probes.compare(model_c)
    assert bench.alarms.active == []
    model_c[sig.STORE_1] = 49.0
    bench.probes.compare(model_c)
    assert bench.alarms.active == [(codes.PROBE_STUCK, sig.STORE_1)]


def test_a_jumping_probe_is_noisy_but_a_steep_ramp_is_not():
    bench = Bench()
    for step in range(30):
        assert bench.feed(1, collector_out=30.0 + 4.0 * step) == []
    for step in range(15):
        bench.feed(1, collector_out=150.0 + 3.0 * (-1) ** step)
    assert bench.alarms.active == [(codes.PROBE_NOISY, sig.COLLECTOR_OUT)]
