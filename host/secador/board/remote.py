"""The `hil` runtime: the desktop keeps the plant, the clock and the log, and a board does the controlling."""

import time
from array import array
from contextlib import suppress
from typing import Any, cast

from secador.board.client import Client
from secador_fw.control.alarms import Alarms
from secador_fw.control.controller import Controller
from secador_fw.link.frames import pack, unpack_floats
from secador_sim.errors import RunError
from secador_sim.loop.core import CoreRuntime
from secador_sim.loop.runtime import Setup

# The real outputs follow the bench once in a real control step, so a driven run must be slow enough to watch.
DRIVEN_SPEED = 60


class _RemoteController:
    """As much of a Controller as a runtime uses."""

    def __init__(self, client: Client, running: bool, drive: bool) -> None:
        self.alarms = Alarms()
        self.running = running
        self._client = client
        self._drive = drive
        self._board_alarms: set[tuple[int, int]] = set()

    def step(self, elapsed_s: int, readings: "array[float]") -> "array[float]":
        if self._drive:
            time.sleep(elapsed_s / DRIVEN_SPEED)
        reply = self._client.ask("bench-step", elapsed_s=elapsed_s, readings=pack(readings))
        self.running = reply["running"]
        standing = {(code, channel) for code, channel in reply["alarms"]}
        for alarm in sorted(standing ^ self._board_alarms):
            self.alarms.set(alarm[0], alarm in standing, alarm[1])
        self._board_alarms = standing
        return unpack_floats(reply["outputs"])

    def save(self) -> dict[str, Any]:
        return self._client.ask("bench-save")


class HilRuntime(CoreRuntime):
    """With `drive`, the board's real fan and servos follow the simulated batch."""

    def __init__(self, setup: Setup, client: Client, drive: bool = False) -> None:
        super().__init__(setup)
        self._settings = setup.settings
        self._client = client
        self._drive = drive

    def boot_controller(self, state: dict[str, Any] | None, off_s: int | None) -> Controller:
        reply = self._client.ask(
            "bench-start", settings=self._settings, state=state, off_s=off_s, drive=self._drive
        )
        return cast(Controller, _RemoteController(self._client, reply["running"], self._drive))

    def close(self) -> None:
        super().close()
        with suppress(RunError):  # a board that cannot be told ends the run by itself
            self._client.ask("bench-end")
