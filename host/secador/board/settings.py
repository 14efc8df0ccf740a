"""A dryer file's settings against a board's."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from secador.terminal import warn
from secador_sim.boards.load import Table, lacking
from secador_sim.errors import InputError

Settings = dict[str, Any]
_VITAL = ("collector_out", "chamber_in")


def settings_for(dryer: str, sets: Sequence[str] = (), policy: str = "predictive") -> Settings:
    """Return the checked settings of a preset or a dryer file."""
    from secador_sim.dryer.load import load_dryer

    loaded = load_dryer(dryer, sets)  # a bad file is refused before the slow import
    from secador_sim.loop.reduce import controller_settings

    return controller_settings(loaded, policy=policy)


def fitted_to(board: Table, settings: Settings) -> Settings:
    """Return the settings without the sensors that a board lacks, or refuse if it lacks something vital."""
    absent = lacking(board, settings)
    if vital := [name for name in absent if name in _VITAL or name not in settings["channels"]]:
        raise InputError(
            f"The dryer '{settings['name']}' needs {', '.join(vital)}, "
            f"which the board file '{board['name']}' does not have. "
            "Change the dryer file, or give another board file to 'secador flash --board'."
        )
    if absent:
        warn(f"The board file '{board['name']}' has no {', '.join(absent)}, so the controller does without.")
    return settings | {"channels": [name for name in settings["channels"] if name not in absent]}


def differences(board: Mapping[str, Any], wanted: Mapping[str, Any]) -> Settings:
    """Return the keys whose values differ by more than a board's 32-bit floats explain."""
    return {
        key: {"board": board.get(key), "file": value}
        for key, value in wanted.items()
        if not _same(board.get(key), value)
    }


def shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else "-" if value is None else str(value)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=5e-6)
    return bool(first == second)
