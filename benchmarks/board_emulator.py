"""Boots the firmware on an emulated RP2040, and compares its 32-bit steps with the desktop's.

    just bench board_emulator RPI_PICO-....uf2 [STEPS]

The image is MicroPython's official one for the Pico. A virtual board dries coffee until the afternoon and
loses power. Both it and the emulator then boot from that flash and see the same readings. No chip is
emulated, and the emulator's flash is instant and never misses its cache, so the times are lower bounds.
"""

import json
import subprocess
import sys
from array import array
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from board_loop import STEPS_AN_HOUR, BoardLoop, conclude
from board_timing import LONGEST_MS
from numpy.typing import NDArray

from secador_fw.control import signals as sig
from secador_sim.virtual.board import VirtualBoard

_DRIED_H = 8
# Runs on the emulator. It skips the firmware's waits, times its feeds, and stands in for probes and clock.
_HARNESS = """
import gc, json, machine, select, sys, time
class Fake:
    def __init__(self, real, **replaced):
        self.real = real
        for name in replaced: setattr(self, name, replaced[name])
    def __getattr__(self, name): return getattr(self.real, name)
skipped_ms = done = busy_us = longest_us = booting_us = 0
fed, fed_us, station, free = False, time.ticks_us(), None, []
recorded = open("recorded", "rb")
def read(hardware, readings):
    real_read(hardware, readings)
    recorded.readinto(readings)
def feed():
    global fed, fed_us, busy_us, longest_us, booting_us, real_read
    spent_us = time.ticks_diff(time.ticks_us(), fed_us)
    if done: busy_us, longest_us = busy_us + spent_us, max(longest_us, spent_us)
    else:
        booting_us = max(booting_us, spent_us) if fed else 0
        chips = getattr(sys.modules.get("secador_fw.hardware"), "Hardware", None)
        if chips and chips.read is not read:
            real_read, chips.read, chips.clock_s = chips.read, read, lambda _: UNIX_S + 10 * done
    fed_us, fed = time.ticks_us(), True
def poll(wait_ms):
    global skipped_ms, station, done, fed_us
    skipped_ms += wait_ms
    station = station or sys.modules["secador_fw.start"].station
    if station.steps > done:
        done = station.steps
        print("outputs", json.dumps([value if value == value else None for value in station.outputs]))
        if done in (1, STEPS):
            gc.collect()
            free.append(gc.mem_free())
        if done == STEPS:
            times_us = [booting_us, longest_us, busy_us]
            print("result", json.dumps([free] + times_us + [station.fault, station.alarms.active]))
            raise SystemExit
        fed_us = time.ticks_us()
    return ()
sys.modules["time"] = Fake(time, ticks_ms=lambda: time.ticks_add(time.ticks_ms(), skipped_ms))
sys.modules["select"] = Fake(select, poll=lambda: Fake(None, poll=poll, register=lambda *_: None))
sys.modules["machine"] = Fake(machine, WDT=lambda timeout: Fake(None, feed=feed))
try:
    import launcher
except SystemExit:
    pass
"""


def record(steps: int, image: Path) -> tuple[int, NDArray[np.float32]]:
    """Write the emulator's flash, and return the time of the reboot and the desktop's outputs after it."""
    with BoardLoop(48) as loop:
        loop.step(_DRIED_H * STEPS_AN_HOUR)
        loop.board.cut_power()
        files = loop.board.files()
        readings, outputs = array("f"), []
        for _ in range(steps):
            loop.step()
            seen, decided = loop.board.evaluate("list(station().readings), list(station().outputs)")
            readings.extend(seen)
            outputs.append(decided)
    # Under another name, so that the emulator reaches its prompt and the harness goes first.
    files |= {"launcher.py": files["main.py"], "recorded": readings.tobytes()}
    del files["main.py"]
    with VirtualBoard(loop.board.table, files) as programmed:
        image.write_bytes(programmed.image.read_bytes())
    return int(loop.rig.start.timestamp()) + 3600 * _DRIED_H, np.array(outputs, np.float32)


def main() -> None:
    if not sys.argv[1:] or not Path(sys.argv[1]).is_file():
        sys.exit(__doc__)
    steps = int(sys.argv[2]) if sys.argv[2:] else 60
    with TemporaryDirectory() as name:
        flash, script = Path(name) / "flash.img", Path(name) / "harness.py"
        unix_s, desktop = record(steps, flash)
        script.write_text(f"UNIX_S, STEPS = {unix_s}, {steps}{_HARNESS}", encoding="utf-8")
        words = ["micropython", "--image", Path(sys.argv[1]).resolve(), "--littlefs", flash, script]
        command = [sys.executable, "-m", "rp2040py", *map(str, words)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8")
    lines = [line.partition(" ") for line in done.stdout.splitlines()]
    results = [json.loads(text) for kind, _, text in lines if kind == "result"]
    if not results:
        sys.exit(f"The emulator did not finish:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    free_bytes, booting_us, longest_us, busy_us, fault, alarms = results[0]
    emulated = np.array([json.loads(text) for kind, _, text in lines if kind == "outputs"], np.float32)
    gaps = np.abs(np.nan_to_num(emulated) - np.nan_to_num(desktop)).max(axis=0)
    figures = {
        "steps": len(emulated),
        "modes": sorted({sig.MODES[int(mode)] for mode in emulated[:, sig.MODE]}),
        "steps_in_another_mode": int((emulated != desktop)[:, sig.MODE].sum()),
        **{
            f"gap_{sig.OUTPUTS[index]}": float(gaps[index])
            for index in (0, 1, 2, sig.EST_CHARGE, sig.EST_MOISTURE)
        },
        "free_heap_bytes_first_and_last": free_bytes,
        "longest_stretch_ms": longest_us / 1e3,
        "longest_while_booting_ms": booting_us / 1e3,
        "mean_load_pct": busy_us / (1e4 * sig.STEP_S * (steps - 1)),
        "fault": fault,
        "alarms": alarms,
    }
    agree = not gaps[sig.MODE] and gaps[: sig.REVERSE].max() <= 0.01
    misses = {
        "the commands differ": not agree,
        "a fault": fault or alarms,
        "a long stretch": max(booting_us, longest_us) > 1e3 * LONGEST_MS,
    }
    conclude(figures, [name for name, missed in misses.items() if missed])


if __name__ == "__main__":
    main()
