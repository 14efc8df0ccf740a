"""A simulation's minute-by-minute table, with the plant's truth beside what the controller saw and did."""

import csv
from datetime import timedelta
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from secador_fw.control import signals as sig
from secador_sim.loop.closed_loop import Result

_ROWS_AT_ONCE = 10_000
_WORDS = {"mode": sig.MODES, "reason": sig.REASONS}


def _header(name: str) -> str:
    if name in sig.CHANNELS[: sig.THERMOCOUPLES]:
        return f"{name}_c"
    return f"{name}_pct" if name.endswith("_rh") else name


def _columns(result: Result) -> dict[str, NDArray[Any]]:
    return {
        name: values
        for name, values in result.trace.items()
        if name not in ("time_s", "day_s") and np.isfinite(values).any()
    }


def trace_table(result: Result) -> pd.DataFrame:
    """Return the CSV's columns, unrounded."""
    times_s = result.trace["time_s"]
    table: dict[str, Any] = {
        "time": result.start + pd.to_timedelta(times_s, unit="s"),
        "hours": times_s / 3600,
    }
    for name, values in _columns(result).items():
        if words := _WORDS.get(name):
            table[name] = pd.Categorical.from_codes(
                np.nan_to_num(values, nan=-1).astype(int), pd.Index(words)
            )
        else:
            table[_header(name)] = values.astype(float)
    return pd.DataFrame(table)


def write_trace(result: Result, path: Path) -> None:
    """Write CSV. A cell is blank where there is no value, and a column that never has one is left out."""
    times_s = result.trace["time_s"]
    columns = _columns(result)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "hours", *map(_header, columns)])
        for first in range(0, len(times_s), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            seconds = times_s[rows].tolist()
            cells = [
                [(result.start + timedelta(seconds=time_s)).isoformat() for time_s in seconds],
                [f"{time_s / 3600:.4f}" for time_s in seconds],
            ]
            for name, values in columns.items():
                words = _WORDS.get(name)
                cells.append(
                    [
                        "" if not isfinite(value) else words[int(value)] if words else f"{value:.5g}"
                        for value in values[rows].tolist()
                    ]
                )
            writer.writerows(zip(*cells, strict=True))
