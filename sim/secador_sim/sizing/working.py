"""The steps of a calculation, kept so that a reader can follow it by hand."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Step:
    key: str  # ends in its unit, as in a dryer file
    label: str
    value: float
    unit: str
    how: str


@dataclass
class Working:
    steps: list[Step] = field(default_factory=list)

    def note(self, key: str, label: str, value: float, unit: str, how: str) -> float:
        """Record a step and return its value."""
        self.steps.append(Step(key, label, value, unit, how))
        return value

    def __getitem__(self, key: str) -> float:
        return {step.key: step.value for step in self.steps}[key]
