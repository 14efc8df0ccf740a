"""How wet the batch is, and how sure that is.

One layer of crop runs every minute, for the planner and the display. The filter in `bed` follows ten minutes
behind it, learns from the exhaust, the load cell and the operator's readings, and corrects it.
"""

from array import array
from math import exp, log, sqrt

from secador_fw import seldom
from secador_fw.control import bed as filtered
from secador_fw.control import signals as sig
from secador_fw.control.crop import dry_basis, saturation_pa, wet_pct
from secador_fw.control.door import Door
from secador_fw.control.model import CROP_C, MOISTURE, Model
from secador_fw.control.settings import window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_WINDOW_S = 600
_SETTLING_S = 3600  # after loading, the exhaust tells more of how warm the crop came in than of how wet
_BAND = 1.645  # standard deviations in half of a 90 % interval
_SAMPLE_SD = 0.012  # of a sample's ratio of masses, mostly because it is not the whole batch
_SCALE_SD = 0.004  # of the load cell, as a share of the wet load
_SURPRISING = 3.0
_IMPLAUSIBLE = 4.0
_STEPPED = 4  # windows in a row, before a change of mass is taken to be no lifted tray


def _mark(settings: "dict[str, Any]", keys: "tuple[str, ...]", more: float) -> float:
    """A number that changes when these settings do."""
    return (7.0 * (sum(log(settings[key] + 0.001) for key in keys) + more)) % 9.0


class Moisture:
    """Owns the crop's part of the observer's state."""

    SAVED = ("start", "weighed_kg", "marks")

    def __init__(self, settings: "dict[str, Any]", model: Model, state: "array[float]") -> None:
        self._model, self._state = model, state
        self.bed = filtered.Bed(settings)
        self.door = Door()
        low, high = window(settings)
        self._meter_pct = min(max(0.2 * (high - low), 0.5), 1.0)
        offsets_k = settings["offsets_k"]
        self._marks = (
            _mark(settings, ("rate_per_h", "isotherm_a", "isotherm_b", "target_wb_pct"), 0.0),
            _mark(
                settings,
                ("flow_kg_s", "chamber_loss_w_k", "chamber_bypass"),
                sum(offsets_k[index] * (index + 1) for index in range(sig.THERMOCOUPLES)),
            ),
        )
        self.marks = array("f", self._marks)  # of the settings that the filter learnt under
        self._sums = array("f", bytes(4 * filtered.WINDOW_SIZE))
        self._window = array("f", self._sums)
        self._job: Iterator[None] | None = None
        self.drying = False  # rather than dry, when it may have been unloaded unannounced
        self.told = 0.0
        self.start = model.crop.start
        self.weighed_kg = 0.0  # when the load cell was first believed
        self.band_pct = 0.0
        self._then = self._then_kg = 0.0  # the one layer's moisture and the load cell, at the window's end
        self._last_rh = 0.0
        self._doubted = self._settling_s = self._same_rh_s = 0
        self._opened = False
        state[MOISTURE], state[CROP_C] = self.start, 25.0

    @seldom
    def load(self, load_kg: float, start: float) -> None:
        """Begin a batch."""
        self.take_up(True, False)
        self.start, self.weighed_kg, self._doubted = start, 0.0, 0
        self._settling_s = _SETTLING_S
        self.bed.load(load_kg / (1.0 + start), start, self._state[CROP_C])
        self._state[MOISTURE] = start
        self._publish()

    @seldom
    def take_up(self, known: bool, loaded: bool, off_s: int = 0) -> None:
        """Forget what was learnt under other settings. Unless the belief is `known`, begin it afresh."""
        bed, state = self.bed, self._state
        self._job = None
        self._sums[filtered.SECONDS] = 0.0
        kept = [float(known and abs(self.marks[at] - self._marks[at]) < 1e-3) for at in (0, 1)]
        bed.forget(kept[0], kept[1])
        self.marks = array("f", self._marks)
        self.start = min(max(self.start, 0.01), 30.0)
        if not known:
            self.weighed_kg = 0.0
            bed.load(min(max(self._model.dry_kg, 0.001), 20000.0), self.start, 25.0)
        if loaded:
            state[MOISTURE] = min(max(state[MOISTURE], 0.005), 30.0)
            bed.catch_up(state[MOISTURE], state[CROP_C], off_s)
            self._publish()

    def gather(
        self,
        dt_s: int,
        flow_kg_s: float,
        forced: float,
        values: "array[float]",
        seen: "array[float]",
        exhaust_c: float,
        vapour_pa: float,
        sun_w_m2: float,
    ) -> None:
        """Add a minute to the window. `values` has the model's stand-ins, and `seen` only the probes."""
        sums = self._sums
        if self.told:
            self._state[MOISTURE], self.band_pct = self.told, 0.0
        if not sums[filtered.SECONDS]:
            for index in range(filtered.WINDOW_SIZE):
                sums[index] = 0.0
        if self._settling_s > 0:
            self._settling_s -= dt_s
            exhaust_c = sig.NO_READING
        air_kg = dt_s * flow_kg_s / self._model.airflow_gain
        # A hygrometer that never changes has stuck. `max` keeps a NaN that comes first.
        exhaust_rh = max(seen[sig.CHAMBER_OUT_RH], 0.5)
        self._same_rh_s = self._same_rh_s + dt_s if exhaust_rh == self._last_rh else 0
        self._last_rh = exhaust_rh
        if self._same_rh_s > 2 * _WINDOW_S:
            exhaust_rh = sig.NO_READING
        sums[filtered.SECONDS] += dt_s
        sums[filtered.FLOW_KG_S] += air_kg
        sums[filtered.INLET_C] += air_kg * values[sig.CHAMBER_IN]
        sums[filtered.AMBIENT_C] += air_kg * values[sig.AMBIENT]
        sums[filtered.VAPOUR_PA] += air_kg * vapour_pa
        sums[filtered.SUN_W_M2] += air_kg * sun_w_m2
        has_ambient = seen[sig.AMBIENT] == seen[sig.AMBIENT]
        sums[filtered.AMBIENT_RH] += air_kg * (
            max(seen[sig.AMBIENT_RH], 1.0) if has_ambient else sig.NO_READING
        )
        sums[filtered.EXHAUST_C] += air_kg * exhaust_c
        sums[filtered.EXHAUST_PA] += air_kg * 0.01 * exhaust_rh * saturation_pa(exhaust_c)
        sums[filtered.EXHAUST_RH] += air_kg * exhaust_rh
        sums[filtered.FORCED] += air_kg * forced
        if seen[sig.CHAMBER_IN] != seen[sig.CHAMBER_IN]:
            sums[filtered.INLET_DOUBT_K] += air_kg * 2.0
        self._opened |= self.door.open
        if sums[filtered.SECONDS] < _WINDOW_S:
            return
        while self.work():
            pass
        means, air_kg = self._window, sums[filtered.FLOW_KG_S]
        for index in range(filtered.INLET_C, filtered.WINDOW_SIZE):
            means[index] = sums[index] / air_kg
        means[filtered.SECONDS] = sums[filtered.SECONDS]
        means[filtered.FLOW_KG_S] = air_kg / sums[filtered.SECONDS]
        sums[filtered.SECONDS] = 0.0
        self._then = self._state[MOISTURE]
        self._then_kg = sig.NO_READING if self.door.disturbed else seen[sig.LOAD_KG]
        self._job = self._digest()

    def work(self) -> bool:
        """Do a slice of the filter's work, and return whether there was any."""
        job, self._job = self._job, None
        if job is None:
            return False
        for _ in job:
            self._job = job
            break
        return True

    @seldom
    def take_reading(self, wb_pct: "float | None", mass_ratio: "float | None", sure: bool) -> bool:
        """Learn from a meter or a sample. Unless `sure`, refuse what the estimate all but rules out."""
        bed, belief, moisture = self.bed, self.bed.belief, self._state[MOISTURE]
        own, start, near = bed.weights(), exp(belief.mean[filtered.START]), moisture
        for turn in range(4 if mass_ratio else 1):
            if mass_ratio:
                # A straight line through `near`, which is moved each turn to where the last one led.
                shared = [(filtered.START, -mass_ratio * start / near)]
                error = log(near / moisture) + (mass_ratio * (1.0 + start) - 1.0) / near - 1.0
                sd = _SAMPLE_SD * (1.0 + near) / near
            elif wb_pct:
                shared, error = [], log(dry_basis(wb_pct) / moisture)
                # Meters are made for a crop that is nearly dry.
                sd = max(self._meter_pct, 0.04 * wb_pct) * 100.0 / (wb_pct * (100.0 - wb_pct))
            weights = own + shared
            surprise = 0.0 if turn else abs(error) / sqrt(belief.variance(weights) + sd * sd)
            if surprise > _IMPLAUSIBLE and not sure:
                return False
            if surprise > _SURPRISING:  # the filter was surer than it had a right to be
                belief.blur(filtered.MOISTURES, min(4.0 * error * error, 9.0))
            variance = belief.variance(weights)
            pull = 0.5 * (variance + belief.variance(own) - belief.variance(shared)) / (variance + sd * sd)
            near = moisture * exp(min(max(pull * error, -4.0), 2.0))
        before = bed.moisture()
        bed.measure(weights, error, sd * sd)
        self._correct(bed.moisture() / before)
        if self._job is not None:
            self._job = self._digest()
        return True

    def _digest(self) -> "Iterator[None]":
        bed = self.bed
        try:
            yield from bed.digest(self._window, self.drying)
        except (ArithmeticError, ValueError):  # the belief has left what a crop can be, and would stay there
            self.take_up(False, True)
            return
        if self._opened and not self.door.open:
            self._opened = False
            bed.stir()
        if self._then_kg > 0.05:
            self._weigh(self._then_kg)
        if self.told:
            bed.measure(bed.weights(), log(self._then / bed.moisture()), 1e-4)
        if not bed.belief.is_sound():
            self.take_up(False, True)
            return
        self._correct(1.0 if self.told else bed.moisture() / self._then)

    @seldom
    def _weigh(self, load_kg: float) -> None:
        """The load cell gives dry mass times one plus moisture. Only its course tells the two apart."""
        bed = self.bed
        moisture = bed.moisture()
        error = log(load_kg / (1.0 + moisture)) - bed.belief.mean[filtered.MASS]
        weights = bed.weights(moisture / (1.0 + moisture)) + [(filtered.MASS, 1.0)]
        noise = (_SCALE_SD * (self.weighed_kg or load_kg) / load_kg) ** 2
        if error * error > _IMPLAUSIBLE**2 * (bed.belief.variance(weights) + noise):
            # A tray is out, or something rests on them. If that lasts, some crop was added or taken.
            self._doubted += 1
            if self._doubted < _STEPPED or not self.drying or abs(error) > 2.5:
                return
            bed.belief.blur(((filtered.MASS, 1.0),), 4.0 * error * error)
        self._doubted = 0
        self.weighed_kg = self.weighed_kg or load_kg
        bed.measure(weights, error, noise, self.drying)

    def _correct(self, factor: float) -> None:
        self._state[MOISTURE] *= factor
        self._then *= factor
        self._publish()

    @seldom
    def _publish(self) -> None:
        bed, model = self.bed, self._model
        mean = bed.belief.mean
        bed.teach(model.crop, mean)
        model.dry_kg = model.crop.dry_kg
        # The planner's flow is the store's idea of it, and only their ratios to the flow matter.
        scale = model.airflow_gain / exp(mean[filtered.FLOW])
        model.crop.dry_kg *= scale
        model.crop.loss_w_k *= scale
        moisture, reach = (
            self._state[MOISTURE],
            exp(min(_BAND * sqrt(bed.belief.variance(bed.weights())), 3.0)),
        )
        self.band_pct = 0.0 if self.told else 0.5 * (wet_pct(moisture * reach) - wet_pct(moisture / reach))
