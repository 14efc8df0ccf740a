"""One published figure beside the model's."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Case:
    """Give one of `within`, `within_pct` and `between`; a case with none is reported and not judged.

    An error statistic has a reference of 0. An outcome has the unit "yes/no", with 1 for yes, and `within=0`.
    """

    source: str
    quantity: str
    unit: str
    kind: Literal["measured", "calculated", "exact"]
    reference: float
    predicted: float
    within: float | None = None
    within_pct: float | None = None
    between: tuple[float, float] | None = None
    thesis: float | None = None  # the thesis's own prediction of a measurement
    fitted: bool = False  # something was fitted to this source's data

    @property
    def error(self) -> float:
        return self.predicted - self.reference

    @property
    def thesis_error(self) -> float | None:
        return None if self.thesis is None else self.thesis - self.reference

    @property
    def tolerance(self) -> float | None:
        """The largest error that passes, in the case's unit; for a range, on the prediction's side."""
        if self.between is not None:
            return self.between[1] - self.reference if self.error > 0 else self.reference - self.between[0]
        if self.within_pct is not None:
            return abs(self.reference) * self.within_pct / 100.0
        return self.within

    @property
    def checked(self) -> bool:
        """Whether it could have failed. One that is only reported has `passed` if it gave a number at all."""
        return self.tolerance is not None

    @property
    def passed(self) -> bool:
        return math.isfinite(self.predicted) and (self.tolerance is None or abs(self.error) <= self.tolerance)
