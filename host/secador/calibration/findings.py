"""What a calibration has to say."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Estimate:
    """One key of the dryer file. If the data cannot determine it, `after` is `before`."""

    key: str
    before: float
    after: float
    uncertainty: float | None  # about two standard deviations, in the key's unit; None if not determined
    note: str = ""

    @property
    def determined(self) -> bool:
        return self.uncertainty is not None


@dataclass(frozen=True)
class Check:
    """The RMS error of the old and the new dryer file, on data kept out of the fit."""

    quantity: str
    unit: str
    kept_out: str
    points: int
    rms_before: float
    rms_after: float


@dataclass
class Findings:
    estimates: list[Estimate] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def extend(self, other: "Findings") -> None:
        self.estimates += other.estimates
        self.checks += other.checks
        self.warnings += other.warnings

    def values(self) -> dict[str, float]:
        """Return the keys that the data determine, with their new values."""
        return {each.key: each.after for each in self.estimates if each.determined}
