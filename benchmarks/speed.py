"""Speed and memory of the simulator, on one core and after compiling. Needs a POSIX system."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

from secador_sim.dryer.load import load_dryer
from secador_sim.loop.closed_loop import run
from secador_sim.loop.scenario import Scenario
from secador_sim.weather.load import load_weather


def simulate(*words: str) -> tuple[float, float, float]:
    """Run the command, and return its wall seconds, its peak megabytes and its loop's times real time."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        command = [sys.executable, "-m", "secador", "simulate", *words, "--json", "--out", folder]
        usage = os.wait4(subprocess.Popen(command, stdout=output).pid, 0)[2]
        wall_s = time.perf_counter() - began
        output.seek(0)
        summary = json.load(output)
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return wall_s, peak_mb, 3600.0 * summary["simulated_hours"] / summary["loop_seconds"]


def main() -> None:
    simulate("--hours", "1")
    for words in (["--policy", "thermostat"], [], ["--hours", "8760", "--policy", "thermostat"]):
        wall_s, peak_mb, speed = simulate(*words)
        print(f"simulate {' '.join(words)}: {wall_s:.1f} s, {peak_mb:.0f} MB, {speed:,.0f} times real time")

    usual = Scenario(load_dryer("coffee"), load_weather(), hours=48, policy="thermostat")
    larger = {
        "10 times the hours": replace(usual, hours=480),
        "10 times the cells": replace(usual, mesh=10),
        "20 times the cells": replace(usual, mesh=20),
    }
    usual_s = min(run(usual).summary["loop_seconds"] for _ in range(3))
    for label, scenario in larger.items():
        print(f"{label}: {run(scenario).summary['loop_seconds'] / usual_s:.1f} times as long")


if __name__ == "__main__":
    main()
