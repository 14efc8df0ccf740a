"""Heat stores. A new kind is a section in `dryer/store.py`, a module here, and a line in `_BUILDERS`."""

from collections.abc import Callable
from typing import Any

from secador_sim.dryer.store import Store as Spec
from secador_sim.plant.part import Outside
from secador_sim.plant.stores.base import LayeredStore
from secador_sim.plant.stores.bottle_bed import BottleBedStore
from secador_sim.plant.stores.rock_bed import RockBedStore
from secador_sim.plant.stores.shell_and_tube import ShellAndTubeStore
from secador_sim.plant.stores.tube_bank import TubeBankStore

_BUILDERS: dict[str, Callable[[Any, Outside, float], LayeredStore]] = {
    "tube-bank": TubeBankStore,
    "shell-and-tube": ShellAndTubeStore,
    "bottle-bed": BottleBedStore,
    "rock-bed": RockBedStore,
}


def build_store(spec: Spec, start: Outside, mesh: float = 1.0) -> LayeredStore | None:
    """Build the store that a dryer file describes, at ambient, or None if it has none."""
    return None if spec.kind == "none" else _BUILDERS[spec.kind](spec, start, mesh)
