"""Estimates an RP2040's longest busy stretch between watchdog feeds, and its mean load.

    just bench board_timing [DRYER] [HOURS]

The desktop's time in the firmware is multiplied by 160, the ratio of plain arithmetic on a 125 MHz emulator.
To that come each slow function and garbage collection at the emulator's price, and the virtual board's own time
for buses, flash and sleeps. Waiting for the next thing to do is not counted. The run repeats exactly, so each
stretch takes the least of three, which removes the desktop's interruptions.
"""

import ast
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from board_loop import STEPS_AN_HOUR, BoardLoop, conclude
from numpy.typing import NDArray

import secador_fw
from secador_sim.firmware_build import compile_package

RATIO = 160
COLLECT_US, EXP_US, POWER_US = 20_000, 24, 90
LONGEST_MS, MOST_LOAD_PCT = 250, 5


class _CountPowers(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return ast.Call(ast.Name("pow"), [node.left, node.right], []) if type(node.op) is ast.Pow else node


def _firmware_with_countable_powers(folder: Path) -> dict[str, bytes]:
    package = shutil.copytree(Path(secador_fw.__file__).parent, folder / "secador_fw")
    for path in package.rglob("*.py"):
        tree = _CountPowers().visit(ast.parse(path.read_text(encoding="utf-8")))
        path.write_text(ast.unparse(tree), encoding="utf-8")
    return compile_package(package)


def _metered(dryer: str, hours: float, path: Path) -> tuple[NDArray[np.uint32], int]:
    """Return a row for each stretch (see `virtual.target.meter`), and how many belong to the boot."""
    with BoardLoop(hours, dryer, meter_path=path) as loop:
        loop.step()
        booting = path.stat().st_size
        for step in range(round(hours * STEPS_AN_HOUR)):
            if step % 60 == 30:  # a technician looks in every ten minutes
                loop.request("status")
                loop.request("log-read", segment=1, offset=0)
            loop.step()
    rows = np.fromfile(path, np.uint32).reshape(-1, 5)
    return rows, booting // rows[0].nbytes


def measure(dryer: str, hours: float, repeats: int = 3) -> dict[str, float]:
    with TemporaryDirectory() as name:
        firmware = _firmware_with_countable_powers(Path(name))
        with patch("secador_sim.firmware_image.compile_firmware", return_value=firmware):
            runs = [_metered(dryer, hours, Path(name) / f"run{number}") for number in range(repeats)]
    work_us, blocked_us, collections, exponentials, powers = np.min([rows for rows, _ in runs], axis=0).T * 1.0
    computing_ms = (RATIO * work_us + COLLECT_US * collections + EXP_US * exponentials + POWER_US * powers) / 1e3
    busy_ms, boot = computing_ms + blocked_us / 1e3, runs[0][1]
    worst = boot + int(busy_ms[boot:].argmax())
    return {
        "longest_ms": float(busy_ms[worst]),
        "of_which_blocked_ms": float(blocked_us[worst] / 1e3),
        "longest_computing_ms": float(computing_ms[boot:].max()),
        "longest_while_booting_ms": float(busy_ms[:boot].max()),
        "mean_load_pct": float(busy_ms[boot:].sum() / (36_000 * hours)),
        "of_which_blocked_pct": float(blocked_us[boot:].sum() / (36e6 * hours)),
        "stretches": len(busy_ms),
        "powers": int(powers.sum()),
    }


def main() -> None:
    figures = measure(sys.argv[1] if sys.argv[1:] else "coffee", float(sys.argv[2]) if sys.argv[2:] else 26)
    limits = {"longest_ms": LONGEST_MS, "longest_while_booting_ms": LONGEST_MS, "mean_load_pct": MOST_LOAD_PCT}
    conclude(figures, [key for key, limit in limits.items() if figures[key] > limit])


if __name__ == "__main__":
    main()
