"""An extended Kalman filter of the crop, as three layers of trays along the flow.

Its unknowns are each layer's moisture and temperature, the ways in which the batch and the dryer differ from
their file, and the probes' offsets. Every ten minutes it predicts what the exhaust probes should have read.
"""

from array import array
from math import exp, log

from secador_fw import seldom
from secador_fw.control.belief import Belief
from secador_fw.control.crop import Crop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from secador_fw.control.belief import Weights

# A window: the means of some minutes of air, as the probes gave them.
SECONDS = 0
FLOW_KG_S = 1
INLET_C = 2
AMBIENT_C = 3
VAPOUR_PA = 4
SUN_W_M2 = 5
AMBIENT_RH = 6  # NaN where the vapour is a guess
EXHAUST_C = 7  # NaN where it was not seen
EXHAUST_PA = 8
EXHAUST_RH = 9
FORCED = 10  # the share of the flow that the fan drove
INLET_DOUBT_K = 11
WINDOW_SIZE = 12

# The unknowns. The layers come first, each as the logarithm of its moisture and its temperature.
_LAYERS = 3
_OUT_C = 6  # what the exhaust's probes should have read
_OUT_PA = 7  # a logarithm
_MOVING = 8  # the model gives the first so many
MASS = 8  # logarithm of the dry mass
START = 9  # logarithm of the moisture at loading
_GUST = 10  # passing errors in the flow, a guessed vapour and the sun, in their own standard deviations
_DAMP = 11
_CLOUD = 12
_RATE = 13  # the crop's: the logarithm of its rate, and of its isotherm, over the file's
_ISOTHERM = 14
_DEFICIT = 15  # added to the power of the air's dryness in the rate
FLOW = 16  # the dryer's: three more such logarithms
_LOSS = 17
_SUN = 18
_BYPASS = 19  # added to the file's
_INLET_K = 20  # how much too high each probe reads
_OUT_K = 21
_AMBIENT_K = 22
_AMBIENT_PCT = 23
_OUT_PCT = 24
_SIZE = 25
# The temperatures are found again after a restart, so they are not saved.
LASTING = bytes((0, 2, 4)) + bytes(range(MASS, _SIZE))

# Standard deviations before anything is learnt, from _RATE on. `trust` gives the probes'. All are assumed.
_PRIORS = (0.28, 0.047, 0.15, 0.14, 0.2, 0.3, 0.07, 0.3, 0.3, 0.3, 1.2, 1.2)
_START_PCT = 1.7
_LOAD = 0.06
_USUAL_BYPASS = 0.08  # no cabinet is as tight as its drawing
_CROP_KEPT = 0.6  # from batch to batch, as correlations
_DRYER_KEPT = 0.9
# The passing errors: how long each lasts, and how large it is.
_GUST_S = 5400
_FAN_GUST = 0.03
_DRAUGHT_GUST = 0.7
_DAMP_S = 86400
_DAMP_SD = 0.2
_CLOUD_S = 2400
_CLOUD_SHARE = 0.2
_CLOUD_W_M2 = 40  # also stands for a clear cover's loss to the sky
# What the light model gets wrong: variances for each unit by which the logarithm of moisture moves.
_DRIFT = 0.0003
_RATE_DRIFT = 0.0005
_UNEVEN = 0.002
_HEAT_DRIFT = 0.1
# And in the exhaust: a floor, a share of what the crop did to the air, and a share of how far it warmed or
# cooled meanwhile, since three layers pass a change on sooner than a deep bed does.
_FLOOR_K = 0.15
_FLOOR_PA = 0.008
_SHARE_K = 0.015
_SHARE_PA = 0.02
_UNSTEADY_K = 0.9
_UNSTEADY_PA = 0.06
_STILL = 2  # times more again with the fan off, when a probe speaks only for its corner
_OUTLIER = 2.5
MOISTURES = ((0, 1.0), (2, 1.0), (4, 1.0))
# What may be wrong when the model keeps missing: the most doubt that each gets back, and the variance
# added in a window. A probe that has drifted then shows as the one that disagrees with all the rest.
_SECOND_THOUGHTS = (
    (MASS, 0.3, 0.0045),
    (_RATE, 0.3, 0.0045),
    (_BYPASS, 0.1, 0.0005),
    (_OUT_K, 2, 0.8),
    (_OUT_PCT, 8, 13),
    (_AMBIENT_PCT, 4, 3),
)


class Bed:
    """`digest` takes in a window, and changes nothing until its last slice."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self.belief = Belief(_SIZE)
        self._crop = crop = Crop(settings)
        self._file = array(
            "f", (crop.rate_per_s, crop.isotherm_a, crop.deficit_power, crop.loss_w_k, crop.bypass)
        )
        self._priors = array("f", _PRIORS)
        self._trial = array("f", self.belief.mean)
        self._next = array("f", bytes(4 * _MOVING))
        self._slopes = array("f", bytes(4 * _MOVING * _SIZE))
        self._carried = array("f", self._slopes)
        self._surprise = 0.0  # the errors' recent mean square, in their own variances
        self.forget(0.0, 0.0)

    @seldom
    def trust(self, errors: "Sequence[float]") -> None:
        """Take the stated errors of the inlet, exhaust and ambient thermometers, and of the hygrometers."""
        for index in range(_INLET_K, _SIZE):
            old, new = self._priors[index - _RATE], 0.58 * errors[index - _INLET_K]  # spread evenly
            self._priors[index - _RATE] = new
            if self.belief.sd(index) > 0.99 * old or self.belief.sd(index) > new:
                self.belief.fade(index, 0.0, 0.0, new)

    @seldom
    def forget(self, crop_kept: float, dryer_kept: float) -> None:
        for index in range(_RATE, _SIZE):
            kept = crop_kept if index < FLOW else dryer_kept
            self.belief.fade(index, kept, _USUAL_BYPASS * (index == _BYPASS), self._priors[index - _RATE])

    @seldom
    def load(self, dry_kg: float, start: float, temp_c: float) -> None:
        """Begin a batch. What was learnt of the dryer stays, and of the crop too, more loosely."""
        belief = self.belief
        self.forget(_CROP_KEPT, _DRYER_KEPT)
        self._surprise = 0.0
        for index in range(_RATE):
            belief.fade(index, 0.0, 0.0, 1.0 if index >= _GUST else 0.0)
        for index in (0, 2, 4, START):
            belief.mean[index] = log(start)
        belief.fade(MASS, 0.0, log(dry_kg), _LOAD)
        # The load was weighed wet, so a wetter crop has less dry matter.
        sd = min(0.01 * _START_PCT * (1.0 + start) ** 2 / start, 0.3)
        belief.blur(MOISTURES + ((START, 1.0), (MASS, -start / (1.0 + start))), sd * sd)
        self.catch_up(start, temp_c, 0)

    @seldom
    def catch_up(self, moisture: float, temp_c: float, off_s: int) -> None:
        """Move to where a coarser model has taken the crop, as through a power cut, and doubt it so much."""
        belief = self.belief
        shift = log(moisture / self.moisture())
        for index in (0, 2, 4):
            belief.mean[index] += shift
            belief.fade(index + 1, 0.0, temp_c, 4.0)
        belief.blur(MOISTURES, min(0.3 * abs(shift) + 0.15 * off_s * self._crop.pace_per_s(25.0), 0.25) ** 2)

    @seldom
    def stir(self) -> None:
        """Whoever opens the door has probably turned the crop."""
        mean, moisture = self.belief.mean, self.moisture()
        for index in (0, 2, 4):
            mean[index] = log(0.5 * (exp(mean[index]) + moisture))

    def moisture(self) -> float:
        mean = self.belief.mean
        return (exp(mean[0]) + exp(mean[2]) + exp(mean[4])) / _LAYERS

    def weights(self, scale: float = 1.0) -> "list[tuple[int, float]]":
        """How `scale` times the logarithm of the mean moisture depends on the unknowns."""
        scale /= _LAYERS * self.moisture()
        return [(index, scale * exp(self.belief.mean[index])) for index in (0, 2, 4)]

    def teach(self, crop: Crop, values: "array[float]") -> None:
        """Give a model of the crop these unknowns' values."""
        rate_per_s, isotherm_a, deficit_power, loss_w_k, bypass = self._file
        crop.dry_kg, crop.start = exp(values[MASS]), exp(values[START])
        crop.rate_per_s = rate_per_s * exp(values[_RATE])
        crop.isotherm_a = isotherm_a * exp(values[_ISOTHERM])
        crop.deficit_power = deficit_power + values[_DEFICIT]
        crop.loss_w_k = loss_w_k * exp(values[_LOSS])
        crop.bypass = min(bypass + values[_BYPASS], 0.9)

    def measure(self, weights: "Weights", error: float, noise: float, loaded: bool = True) -> None:
        """Learn from a measurement. Unless the crop is surely `loaded`, nothing is learnt for keeps."""
        mean = self.belief.mean
        self.belief.learn(weights, error, noise, _SIZE if loaded else MASS)
        for index in (0, 2, 4):
            mean[index] = min(max(mean[index], -5.0), mean[START] + 0.2)
        for index in range(_RATE, _SIZE):
            most = (5.0 if index < _INLET_K else 25.0) * self._priors[index - _RATE]
            mean[index] = min(max(mean[index], -0.05 if index == _BYPASS else -most), most)

    def digest(self, window: "array[float]", loaded: bool) -> "Iterator[None]":
        belief, trial, after, slopes = self.belief, self._trial, self._next, self._slopes
        mean = belief.mean
        self._predict(window, -1, 0.0)
        for row in range(_MOVING):
            after[row] = trial[row]
        for column in range(_SIZE):
            if column % 4 == 3:
                yield
            # A step as large as the doubt follows the model's bends, and stays clear of 32-bit rounding.
            idle = _OUT_C <= column < _MOVING or (column in (_CLOUD, _SUN) and not self._crop.sun_m2)
            step = 0.0 if idle else max(0.5 * belief.sd(column), 0.01)
            if step:
                self._predict(window, column, step)
            for row in range(_MOVING):
                slopes[row * _SIZE + column] = (trial[row] - after[row]) / step if step else 0.0
        for row in range(_MOVING):
            if not row % 2:
                yield
            belief.carry(slopes, row, self._carried)
            belief.square(slopes, row, self._carried)
        yield

        moved = warmed_k = 0.0
        for index in (0, 2, 4):
            moved += abs(after[index] - mean[index]) / _LAYERS
            warmed_k += abs(after[index + 1] - mean[index + 1]) / _LAYERS
        belief.advance(after, _MOVING, self._carried)
        dt_s, doubt_k = window[SECONDS], window[INLET_DOUBT_K]
        belief.blur(MOISTURES, _DRIFT * moved * (1.0 + doubt_k))
        belief.blur(((0, 1.0), (4, -1.0)), _UNEVEN * moved)
        belief.blur(((_RATE, 1.0),), _RATE_DRIFT * moved)
        belief.blur(((1, 1.0), (3, 1.0), (5, 1.0)), (_HEAT_DRIFT * warmed_k) ** 2)
        error = window[EXHAUST_C] - mean[_OUT_C]
        if error == error:
            still = 1.0 + _STILL * (1.0 - window[FORCED])
            sd = _FLOOR_K + _SHARE_K * abs(window[INLET_C] - window[EXHAUST_C]) + _UNSTEADY_K * warmed_k
            self._compare(_OUT_C, error, still * sd + doubt_k, loaded)
            if window[EXHAUST_RH] < 97.0:  # a hygrometer says little near saturation
                seen = log(window[EXHAUST_PA])
                sd = _FLOOR_PA + _SHARE_PA * abs(seen - log(window[VAPOUR_PA])) + _UNSTEADY_PA * warmed_k
                self._compare(_OUT_PA, seen - mean[_OUT_PA], still * sd, loaded)
            if self._surprise > 1.0:
                self._think_again(self._surprise - 1.0)
        belief.fade(_GUST, exp(-dt_s / _GUST_S), 0.0, 1.0)
        belief.fade(_CLOUD, exp(-dt_s / _CLOUD_S), 0.0, 1.0)
        belief.fade(_DAMP, exp(-dt_s / _DAMP_S), 0.0, 1.0)

    @seldom
    def _think_again(self, excess: float) -> None:
        """Something is far from what it was taken for, and the filter is too sure of itself to find out."""
        belief = self.belief
        if belief.sd(2) < 0.4:
            belief.blur(MOISTURES, 0.002 * excess)
        for index, most, variance in _SECOND_THOUGHTS:
            if belief.sd(index) < most:
                belief.blur(((index, 1.0),), variance * excess)

    def _compare(self, index: int, error: float, sd: float, loaded: bool) -> None:
        """A reading far from its prediction counts for less, as in Huber's estimator."""
        own = self.belief.sd(index) ** 2
        variance = own + sd * sd
        self._surprise += 0.15 * (min(error * error / variance, 16.0) - self._surprise)
        variance = max(variance, abs(error) * variance**0.5 / _OUTLIER)
        self.measure(((index, 1.0),), error, variance - own, loaded)

    def _predict(self, window: "array[float]", column: int, step: float) -> None:
        """Run the layers through the window into `_trial`, from the mean with one unknown moved."""
        crop, x = self._crop, self._trial
        x[:] = self.belief.mean
        x[column] += step
        self.teach(crop, x)
        gust = _DRAUGHT_GUST + (_FAN_GUST - _DRAUGHT_GUST) * window[FORCED]
        flow_kg_s = window[FLOW_KG_S] * exp(x[FLOW] + gust * x[_GUST]) * (1.0 - crop.bypass)
        inlet_c = air_c = window[INLET_C] - x[_INLET_K]
        ambient_c = window[AMBIENT_C] - x[_AMBIENT_K]
        error = x[_AMBIENT_PCT] / window[AMBIENT_RH] + 0.06 * x[_AMBIENT_K]
        inlet_pa = air_pa = window[VAPOUR_PA] * exp(-error if error == error else _DAMP_SD * x[_DAMP])
        sun_w_m2 = window[SUN_W_M2] * exp(x[_SUN] + _CLOUD_SHARE * x[_CLOUD]) + _CLOUD_W_M2 * x[_CLOUD]
        for at in (0, 2, 4):
            x[at] = exp(x[at])
            crop.dry(x, at, 1.0 / _LAYERS, window[SECONDS], flow_kg_s, air_c, air_pa, ambient_c, sun_w_m2)
            x[at] = log(x[at])
            air_c, air_pa = crop.out_c, crop.out_pa
        x[_OUT_C] = air_c + crop.bypass * (inlet_c - air_c) + x[_OUT_K]
        x[_OUT_PA] = log(max(air_pa + crop.bypass * (inlet_pa - air_pa), 1.0)) + 0.055 * x[_OUT_K]
        if window[EXHAUST_RH] > 0.0:
            x[_OUT_PA] += x[_OUT_PCT] / window[EXHAUST_RH]
