"""A vector of unknowns with its covariance, and the Kalman filter's algebra on them. It knows no physics."""

from array import array
from math import sqrt

from secador_fw import seldom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    Weights = Sequence[tuple[int, float]]

_DIGITS = 43  # saved correlations take three characters each, from "0" to "Z"
_HALF = _DIGITS**3 // 2
_UNITS = 10000  # means and deviations are saved as whole numbers of these parts
_SHRUNK = 0.9997  # more than their rounding, so that the covariance comes back positive


class Belief:
    """`mean[i]` and `cover[i * size + j]`. Every method leaves the two consistent."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.mean = array("f", bytes(4 * size))
        self.cover = array("f", bytes(4 * size * size))
        self._gain = array("f", self.mean)

    def sd(self, index: int) -> float:
        return sqrt(max(self.cover[index * (self.size + 1)], 0.0))

    def is_sound(self) -> bool:
        """False after an overflow, or a restore from nonsense."""
        return all(
            -200.0 < self.mean[index] < 500.0 and -1e-4 < self.cover[index * (self.size + 1)] < 2000.0
            for index in range(self.size)
        )

    def fade(self, index: int, kept: float, mean: float, sd: float) -> None:
        """Move one unknown towards a prior. `kept` is the correlation of its new value with its old."""
        size, cover = self.size, self.cover
        variance = (
            kept * kept * cover[index * (size + 1)] + (1.0 - kept * kept) * sd * sd if kept else sd * sd
        )
        for other in range(size):
            cover[index * size + other] = cover[other * size + index] = (
                kept * cover[index * size + other] if kept else 0.0
            )
        cover[index * (size + 1)] = variance
        self.mean[index] = mean + kept * (self.mean[index] - mean) if kept else mean

    def blur(self, weights: "Weights", variance: float) -> None:
        """Add one error, which these unknowns share in these proportions."""
        for row, weight in weights:
            for column, other in weights:
                self.cover[row * self.size + column] += weight * other * variance

    def carry(self, slopes: "array[float]", row: int, into: "array[float]") -> None:
        """Work out one row of slopes · cover, changing nothing. `advance` needs every row."""
        size, cover = self.size, self.cover
        first = row * size
        for column in range(first, first + size):
            into[column] = 0.0
        for inner in range(size):
            slope = slopes[first + inner]
            if slope:
                shift = inner * size - first
                for column in range(first, first + size):
                    into[column] += slope * cover[column + shift]

    def square(self, slopes: "array[float]", row: int, carried: "array[float]") -> None:
        """Finish a row that `carry` began: its entries up to the diagonal become slopes · cover · slopesᵀ."""
        size, sums = self.size, self._gain
        first = row * size
        for other in range(row + 1):
            total, shift = 0.0, other * size - first
            for inner in range(first, first + size):
                total += carried[inner] * slopes[inner + shift]
            sums[other] = total
        for other in range(row + 1):
            carried[first + other] = sums[other]

    def advance(self, means: "array[float]", rows: int, carried: "array[float]") -> None:
        """Replace the first `rows` unknowns by functions of them all."""
        size, cover = self.size, self.cover
        for row in range(rows):
            self.mean[row] = means[row]
            for column in range(size):
                if not row < column < rows:
                    cover[row * size + column] = cover[column * size + row] = carried[row * size + column]

    def variance(self, weights: "Weights") -> float:
        """The variance of a weighted sum of unknowns."""
        size, total = self.size, 0.0
        for row, weight in weights:
            for column, other in weights:
                total += weight * other * self.cover[row * size + column]
        return max(total, 0.0)

    def learn(self, weights: "Weights", error: float, noise: float, free: int) -> None:
        """Take in a measurement of a weighted sum, `error` above its mean, with a variance of `noise`.

        Only the first `free` unknowns move. The others' doubt still counts, as in Schmidt's filter.
        """
        size, cover, gain = self.size, self.cover, self._gain
        scale = 1.0 / sqrt(self.variance(weights) + noise)
        for row in range(size):
            total = 0.0
            for column, weight in weights:
                total += weight * cover[row * size + column]
            gain[row] = total * scale
        for row in range(free):
            own = gain[row]
            self.mean[row] += own * scale * error
            for column in range(row, size):
                cover[row * size + column] = cover[column * size + row] = (
                    cover[row * size + column] - own * gain[column]
                )

    @seldom
    def save(self, indices: "Sequence[int]") -> "dict[str, Any]":
        """These unknowns. Their correlations go as text: as numbers they would not fit a serial line."""
        if not self.is_sound():
            return {}
        sds, ties = [self.sd(index) + 1e-6 for index in indices], bytearray()
        for row, sd in enumerate(sds):
            scale, first = _HALF * _SHRUNK / sd, indices[row] * self.size
            for column in range(row):
                tie = self.cover[first + indices[column]] * scale / sds[column]
                code = _HALF + round(tie) if -_HALF < tie < _HALF else _HALF
                ties.append(48 + code % _DIGITS)
                ties.append(48 + code // _DIGITS % _DIGITS)
                ties.append(48 + code // _DIGITS // _DIGITS)
        return {
            "mean": [round(self.mean[index] * _UNITS) for index in indices],
            "sd": [round(sd * _UNITS) for sd in sds],
            "ties": ties.decode(),
        }

    @seldom
    def restore(self, indices: "Sequence[int]", saved: "Any") -> bool:
        """Take up what `save` gave, and return True. After False the belief must be begun afresh."""
        size, cover, at = self.size, self.cover, 0
        try:
            ties, sds = saved["ties"].encode(), [saved["sd"][row] / _UNITS for row in range(len(indices))]
            for row, index in enumerate(indices):
                self.mean[index] = saved["mean"][row] / _UNITS
                cover[index * (size + 1)] = sds[row] * sds[row]
                for column in range(row):
                    code = ties[at] - 48 + _DIGITS * (ties[at + 1] - 48 + _DIGITS * (ties[at + 2] - 48))
                    shared = min(max(code / _HALF - 1.0, -1.0), 1.0) * sds[row] * sds[column]
                    cover[index * size + indices[column]] = cover[indices[column] * size + index] = shared
                    at += 3
        except (TypeError, LookupError, AttributeError, OverflowError):
            return False
        return self.is_sound()
