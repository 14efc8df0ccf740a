"""The [crop] section, and the crops that it can name."""

from typing import Any, Self

from pydantic import model_validator

from secador_sim.dryer.section import Section, bounded, described
from secador_sim.errors import suggest

_KEYS = (
    "start_wb_pct",
    "target_wb_pct",
    "limit_c",
    "rate_per_h",
    "rate_at_c",
    "activation_kj_mol",
    "isotherm_a",
    "isotherm_b",
    "surface_m2_kg",
)
# Mint's moistures and limit are from Salazar Hincapié (2018, ITM Medellín), and its rate and activation
# energy are fitted to table 3-13 there. Coffee's moistures are those of the trade. The rest is assumed.
CROPS: dict[str, dict[str, float]] = {
    name: dict(zip(_KEYS, values, strict=True))
    for name, values in {
        "coffee": (53.0, 11.0, 45.0, 0.15, 50.0, 35.0, 0.115, 0.30, 0.7),
        "mint": (78.0, 13.0, 60.0, 2.4, 60.0, 64.0, 0.11, 0.55, 3.0),
        "mango": (84.0, 15.0, 60.0, 0.40, 60.0, 38.0, 0.14, 0.75, 0.5),
    }.items()
}


class Crop(Section):
    """What is dried. A known name fills every key; a crop of your own must give them all."""

    name: str = described("coffee", f"{', '.join(CROPS)}, or your own")
    load_kg: float = bounded(100.0, 0.1, 20_000, "wet mass of a batch")
    start_wb_pct: float = bounded(None, 5, 96, "moisture when loaded, wet basis")
    target_wb_pct: float = bounded(None, 2, 80, "moisture when dry, wet basis")
    limit_c: float = bounded(None, 25, 95, "hottest that the crop, or the air reaching it, may get")
    rate_per_h: float = bounded(None, 0.002, 30, "thin-layer drying constant at rate_at_c")
    rate_at_c: float = bounded(None, 10, 100, "temperature at which rate_per_h holds")
    activation_kj_mol: float = bounded(None, 0, 120, "how fast the rate grows with temperature")
    isotherm_a: float = bounded(None, 0.01, 0.6, "equilibrium moisture, dry basis, is a·(rh/(1-rh))^b")
    isotherm_b: float = bounded(None, 0.1, 1.5, "the isotherm's exponent")
    surface_m2_kg: float = bounded(1.0, 0.02, 20, "surface that the air touches, for each wet kilogram")

    @model_validator(mode="before")
    @classmethod
    def _fill_from_table(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(name := given.get("name", "coffee"), str):
            return given
        if name.lower() in CROPS:
            return {**CROPS[name.lower()], **given}
        if missing := [key for key in _KEYS[:-1] if key not in given]:
            raise ValueError(
                f"crop.name = '{name}' is not a known crop. {suggest(name, CROPS)} "
                f"For a crop of your own, also give {', '.join(missing)}."
            )
        return given

    @model_validator(mode="after")
    def _dries(self) -> Self:
        if self.target_wb_pct >= self.start_wb_pct:
            raise ValueError(
                f"crop.target_wb_pct = {self.target_wb_pct:g} must be from 2 to below "
                f"crop.start_wb_pct ({self.start_wb_pct:g})."
            )
        return self

    @property
    def dry_kg(self) -> float:
        return self.load_kg * (1 - self.start_wb_pct / 100)
