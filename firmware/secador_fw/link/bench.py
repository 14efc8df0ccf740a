"""A second controller that runs on injected readings, beside the real one and sharing nothing with it."""

import gc

from secador_fw import seldom
from secador_fw.control import signals as sig
from secador_fw.control.controller import Controller
from secador_fw.link.fields import table, whole
from secador_fw.link.frames import pack, unpack_floats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from secador_fw.station import Station

_ABANDONED_S = 1800
_DRIVE_S = 3 * sig.STEP_S
_LONGEST_OFF_S = 0x3FFFFFFF
_LARGEST_READING = 1e6


class Bench:
    """It drives the real outputs only on request, only without a batch, and through the real guard."""

    def __init__(self, station: "Station") -> None:
        self._station = station
        self._controller: Controller | None = None
        self._drives = False
        self._heard_s = 0

    @seldom
    def do_start(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """Begin a batch, or with `state` come back from a simulated power cut."""
        self.close()
        drives = request.get("drive") is True
        if drives and self._station.controller.running:
            raise ValueError("a real batch is running, so the outputs are not free")
        gc.collect()
        controller = Controller(table(request, "settings"))
        if request.get("state") is None:
            controller.start_batch()
        else:
            off_s = None if request.get("off_s") is None else whole(request, "off_s", 0, _LONGEST_OFF_S)
            controller.restore(table(request, "state"), off_s)
        if drives:
            self._station.override(0, 0, 0, _DRIVE_S)
        self._controller = controller
        self._drives = drives
        self._heard_s = self._station.clock.uptime_s
        return {"running": controller.running}

    def do_step(self, request: "dict[str, Any]") -> "dict[str, Any]":
        controller = self._started()
        readings = unpack_floats(str(request.get("readings")))
        if len(readings) != len(sig.CHANNELS) or any(
            abs(value) > _LARGEST_READING and value != sig.OPEN_CIRCUIT for value in readings
        ):
            raise ValueError("readings must be %d plausible floats" % len(sig.CHANNELS))
        outputs = controller.step(whole(request, "elapsed_s", 1, 86400), readings)
        real = self._station.controller
        if self._drives and real.running:  # someone has pressed the button
            self._release()
        if self._drives:
            real.override(outputs[sig.FAN], outputs[sig.DAMPER], outputs[sig.FLAP], _DRIVE_S)
        return {"outputs": pack(outputs), "alarms": controller.alarms.active, "running": controller.running}

    def do_save(self, _: "dict[str, Any]") -> "dict[str, Any]":
        return self._started().save()

    def do_end(self, _: "dict[str, Any]") -> None:
        self.close()

    def close(self) -> None:
        self._controller = None
        self._release()

    def expire(self) -> None:
        if self._controller is not None and self._station.clock.uptime_s - self._heard_s > _ABANDONED_S:
            self.close()

    def _release(self) -> None:
        if self._drives:
            self._drives = False
            self._station.override(0, 0, 0, 0)

    def _started(self) -> Controller:
        if self._controller is None:
            raise ValueError("no bench run is under way; the board may have restarted")
        self._heard_s = self._station.clock.uptime_s
        return self._controller
