"""A month on the virtual board, with a batch every ten days: does the heap grow, and does time keep?

    just bench board_soak [--days 30] [--heap-kib 192] [--board pico]

The heap is the firmware's own: the stand-ins for pins and chips get theirs apart.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from board_loop import STEPS_AN_HOUR, BoardLoop, conclude

from secador import read_log
from secador_fw.control.alarms import CODES
from secador_sim.virtual.board import FREE_BYTES_A_KIB

TICK_PERIOD_MS = 1 << 30
HEAP_KIB = 192
_BATCH_H = 240  # from one loading to the next
_SAMPLES = 30
# What is live varies with where the planner has paused. A leak of one 32-byte block an hour would be 11 KB.
_NOISE_BYTES = 1024

_LOOK = """
def look():
    gc.collect()
    free = largest = gc.mem_free()
    while True:
        try:
            bytearray(largest)
            return free, largest, station().fault, flash.erases
        except MemoryError:
            largest = largest * 9 // 10
None
"""


def soak(hours: float, heap_kib: int, board: str = "pico", first_tick_ms: int = 0) -> dict[str, Any]:
    steps, free_bytes, largest_bytes, faults = round(hours * STEPS_AN_HOUR), [], [], set()
    with BoardLoop(_BATCH_H, board=board, heap_kib=heap_kib, first_tick_ms=first_tick_ms) as loop:
        loop.board.power_on()
        loop.board.evaluate(_LOOK)
        for step in range(1, steps + 1):
            loop.step()
            if loop.board.alarms:
                sys.exit(f"Missed: {CODES[loop.board.alarms[0][0] - 1]} at {step / STEPS_AN_HOUR:.2f} h")
            if step % (_BATCH_H * STEPS_AN_HOUR) == 0:
                loop.load_batch()
            if step % (steps // _SAMPLES) == 0:
                free, largest, fault, erases = loop.board.evaluate("look()")
                free_bytes.append(free)
                largest_bytes.append(largest)
                faults |= {fault} - {""}
                loop.request("status")
                if hours > 24:
                    print(
                        f"{step / STEPS_AN_HOUR:.0f} h: {free} bytes free, {largest} in one piece",
                        file=sys.stderr,
                    )
        loop.request("sync")
        loop.board.run(1000)
        written = b"".join(loop.board.files("log/").values())
        figures = {
            "tick_wraps": (first_tick_ms + 1000 * loop.time_s) // TICK_PERIOD_MS,
            "resets": len(loop.board.stops),
            "steps_missed": steps - loop.board.steps,
            "faults": sorted(faults),
            "live_kib": (heap_kib * FREE_BYTES_A_KIB - min(free_bytes)) / 1024,
            "growth_bytes": int(np.median(free_bytes[5:15]) - np.median(free_bytes[-10:])),
            "least_largest_block_kib": min(largest_bytes) / 1024,
            "log_kib": len(written) / 1024,
            "erases_a_day": erases * 24 / hours,
        }
    with TemporaryDirectory() as folder:
        (Path(folder) / "soak.slog").write_bytes(written)
        log = read_log(Path(folder) / "soak.slog")
    return figures | {"records": len(log), "longest_gap_s": float(np.diff(log.time_s).max())}


def misses(figures: dict[str, Any]) -> list[str]:
    found = [key for key in ("resets", "steps_missed", "faults") if figures[key]]
    found += ["the heap grew"] * (figures["growth_bytes"] > _NOISE_BYTES)
    return found + ["the log has a gap"] * (not figures["longest_gap_s"] <= 61)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=30)
    parser.add_argument("--heap-kib", type=int, default=HEAP_KIB)
    parser.add_argument("--board", default="pico")
    options = parser.parse_args()
    figures = soak(24 * options.days, options.heap_kib, options.board)
    conclude(figures, misses(figures))


if __name__ == "__main__":
    main()
