"""The whole controller: probes, observer, policy and guard, run in that order every ten seconds."""

from secador_fw import seldom
from secador_fw.control import saving
from secador_fw.control import signals as sig
from secador_fw.control.actuators import Actuators
from secador_fw.control.alarms import BATTERY_LOW, PLANNER_FAILED, Alarms
from secador_fw.control.forecast import DAY_S, Forecast
from secador_fw.control.guard import Guard, Request
from secador_fw.control.model import BATTERY, MOISTURE, Model
from secador_fw.control.observer import PERIOD_S, Observer
from secador_fw.control.planner import Planner
from secador_fw.control.probes import Probes
from secador_fw.control.settings import check, within
from secador_fw.control.thermostat import Thermostat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

STATE_VERSION = 1
_RETRY_S = 1800  # after the planner has raised
_LONGEST_STEP_S = 300
_EXCHANGE_K = 1.5  # between air and store, before the mode calls it charging or discharging
_EXCHANGE_S = 1200  # the least time between those two


class Controller:
    """The same settings and readings always give the same outputs. Bad settings raise ValueError."""

    SAVED = ("running", "finished", "batch_s")

    def __init__(self, settings: "dict[str, Any]", forecast: "Forecast | None" = None) -> None:
        settings = check(settings)
        self.alarms = Alarms()
        self.outputs = sig.blank(len(sig.OUTPUTS))
        self.running = self.finished = False
        self.batch_s = 0
        self._load_kg: float = settings["load_kg"]
        self._panel_direct = settings["policy"] == "pv-direct"
        self._inline = settings["ducting"] == "inline"
        self._model = model = Model(settings)
        self._forecast = forecast = forecast or Forecast(settings)
        self._probes = Probes(settings, self.alarms)
        self._observer = observer = Observer(settings, model, forecast, self._probes)
        self._actuators = Actuators(settings, model, observer, self.alarms)
        self._thermostat = Thermostat(settings)
        self._planner = (
            Planner(settings, model, observer, forecast) if settings["policy"] == "predictive" else None
        )
        self._guard = Guard(settings)
        self._rules, self._manual = Request(), Request()
        self.expected = observer.expected
        self._unobserved_s = PERIOD_S
        self._manual_s = self._failed_s = 0
        self._exchange, self._exchange_s = sig.DIRECT, _EXCHANGE_S
        for index in (sig.FAN, sig.DAMPER, sig.FLAP, sig.REVERSE, sig.MODE, sig.REASON):
            self.outputs[index] = 0.0

    @seldom
    def start_batch(self, load_kg: "float | None" = None) -> None:
        if load_kg is not None and not within(load_kg, 0.1, 20000):
            raise ValueError("load_kg must be a number from 0.1 to 20000")
        self._observer.moisture.load(load_kg or self._load_kg)
        self._set_batch(True, False)
        self.batch_s = 0

    def end_batch(self) -> None:
        self._set_batch(False, False)

    @seldom
    def override(self, fan: float, damper: float, flap: float, seconds: int) -> None:
        """Ask for fixed outputs for a while. The guard still has the last word; 0 seconds cancels."""
        if not (
            within(fan, 0, 1) and within(damper, 0, 1) and within(flap, 0, 1) and within(seconds, 0, DAY_S)
        ):
            raise ValueError("fan, damper and flap must be from 0 to 1, and seconds from 0 to 86400")
        self._manual.set(fan, fan, damper, False, sig.MANUAL)
        self._manual.flap = flap
        self._manual_s = seconds

    def step(self, elapsed_s: int, readings: "array[float]") -> "array[float]":
        """Return the commands and estimates, in a vector that the next step reuses."""
        observer, guard, outputs = self._observer, self._guard, self.outputs
        dt_s = elapsed_s if elapsed_s < _LONGEST_STEP_S else _LONGEST_STEP_S
        observed = self._take_in(elapsed_s, readings, outputs)
        if self._panel_direct:
            outputs[sig.FAN], outputs[sig.DAMPER] = 1.0, float(self._model.has_store)
            outputs[sig.REASON] = sig.PANEL_DIRECT
            outputs[sig.MODE] = self._mode(dt_s, observer.sun_w_m2 > 50.0, True)
            return outputs

        request = self._request(dt_s, observed)
        seen, battery = self._probes.values, observer.state[BATTERY]
        measured = seen[sig.CHAMBER_IN] == seen[sig.CHAMBER_IN]
        if measured or seen[sig.COLLECTOR_OUT] == seen[sig.COLLECTOR_OUT]:
            guard.apply(dt_s, request, observer.values, measured, battery, observer.store_effect_k())
        else:
            forecast = self._forecast
            guard.vent_blind(forecast.seconds_to_dawn() > 11 * 3600 or forecast.heater_w_m2() > 0.0, battery)
        outputs[sig.FAN], outputs[sig.DAMPER], outputs[sig.FLAP] = guard.fan, guard.damper, guard.flap
        outputs[sig.REVERSE], outputs[sig.REASON] = guard.reverse, guard.reason
        outputs[sig.MODE] = (
            sig.VENT if guard.venting else self._mode(dt_s, guard.fan > 0.0, guard.damper > 0.0)
        )
        return outputs

    @seldom
    def follow(self, elapsed_s: int, readings: "array[float]", applied: "array[float]") -> "array[float]":
        """Run only the model and observer, under the outputs that a log says stood since the last call."""
        self._take_in(elapsed_s, readings, applied)
        return self.outputs

    @seldom
    def save(self) -> "dict[str, Any]":
        state: dict[str, Any] = {name: saving.gather(part) for name, part in self._parts()}
        state["version"] = STATE_VERSION
        return state

    @seldom
    def restore(
        self, state: "dict[str, Any]", off_s: "int | None", pause: "Callable[[], None]" = lambda: None
    ) -> None:
        """Take up a state saved `off_s` ago. An unusable one raises ValueError and changes nothing.

        Catching up with a long cut is slow, so `pause` is called between its pieces.
        """
        if not isinstance(state, dict) or state.get("version") != STATE_VERSION:
            raise ValueError("saved state is not of version 1")
        for name, part in self._parts():
            saving.verify(part, state.get(name))
        for name, part in self._parts():
            saving.scatter(part, state[name])
        self._guard.take_up()
        if off_s is None:
            # With no battery, a cut near dusk lasts until dawn. Any other is taken to be short.
            to_dawn_s = self._forecast.seconds_to_dawn()
            off_s = to_dawn_s if not self._model.battery_j and to_dawn_s < 14 * 3600 else 0
        if off_s > 0:
            self._observer.coast(off_s, pause)
            self.batch_s += off_s if self.running else 0

    def _parts(self) -> "tuple[tuple[str, Any], ...]":
        observer = self._observer
        return (
            ("batch", self),
            ("model", self._model),
            ("forecast", self._forecast),
            ("observer", observer),
            ("moisture", observer.moisture),
            ("guard", self._guard),
        )

    def _set_batch(self, running: bool, finished: bool) -> None:
        self.running, self.finished = running, finished
        self._unobserved_s = max(self._unobserved_s, PERIOD_S - sig.STEP_S)
        if self._planner:
            self._planner.restart()

    def _take_in(self, elapsed_s: int, readings: "array[float]", applied: "array[float]") -> bool:
        """Screen the readings, and once a minute run the observer. Return whether it ran."""
        observer, forecast = self._observer, self._forecast
        clock_s = readings[sig.DAY_S]
        forecast.keep_time(elapsed_s, clock_s)
        if self.running:
            self.batch_s += elapsed_s
        self._probes.screen(readings)
        observer.fill(applied)
        self._unobserved_s += elapsed_s
        if self._unobserved_s < PERIOD_S:
            return False
        dt_s, self._unobserved_s = min(self._unobserved_s, _LONGEST_STEP_S), 0
        try:
            observer.update(dt_s, applied)
            self._actuators.watch(dt_s, self._probes.values, applied)
            if clock_s != clock_s:
                forecast.follow_sun(dt_s, observer.sun_w_m2)
            if self.running and observer.moisture.is_dry():
                self._set_batch(False, True)
            self._publish()
        except Exception:
            self._fail()
        return True

    def _request(self, dt_s: int, observed: bool) -> Request:
        observer, planner, rules = self._observer, self._planner, self._rules
        if self._failed_s:
            self._failed_s = max(self._failed_s - dt_s, 0)
        elif planner and self.running and not observed:
            try:
                planner.work(dt_s)
            except Exception:
                self._fail()
        if self._manual_s > 0:
            self._manual_s -= dt_s
            return self._manual
        if not self.running:
            rules.set(0.0, 0.0, 0.0, False, sig.DRY if self.finished else sig.NO_BATCH)
        elif planner and planner.decided:
            if self.alarms.active:
                self.alarms.set(PLANNER_FAILED, False)
            return planner.request
        elif observed:
            self._thermostat.decide(observer.values, observer.vapour_pa, rules)
            if self._failed_s:
                rules.reason = sig.FALLBACK
        return rules

    def _fail(self) -> None:
        self.alarms.set(PLANNER_FAILED, True)
        self._failed_s = _RETRY_S
        if self._planner:
            self._planner.restart()

    def _mode(self, dt_s: int, blowing: bool, through_store: bool) -> int:
        self._exchange_s += dt_s
        if not self.running and self._manual_s <= 0:
            return sig.DONE if self.finished else sig.IDLE
        if not through_store or not self._model.has_store or (self._inline and not blowing):
            self._exchange, self._exchange_s = sig.DIRECT, _EXCHANGE_S
            return sig.DIRECT if blowing else sig.IDLE
        if self._exchange_s >= _EXCHANGE_S:
            exchange, store_k = self._exchange, self._observer.store_effect_k()
            if abs(store_k) > _EXCHANGE_K or (exchange == sig.DIRECT and not self._inline):
                exchange = sig.DISCHARGE if store_k > 0.0 else sig.CHARGE
            elif self._inline and abs(store_k) < 0.5 * _EXCHANGE_K:
                exchange = sig.DIRECT
            if exchange != self._exchange:
                self._exchange, self._exchange_s = exchange, 0
        return self._exchange

    def _publish(self) -> None:
        model, observer, outputs = self._model, self._observer, self.outputs
        state = observer.state
        if model.has_store:
            stored_j = state[0] + state[1] + state[2] - model.empty_j
            outputs[sig.EST_CHARGE], outputs[sig.EST_STORED_WH] = (
                stored_j / model.capacity_j,
                stored_j / 3600.0,
            )
        if model.battery_j:
            outputs[sig.EST_BATTERY] = state[BATTERY]
            low = (BATTERY_LOW, -1) in self.alarms.active
            self.alarms.set(BATTERY_LOW, state[BATTERY] < self._guard.floor * (1.0 if low else 0.4))
        loaded = self.running or self.finished
        outputs[sig.EST_MOISTURE] = (
            100.0 * state[MOISTURE] / (1.0 + state[MOISTURE]) if loaded else sig.NO_READING
        )
        outputs[sig.EST_SUN], outputs[sig.EST_FLOW] = observer.sun_w_m2, observer.flow_kg_s
        outputs[sig.EST_FINISH_H] = self._planner.finish_h if self._planner else sig.NO_READING
        outputs[sig.EST_AIRFLOW_GAIN], outputs[sig.EST_OPTICS_GAIN] = model.airflow_gain, model.optics_gain
