"""How many days of log a flash holds, and the time and memory that the log commands take.

    just bench log

The records are a simulated batch of coffee with every optional sensor fitted, repeated as needed.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secador import read_log
from secador_fw.control.alarms import Alarms
from secador_fw.control.signals import CHANNELS, OUTPUTS
from secador_fw.log.store import RESERVE_BYTES, SEGMENT_BYTES, OneFile
from secador_fw.log.writer import Writer
from secador_sim.dryer.load import load_dryer
from secador_sim.loop.closed_loop import Scenario, run
from secador_sim.loop.reduce import controller_settings
from secador_sim.virtual.process import micropython_command
from secador_sim.weather.load import load_weather

ROOT = Path(__file__).parents[1]
DAY_RECORDS = 1440
FIRMWARE_KIB = 380  # allowed for both slots of the firmware, its settings and its saved state
FLASHES_KIB = {"1 MB": 976, "Pico": 1408 - FIRMWARE_KIB, "Pico W": 848 - FIRMWARE_KIB}

# A child's peak memory starts from its parent's, so a small process starts the command and reports on it.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def capacity(folder: Path, records: NDArray[np.float32], settings: dict[str, Any]) -> None:
    """Log 100 days under MicroPython on littlefs. The least is held just after a segment has been dropped."""
    source, pulled = folder / "records", folder / "pulled.slog"
    records.astype("<f4").tofile(source)
    source.with_suffix(".json").write_text(json.dumps(settings), encoding="utf-8")
    script = [
        *micropython_command(),
        "-X",
        "heapsize=4M",
        ROOT / "tests/support/log_flash.py",
        ROOT / "firmware",
    ]
    for name, kib in FLASHES_KIB.items():
        words = [*script, "steady", source, pulled, kib, RESERVE_BYTES, SEGMENT_BYTES, 100 * DAY_RECORDS]
        found = json.loads(subprocess.run(list(map(str, words)), check=True, capture_output=True).stdout)
        sizes = [size for _, size in found["segments"]]
        record_bytes = sum(sizes) / len(read_log(pulled))
        print(
            f"{name:7} holds at least {sum(sizes[:-1]) / record_bytes / DAY_RECORDS:.1f} days at "
            f"{record_bytes:.1f} bytes a record; {found['erases'] / 100:.0f} erases a day; "
            f"{found['failures']} failed writes"
        )


def write(path: Path, records: NDArray[np.float32], settings: dict[str, Any], days: int) -> None:
    rows = [(row[: len(CHANNELS)], row[len(CHANNELS) :]) for row in records.tolist()]
    log, alarms = Writer(OneFile(str(path)), "benchmark", settings), Alarms()
    began = time.process_time()
    for minute in range(days * DAY_RECORDS):
        log.step(60 * minute, 1_800_000_000 + 60 * minute, *rows[minute % len(rows)], alarms)
    log.flush()
    record_us = 1e6 * (time.process_time() - began) / (days * DAY_RECORDS)
    print(f"{days} days: {path.stat().st_size / 1e6:.1f} MB, written at {record_us:.0f} µs a record")


def measure(label: str, *words: str | Path) -> None:
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "secador", *map(str, words)]
    began = time.perf_counter()
    cpu_s, peak_bytes = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    wall_s = time.perf_counter() - began
    print(f"  {label:12} {cpu_s:6.2f} s CPU {wall_s:6.2f} s wall {peak_bytes / 1e6:5.0f} MB")


def main() -> None:
    dryer = load_dryer("coffee", ["probes.reference_cell=true", "probes.load_cell=true"])
    trace = run(Scenario(dryer, load_weather(), hours=72)).trace
    records = np.column_stack([trace[name] for name in CHANNELS + OUTPUTS])
    settings = controller_settings(dryer)
    measure("--help", "--help")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for days in (30, 120, 365):
            path = folder / f"{days}.slog"
            write(path, records, settings, days)
            measure("export csv", "log", "export", path, "--out", path.with_suffix(".csv"))
            measure("show", "log", "show", path)
            measure("report", "log", "report", path)
            if days == 30:
                measure("export xlsx", "log", "export", path, "--out", path.with_suffix(".xlsx"))
                measure("replay", "log", "replay", path)
        capacity(folder, records, settings)


if __name__ == "__main__":
    main()
