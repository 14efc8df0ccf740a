"""Least squares for positive parameters, which leaves alone those that the data cannot determine.

The fit is in logarithms, under a weak pull towards the starting values. Parameters are then freed in
order, each only if its linearised uncertainty, and that of the ones before it, stays small. So where several
trade off, the last is held, and the rest are given on the condition that it is right. If the data reject
the held values taken together, more are freed, or their error would pass to the rest unseen.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import chdtri

from secador.calibration.findings import Estimate
from secador_sim.dryer.schema import Dryer
from secador_sim.plant.part import Floats

_PRIOR = 1.0  # standard deviation of each logarithm before any data
_DETERMINED = 0.2  # and the most that it may be afterwards
_REJECTED = 0.001  # the chance of the held values' misfit, below which they are not believed
_MODEL_ERROR = 0.02  # added to every uncertainty: the fit's steps are longer than the simulator's
_REACH = 30.0  # the factor by which a parameter may move
_STEP = 0.01  # of the finite differences: wide enough to step over the kinks of a melting front

Errors = Callable[[dict[str, float]], Mapping[str, Floats]]


@dataclass(frozen=True)
class Parameter:
    key: str
    start: float
    low: float
    high: float
    wanted: str  # what data would determine it
    nuisance: bool = False  # always free, so that its doubt passes to the others, and never reported


def parameter(dryer: Dryer, key: str, wanted: str) -> Parameter:
    """Describe a dotted key of a dryer, free to move far but only within the bounds of its file."""
    section_name, _, name = key.partition(".")
    section = getattr(dryer, section_name)
    start, rules = float(getattr(section, name)), type(section).model_fields[name].metadata
    low, high = (next(getattr(rule, end) for rule in rules if hasattr(rule, end)) for end in ("ge", "le"))
    return Parameter(key, start, max(low, start / _REACH), min(high, start * _REACH), wanted)


@dataclass(frozen=True)
class Noise:
    """What is left in a series of errors when the parameters are right."""

    floor: float  # the least scatter to believe: a close fit does not make the model exact
    run: int = 1  # neighbouring points that make one independent observation
    bias: float = 0.0  # standard deviation of an offset common to the whole series


class _Problem:
    def __init__(self, parameters: Sequence[Parameter], errors: Errors, noise: Noise) -> None:
        self.parameters, self.errors, self.noise = parameters, errors, noise
        self.scatter: dict[str, float] = {}

    def values(self, logs: Floats) -> dict[str, float]:
        return {
            each.key: each.start * float(np.exp(x)) for each, x in zip(self.parameters, logs, strict=True)
        }

    def weigh(self, logs: Floats) -> None:
        """Trust each series by its slow scatter at `logs`, since quick noise averages out."""
        for name, series in self.errors(self.values(logs)).items():
            blocks = np.array_split(series, max(1, len(series) // self.noise.run))
            means = np.array([block.mean() for block in blocks])
            means -= np.clip(means.mean(), -self.noise.bias, self.noise.bias)
            self.scatter[name] = max(rms(means), self.noise.floor)

    def residuals(self, logs: Floats) -> Floats:
        parts = [logs / _PRIOR]
        for name, series in self.errors(self.values(logs)).items():
            sigma = self.scatter[name] * np.sqrt(self.noise.run)
            # Shrinking the mean by this much is the same as fitting the offset too.
            kept = sigma / np.hypot(sigma, self.noise.bias * np.sqrt(len(series)))
            parts.append((series - (1.0 - kept) * series.mean()) / sigma)
        return np.concatenate(parts)

    def jacobian(self, logs: Floats, free: Sequence[int]) -> Floats:
        here, columns = self.residuals(logs), []
        for index in free:
            each, moved = self.parameters[index], logs.copy()
            step = _STEP if each.start * np.exp(logs[index] + _STEP) < each.high else -_STEP
            moved[index] += step
            columns.append((self.residuals(moved) - here) / step)
        return np.column_stack(columns)

    def solve(self, logs: Floats, free: Sequence[int]) -> Floats:
        """Return the best logarithms, from `logs`, with those not in `free` at their starting values."""

        def whole(some: Floats) -> Floats:
            full = np.zeros(len(logs))
            full[list(free)] = some
            return full

        chosen = [self.parameters[index] for index in free]
        low = np.log([each.low / each.start for each in chosen]) + 1e-9
        high = np.log([each.high / each.start for each in chosen]) - 1e-9
        # The solver sizes its first step by the starting point, so that is moved away from zero.
        best = least_squares(
            lambda some: self.residuals(whole(some - 1.0)),
            np.clip(logs[list(free)], low, high) + 1.0,
            lambda some: self.jacobian(whole(some - 1.0), free),
            bounds=(low + 1.0, high + 1.0),
            ftol=1e-3,
            xtol=1e-3,
            max_nfev=25,
        )
        return whole(best.x - 1.0)


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def fit(parameters: Sequence[Parameter], errors: Errors, noise: Noise) -> list[Estimate]:
    """Fit `parameters`, listed from the most to the least wanted, to shrink every series of `errors`."""
    if not parameters:
        return []
    problem, everything = _Problem(parameters, errors, noise), list(range(len(parameters)))
    logs = np.zeros(len(parameters))
    for _ in range(2):
        problem.weigh(logs)
        logs = problem.solve(logs, everything)
    jacobian = problem.jacobian(logs, everything)
    covariance = np.linalg.inv(jacobian.T @ jacobian)

    def spread(among: list[int]) -> dict[int, float]:
        variances = np.diag(np.linalg.inv(jacobian[:, among].T @ jacobian[:, among]))
        return dict(zip(among, np.sqrt(variances).tolist(), strict=True))

    def sharp(among: list[int]) -> bool:
        """A starting value that the data clearly reject is not kept, however rough its replacement."""
        widths = spread(among)
        return all(widths[i] <= max(_DETERMINED, abs(logs[i]) / 3.0) for i in among if i in wanted)

    def misfit(held: list[int]) -> float:
        """The rise in the sum of squares from putting these back at their starting values (Wald's test)."""
        return float(logs[held] @ np.linalg.solve(covariance[np.ix_(held, held)], logs[held]))

    wanted = [index for index in everything if not parameters[index].nuisance]
    free = [index for index in everything if index not in wanted]
    for index in wanted:
        if sharp([*free, index]):
            free.append(index)
    held = [index for index in wanted if index not in free]
    while held and misfit(held) > chdtri(len(held), _REJECTED):
        free.append(min(held, key=lambda index: misfit([other for other in held if other != index])))
        held.remove(free[-1])
    if held:
        logs = problem.solve(logs, free) if free else np.zeros(len(parameters))

    values, widths = problem.values(logs), spread(free)
    estimates = []
    for index in wanted:
        each = parameters[index]
        value = float(np.clip(float(f"{values[each.key]:.4g}"), each.low, each.high))
        doubt = 2.0 * value * float(np.hypot(widths.get(index, 0.0), _MODEL_ERROR))
        if index in held:
            estimates.append(Estimate(each.key, each.start, each.start, None, f"needs {each.wanted}"))
        elif min(value / each.low, each.high / value) < 1.02:
            note = "ran to the end of its range: check the dryer file and the data"
            estimates.append(Estimate(each.key, each.start, value, doubt, note))
        else:
            ties = [
                parameters[other].key
                for other in held
                if spread([*free, other])[index] > max(1.5 * widths[index], 0.5 * _DETERMINED)
            ]
            note = f"rests on {', '.join(ties)}" if ties else ""
            estimates.append(Estimate(each.key, each.start, value, doubt, note))
    return estimates
