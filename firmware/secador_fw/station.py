"""The controller with all that surrounds it on a board: hardware, clock, log, settings and saved state."""

import gc

from secador_fw import seldom
from secador_fw.back_off import BackOff
from secador_fw.clock import Clock
from secador_fw.control import alarms as codes
from secador_fw.control import signals as sig
from secador_fw.control.controller import Controller
from secador_fw.control.settings import check
from secador_fw.log import format as fmt
from secador_fw.log.writer import Writer
from secador_fw.safe_state import fall_back
from secador_fw.twin_file import TwinFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from secador_fw.hardware import Hardware
    from secador_fw.log.store import Segments

# A save erases about one block, and littlefs spreads those over the free ones.
_SAVE_BATCH_S = 300
_SAVE_IDLE_S = 1800
_FAILURES_TO_DROP_STATE = 3
_FAILURES_TO_RESTART = 30
_FAULTS_LOGGED_A_BOOT = 4
# The LED shows one alarm. These threaten the crop, so they come before the oldest.
_URGENT = (codes.FAN_STALL, codes.OVER_LIMIT)


class Station:
    """Building it reads the files under `root` and writes none. No fault of flash or controller raises."""

    def __init__(
        self,
        hardware: "Hardware",
        store: "Segments",
        board_id: str,
        root: str = "",
        feed_watchdog: "Callable[[], None]" = lambda: None,
    ) -> None:
        self.hardware = hardware
        self.store = store
        self.board_id = board_id
        self.clock = Clock(hardware)
        self.clock.read_chip()
        self.readings = sig.blank(len(sig.CHANNELS))
        self.outputs = sig.blank(len(sig.OUTPUTS))
        self.alarms = codes.Alarms()
        self.steps = 0
        self.feed_watchdog = feed_watchdog  # between long jobs; the main loop puts its own here
        self.batch_name = ""
        self.load_kg: float | None = None  # the batch's, where it differs from the settings'
        self.fault = ""  # the last exception, for `secador status`
        self._faults_logged = [""]
        self._failures = 0  # of the controller, in a row
        self._has_worked = False
        self._save_due_s = 0
        self._save_failed = False
        self._state_lost = False
        self._settings_file = TwinFile(root + "settings")
        self._state_file = TwinFile(root + "state")
        self._load_settings()
        feed_watchdog()
        self._back_off = BackOff(self._load_state())
        self._running = self.controller.running
        self._hold_fan()
        feed_watchdog()
        self.log = Writer(store, board_id, self.settings)

    def step(self, elapsed_s: int) -> bool:
        """Read, decide and act. Return False once the controller has failed so long as to need a reset."""
        clock = self.clock
        clock.read_chip()
        self.hardware.read(self.readings)
        day_s = clock.day_s(self.settings["utc_offset_h"])
        self.readings[sig.DAY_S] = sig.NO_READING if day_s is None else day_s
        if self._back_off.quiet and clock.uptime_s >= self._back_off.until_s:
            self._end_quiet()
            self.save()
        self.feed_watchdog()
        self._decide(elapsed_s)
        self.feed_watchdog()
        self.hardware.apply(self.outputs)
        self.steps += 1
        self._set_alarms()
        self.hardware.show(int(self.outputs[sig.MODE]), self._alarm_to_show())
        return self._failures < _FAILURES_TO_RESTART

    def record(self) -> None:
        """Log the last step."""
        clock = self.clock
        self.log.step(clock.uptime_s, clock.unix_s(), self.readings, self.outputs, self.alarms)
        if self.fault not in self._faults_logged and len(self._faults_logged) <= _FAULTS_LOGGED_A_BOOT:
            self._faults_logged.append(self.fault)
            self._event("fault", {"text": self.fault})
        if self._running and not self.controller.running:
            self._batch_event(fmt.BATCH_END)
            self.log.flush()
        elif self._failures == _FAILURES_TO_RESTART:
            self.log.flush()

    def save_if_due(self) -> None:
        uptime_s = self.clock.uptime_s
        if self._back_off.became_stable(uptime_s) or (
            uptime_s >= self._save_due_s and not self._back_off.quiet
        ):
            self.save()

    @seldom
    def save(self) -> None:
        self._save_due_s = self.clock.uptime_s + (_SAVE_BATCH_S if self._running else _SAVE_IDLE_S)
        if self._failures:  # the state on flash is from before the fault, and so the better one
            return
        self.feed_watchdog()
        try:
            self._state_file.write(
                {
                    "unix_s": self.clock.unix_s(),
                    "short_boots": self._back_off.short_boots,
                    "lost": self._state_lost,
                    "batch": self.batch_name,
                    "load_kg": self.load_kg,
                    "controller": self.controller.save(),
                }
            )
            self._save_failed = False
        except Exception as error:
            self._save_failed = True
            self.note(error)
        self.feed_watchdog()

    def flush(self) -> None:
        """Put on flash all that a power cut would lose."""
        self._end_quiet()
        self.save()
        self.log.flush()

    @seldom
    def shut_down(self) -> None:
        """Flush before a restart that was asked for, and so is no short boot."""
        self._end_quiet()
        self._back_off.short_boots = 0
        self.flush()

    @seldom
    def start_batch(self, name: str = "", load_kg: "float | None" = None) -> None:
        if self.controller.running:
            raise ValueError("a batch is already running")
        self.controller.start_batch(load_kg)
        self.batch_name = name
        self.load_kg = load_kg
        self._state_lost = False
        details = {
            "name": name,
            "crop": self.settings["crop"],
            "load_kg": load_kg or self.settings["load_kg"],
        }
        self._batch_event(fmt.BATCH_START, details)
        self.flush()

    @seldom
    def end_batch(self) -> None:
        """End the batch. Without one, this still clears `state-lost` and the mode `done`."""
        self.controller.end_batch()
        self._state_lost = False
        if self._running:
            self._batch_event(fmt.BATCH_END)
        self.flush()

    @seldom
    def override(self, fan: float, damper: float, flap: float, seconds: int) -> None:
        self._end_quiet()
        self.controller.override(fan, damper, flap, seconds)
        self._event(fmt.OVERRIDE, {"fan": fan, "damper": damper, "flap": flap, "seconds": seconds})

    @seldom
    def configure(self, settings: "dict[str, Any]") -> None:
        """Hand the running batch over to new settings, or raise and change nothing."""
        settings, in_force = check(settings), self.settings
        state = self.controller.save()
        try:
            self._rebuild(settings, state)
            self._settings_file.write(settings)
        except Exception:
            self._rebuild(in_force, state)
            raise
        self.feed_watchdog()
        self._rejected = False
        self._end_quiet()
        self.log.change_settings(self.clock.uptime_s, self.clock.unix_s(), settings)
        self.save()

    def note(self, error: Exception) -> None:
        self.fault = repr(error)[:120]

    @seldom
    def _rebuild(self, settings: "dict[str, Any]", state: "dict[str, Any]") -> None:
        """Replace the controller, never holding two. Left without one, the board vents and then restarts."""
        self.settings = settings
        self.controller = None  # type: ignore[assignment]
        gc.collect()
        controller = Controller(settings)
        try:
            controller.restore(state, 0)
        except ValueError:
            if self._running:
                raise ValueError("these settings cannot take over the running batch")
        self._use(settings, controller)
        if self._back_off.quiet:
            self._hold_fan()
        self.feed_watchdog()

    def _use(self, settings: "dict[str, Any]", controller: Controller) -> None:
        self.settings = settings
        self.controller = controller
        controller.alarms.changes += self.alarms.changes + 1  # the log watches this count
        self.alarms = controller.alarms

    @seldom
    def _load_settings(self) -> None:
        """Use the newest settings that work, and failing those the defaults."""
        self._rejected = False
        for stored in self._settings_file.values():
            try:
                self.feed_watchdog()
                settings = check(stored)
                self.feed_watchdog()
                self._use(settings, Controller(settings))
                self._rejected |= self._settings_file.damaged
                return
            except Exception as error:
                self._rejected = True
                self.note(error)
        self._rejected = True
        settings = check({})
        self._use(settings, Controller(settings))

    @seldom
    def _load_state(self) -> int:
        """Resume from the newest state that works, and return its count of short boots."""
        now_s = self.clock.unix_s()
        for state in self._state_file.values():
            try:
                self.feed_watchdog()
                then_s = state["unix_s"]
                off_s = None if now_s is None or then_s is None or now_s < then_s else now_s - then_s
                self.controller.restore(state["controller"], off_s, self.feed_watchdog)
                self.batch_name = str(state["batch"])
                self.load_kg = state["load_kg"]
                self._state_lost = bool(state["lost"])
                return max(0, int(state["short_boots"]))
            except Exception as error:
                self._state_lost = True
                self.note(error)
        self._state_lost |= self._state_file.damaged
        return 0

    def _hold_fan(self) -> None:
        """As an override, so that the model knows of it and the guard can still save the crop."""
        self.controller.override(0.0, 0.0, 0.0, self._back_off.until_s + sig.STEP_S)

    def _end_quiet(self) -> None:
        """A person's request ends the quiet spell too."""
        if self._back_off.quiet:
            self._back_off.end_quiet(self.clock.uptime_s)
            self.controller.override(0.0, 0.0, 0.0, 0)

    def _decide(self, elapsed_s: int) -> None:
        outputs = self.outputs
        try:
            decided = self.controller.step(elapsed_s, self.readings)
            for index in (sig.FAN, sig.DAMPER, sig.FLAP):
                if not 0 <= decided[index] <= 1:
                    raise ValueError("%s is %s" % (sig.OUTPUTS[index], decided[index]))
            outputs[:] = decided
        except Exception as error:
            fall_back(self.readings, self.settings["limit_c"], outputs)
            self._failures += 1
            self.note(error)
            if self._failures == _FAILURES_TO_DROP_STATE and not self._has_worked:
                self._drop_state()
            self.alarms.set(codes.PLANNER_FAILED, True)
            return
        if self._failures:
            self._failures = 0
            self.alarms.set(codes.PLANNER_FAILED, False)
        self._has_worked = True
        if self._back_off.quiet and outputs[sig.REASON] == sig.MANUAL:
            outputs[sig.REASON] = sig.STARTING

    @seldom
    def _drop_state(self) -> None:
        """A restart would only load the same state again. Taking the crop as wet errs on the dry side."""
        self._use(self.settings, Controller(self.settings))
        self._state_lost = True
        if self._running:
            self.controller.start_batch(self.load_kg)

    def _set_alarms(self) -> None:
        alarms = self.alarms
        alarms.set(codes.CLOCK_LOST, self.clock.lost())
        alarms.set(codes.LOG_FAILED, self.log.failed or self._save_failed)
        alarms.set(codes.CONFIG_REJECTED, self._rejected)
        alarms.set(codes.STATE_LOST, self._state_lost)
        # Without a battery, short boots are what every dawn brings.
        alarms.set(codes.BOOT_LOOP, self._back_off.looping and self.settings["battery_wh"] > 0)

    def _alarm_to_show(self) -> int:
        active = self.alarms.active
        if not active:
            return 0
        standing = [code for code, _ in active]
        return ([code for code in _URGENT if code in standing] or standing)[0]

    def _batch_event(self, name: str, details: "dict[str, Any] | None" = None) -> None:
        self._running = self.controller.running
        self._event(name, details)
        self._save_due_s = 0

    def _event(self, name: str, details: "dict[str, Any] | None") -> None:
        self.log.event(self.clock.uptime_s, self.clock.unix_s(), name, details)
