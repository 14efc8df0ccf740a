"""Calibrate each preset from the log of a simulated plant that differs from it, and test on a later day."""

import tempfile
import time
from pathlib import Path

import numpy as np

from secador import read_log
from secador.calibration.calibrate import calibrate
from secador.calibration.fit import rms
from secador.calibration.surroundings import WeatherSource
from secador_fw.control import signals as sig
from secador_sim.dryer.load import PRESETS, load_dryer
from secador_sim.loop.closed_loop import run
from secador_sim.loop.rig import Rig
from secador_sim.loop.scenario import Scenario
from secador_sim.plant.part import Floats
from secador_sim.tables.options import TableOptions
from secador_sim.weather.load import load_weather

MISMATCHES = (
    {"optics": 0.8, "losses": 1.3},
    {"optics": 0.8, "losses": 1.3, "airflow": 0.75, "latent": 0.8},
)


def outlet_c(scenario: Scenario) -> Floats:
    """The true collector outlet from 08:00 to 18:00, with the fan at a new speed each hour."""
    rig, outputs, trace = Rig(scenario), [0.0] * len(sig.OUTPUTS), []
    for speed in (0.5, 1.0, 0.3, 0.8, 0.4, 1.0, 0.6, 0.3, 0.9, 0.5):
        outputs[sig.FAN] = speed
        for _ in range(3600 // sig.STEP_S):
            rig.advance(outputs)
            trace.append(rig.plant.supply_c)
    return np.array(trace)


def main() -> None:
    weather = load_weather()
    for name in PRESETS:
        for mismatch in MISMATCHES:
            dryer = load_dryer(name)
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "batch.slog"
                run(Scenario(dryer, weather, "03-15", 72.0, mismatch=mismatch), log_path=path)
                logged = (read_log(path), WeatherSource(weather, chosen=False))
            began = time.process_time()
            fitted, findings = calibrate(dryer, logged, None, (), TableOptions(), 7, lambda _: None)
            cpu_s = time.process_time() - began
            true_c = outlet_c(Scenario(dryer, weather, "04-20", 10.0, mismatch=mismatch))
            old_k, new_k = (
                rms(outlet_c(Scenario(each, weather, "04-20", 10.0)) - true_c) for each in (dryer, fitted)
            )
            check = findings.checks[0]
            print(f"{name}, {mismatch}: fitted in {cpu_s:.1f} s of CPU; errors are RMS")
            print(f"  {check.quantity} {check.kept_out}: {check.rms_before:.2f} K to {check.rms_after:.2f} K")
            print(f"  true outlet on 20 April: {old_k:.2f} K to {new_k:.2f} K")
            for each in findings.estimates:
                doubt = f"{each.after:.3g} ± {each.uncertainty:.2g}" if each.determined else "not determined"
                print(f"  {each.key}: {doubt} {each.note}")


if __name__ == "__main__":
    main()
