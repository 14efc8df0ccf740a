"""A simulated dryer with the real controller, behind as much of a client as `secador check` uses.

It runs far faster than a virtual board, so many hours of the day and many faults can be tried.
"""

from array import array
from functools import cache

from secador.board.check import exercise
from secador_fw.control import signals as sig
from secador_fw.control.controller import Controller
from secador_fw.drivers.accuracy import stated_errors
from secador_fw.link.frames import pack
from secador_sim.boards.load import fit_board, load_board
from secador_sim.dryer.load import changed, load_dryer
from secador_sim.loop.faults import parse_fault
from secador_sim.loop.reduce import controller_settings
from secador_sim.loop.rig import Rig
from secador_sim.loop.scenario import Scenario
from secador_sim.weather.load import load_weather

EMPTY = {"crop.load_kg": 0.1}
UNMATCHED = {"probes.unknown_offset_k": 2.0}


@cache
def _settings(preset, changes):
    return controller_settings(changed(load_dryer(preset), dict(changes)), weather().site) | {
        "matched": False
    }


@cache
def weather():
    return load_weather(None)


class Dryer:
    """Loaded at 08:00 on `day`, and left alone for `hours`. With `dried` it ran a batch until then."""

    def __init__(self, preset, hours, faults=(), changes=(), plant=EMPTY, day="03-15", seed=0, dried=False):
        told = changed(load_dryer(preset), dict(changes))
        self.settings = dict(_settings(preset, tuple(dict(changes).items())))
        self.wiring = fit_board(load_board("pico"), self.settings)
        if told.probes.step_k < 0.25:
            self.wiring["thermocouples"] = {
                name: {"chip": "ds18b20"} for name in self.wiring["thermocouples"]
            }
        else:
            plant = UNMATCHED | plant
        broken = tuple(parse_fault(f"{fault}@{hours}") for fault in faults)
        self.rig = Rig(Scenario(changed(told, plant), weather(), day, hours + 24, faults=broken, seed=seed))
        self.controller = Controller(self.settings)
        self.controller.set_errors(stated_errors(self.wiring))
        self.steps, self.distort = 0, lambda readings: readings
        if dried:
            self.controller.start_batch()
        self.wait(3600 * hours)
        self.controller.end_batch()
        self.wait(20)
        self.first_status = self.ask("status")

    def wait(self, seconds):
        for _ in range(round(seconds / sig.STEP_S)):
            self.readings = self.distort(array("f", self.rig.read()))
            self.outputs = self.controller.step(sig.STEP_S, self.readings)
            self.rig.advance(self.outputs)
            self.steps += 1

    def ask(self, command, **fields):
        if command == "override":
            return self.controller.override(**fields)
        if command == "configure":
            return self.settings.update(fields["settings"])
        return {"settings": self.settings, "wiring": self.wiring, "probes": {}, "status": self._status()}[
            command
        ]

    def _status(self):
        return self.settings | {
            **dict.fromkeys(("board", "firmware", "batch", "fault"), ""),
            "board_id": "5ecad0",
            "boot": 1,
            "batch_s": 0,
            "running": False,
            "steps": self.steps,
            "uptime_s": self.rig.time_s,
            "unix_s": round(self.rig.start.timestamp()) + self.rig.time_s,
            "readings": pack(self.readings),
            "outputs": pack(self.outputs),
            "alarms": self.controller.alarms.active,
        }

    def clock(self, monkeypatch):
        """Make each of the check's naps last a control step."""
        monkeypatch.setattr(exercise, "nap", lambda: self.wait(sig.STEP_S))
        return self
