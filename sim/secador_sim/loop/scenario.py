"""One batch to simulate: the dryer, the weather, the policy, and what goes wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from secador_sim.dryer.schema import Dryer
from secador_sim.errors import InputError, suggest
from secador_sim.loop.faults import Fault

if TYPE_CHECKING:
    from secador_sim.weather.series import Weather

BATCH_LIMIT_H = 240.0
FORESIGHT = "foresight"  # the predictive policy, told the true weather
MISMATCH_RANGE = (0.1, 5.0)
MISMATCHES = {
    "optics": ("collector.optics_factor", "chamber.absorbed"),
    "airflow": ("fan.airflow_factor",),
    "latent": ("store.latent_factor",),
    "kinetics": ("crop.rate_per_h",),
    "losses": ("collector.loss_factor", "heater.loss_factor", "store.loss_factor", "chamber.loss_w_k"),
}


def parse_mismatch(text: str) -> tuple[str, float]:
    name, _, value = (part.strip() for part in text.lower().partition("="))
    if name not in MISMATCHES:
        raise InputError(f"--mismatch {text}: there is no factor '{name}'. {suggest(name, MISMATCHES)}")
    low, high = MISMATCH_RANGE
    try:
        if low <= float(value) <= high:
            return name, float(value)
    except ValueError:
        pass
    raise InputError(f"--mismatch {text}: write {name}=FACTOR, with a number from {low:g} to {high:g}.")


@dataclass(frozen=True)
class Scenario:
    dryer: Dryer
    weather: "Weather"
    start: str = "03-15"
    hours: float | None = None  # None runs until dry, or BATCH_LIMIT_H
    policy: str = "predictive"
    mismatch: Mapping[str, float] = field(default_factory=dict)
    faults: Sequence[Fault] = ()
    seed: int = 0
    substeps: int = 1  # of the plant, in each control step
    mesh: float = 1.0  # multiplies the plant's cells
    tuning: Mapping[str, Any] = field(default_factory=dict)  # replaces entries of the controller's settings

    def true_dryer(self) -> Dryer:
        """The dryer that the plant is built from. The controller is told only of `dryer`."""
        dryer = self.dryer
        for name, factor in self.mismatch.items():
            for key in MISMATCHES[name]:
                section_name, attribute = key.split(".")
                if section := getattr(dryer, section_name):
                    scaled = section.model_copy(update={attribute: getattr(section, attribute) * factor})
                    dryer = dryer.model_copy(update={section_name: scaled})
        return dryer
