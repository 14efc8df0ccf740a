"""What the main loop sees of the display and the phone page. Each is loaded only if fitted, or woken."""

import gc
import sys
from time import ticks_diff, ticks_ms

from machine import Timer

from secador_fw import seldom
from secador_fw.control.alarms import RADIO_FAILED
from secador_fw.drivers import IDLE_MS, SHORT_PRESS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from machine import SoftI2C

    from secador_fw.panel.web.portal import Portal
    from secador_fw.station import Station

# The time that must be left before a control step, for a turn's work and for a change to the batch.
_TURN_MS = 150
CHANGE_MS = 2500
_TAPS_TO_WAKE = 3
_TAP_GAP_MS = 1000
_POLL_MS = 50
_KEEP_CONTROL_MS = 100
_FAILURE_SHOWN_S = 600


class Front:
    """`wait_ms` is how soon `turn` should be called again. `wifi` is the page's address, while awake."""

    def __init__(
        self,
        station: "Station",
        board: "dict[str, Any]",
        buses: "Sequence[SoftI2C]",
        slot: str,
        keep_control: "Callable[[], None]",
    ) -> None:
        self.station = station
        self.slot = slot
        self._keep_control = keep_control
        self.has_radio = board["module"].endswith("-w") and "button" in board and board.get("phone", True)
        self.wait_ms = self.spare_ms = self._taps = self._failed_until_s = 0
        self.wifi = ""
        if self.has_radio:
            self._timer = Timer(-1)
        self._wanted = self._blocked = False
        self._tapped_ms = ticks_ms()
        self._portal: Portal | None = None
        self.screen = None
        if "display" in board:
            from secador_fw.panel.screen import Screen

            self.screen = Screen(self, board["display"], buses[board["display"]["bus"]])

    def turn(self, press: int, until_step_ms: int) -> int:
        """Do a little work, and return the press if it is still the plain button's. It never raises."""
        self.spare_ms, self.wait_ms = until_step_ms, IDLE_MS
        if until_step_ms < _TURN_MS and not press:
            return 0
        if self.screen:
            try:
                press = self.screen.turn(press)
            except Exception as error:
                self.station.note(error)
                # Its texts are gone from the flash. After any other fault the press may have been a menu's.
                press *= isinstance(error, OSError)
        if self.has_radio:
            press = self._count_taps(press)
            try:
                self._serve()
            except Exception as error:
                self.station.note(error)
                self._failed_until_s = self.station.clock.uptime_s + _FAILURE_SHOWN_S
                self.close()
            self.station.alarms.set(RADIO_FAILED, self.station.clock.uptime_s < self._failed_until_s)
        return press

    def wake(self) -> None:
        self._wanted = True
        self._failed_until_s = self.wait_ms = 0
        if self._portal:
            self._portal.touch()

    @seldom
    def close(self) -> None:
        """Turn the radio off, and give its heap back."""
        portal, self._portal = self._portal, None
        self._wanted = False
        self.wifi = ""
        if portal:
            portal.close()
        self.unload("web", "crops")

    @seldom
    def unload(self, *children: str) -> None:
        """Forget modules of this package, with their own. Whoever still holds one can go on using it."""
        package = sys.modules["secador_fw.panel"]
        for child in children:
            for name in [name for name in sys.modules if name.startswith("secador_fw.panel." + child)]:
                del sys.modules[name]
            if hasattr(package, child):
                delattr(package, child)

    def keeping_control(self, action: "Callable[[Any], Any]", argument: object) -> "Any":
        """Call what may block for longer than the watchdog allows, while a timer carries on with control.

        A write does so for 10 s when a phone stops acknowledging, even on a non-blocking socket.
        """
        self._timer.init(period=_KEEP_CONTROL_MS, callback=self._tick)
        self._blocked = True
        try:
            return action(argument)
        finally:
            self._blocked = False
            self._timer.deinit()

    def _tick(self, _: Timer) -> None:
        if self._blocked:  # a call that was already queued may come late
            self._keep_control()

    def _count_taps(self, press: int) -> int:
        """One tap is the plain button's. Two count for nothing, since they may be a failed three."""
        if press == SHORT_PRESS:
            self._taps += 1
            self._tapped_ms = ticks_ms()
            if self._taps == _TAPS_TO_WAKE:
                self.wake()
        elif press or not self._taps:
            self._taps = 0
            return press
        elif ticks_diff(ticks_ms(), self._tapped_ms) > _TAP_GAP_MS:
            taps, self._taps = self._taps, 0
            return SHORT_PRESS * (taps == 1)
        self.wait_ms = min(self.wait_ms, _POLL_MS)
        return 0

    def _serve(self) -> None:
        if self._portal:
            if not self._portal.turn():
                self.close()
        elif self._wanted and self.spare_ms > CHANGE_MS:
            gc.collect()
            from secador_fw.panel.web.portal import Portal

            self._portal = Portal(self)
            self.wait_ms = 0
