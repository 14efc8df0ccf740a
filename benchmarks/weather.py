"""Time and memory to read one-minute weather, and to cut a batch's window from it."""

import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from secador_sim.weather import sun
from secador_sim.weather.load import load_weather
from secador_sim.weather.options import WeatherOptions
from secador_sim.weather.record import Floats
from secador_sim.weather.site import Site

SITE = Site(18.84, -99.24, 1250.0, -6.0)


def write(path: Path, days: int) -> None:
    """A station's file of 13 noisy columns, with semicolons, decimal commas and the day first."""
    stamps = pd.date_range("2021-01-01", periods=days * 1440, freq="min")
    top_w_m2 = sun.position(SITE, stamps.to_numpy().astype("datetime64[s]").astype(float)).horizontal_w_m2
    means: dict[str, float | Floats] = {
        "GHI": 0.6 * top_w_m2,
        "DHI": 0.2 * top_w_m2,
        "Temp": 24.0,
        "HR": 60.0,
        "Viento": 2.0,
        "Presión": 872.0,
    }
    means |= {f"Canal {number}": 100.0 for number in range(6)}
    noise = np.random.default_rng(0)
    frame = pd.DataFrame(
        {name: mean * noise.normal(1, 0.01, len(stamps)) for name, mean in means.items()}, stamps
    )
    frame.round(2).to_csv(path, sep=";", decimal=",", date_format="%d/%m/%Y %H:%M", index_label="Fecha")


@contextmanager
def measured(label: str) -> Iterator[None]:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    yield
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    print(f"{label:<36}{cpu_s:7.3f} s CPU {wall_s:7.3f} s wall {peak_mb:5.0f} MB peak", flush=True)


def read(path: Path, days: int) -> None:
    with measured(f"Read {days} days, {path.stat().st_size / 1e6:.0f} MB"):
        weather = load_weather(path, WeatherOptions(SITE))
    for hours in (240, 24 * days - 8):
        with measured(f"  window and plane, {hours} h"):
            weather.window("01-01", hours).on_plane(20.0)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "station.csv")
        for days in [int(word) for word in sys.argv[1:]] or [37, 365]:
            for job in (write, read):  # each in a process of its own, so that the peak is its own
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    pool.submit(job, path, days).result()


if __name__ == "__main__":
    main()
