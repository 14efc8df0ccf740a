"""A simulated dryer whose board is on a serial port, to try the field tools on."""

from typing import Any

from secador_sim.boards.load import Table
from secador_sim.loop.rig import Rig
from secador_sim.loop.runtime import Setup
from secador_sim.loop.scenario import Scenario
from secador_sim.virtual.runtime import VirtualRuntime
from secador_sim.virtual.serial_port import VirtualPort


class LiveDryer(VirtualPort):
    """A port with the plant behind it. The service ends after the scenario's hours."""

    def __init__(
        self, scenario: Scenario, table: Table, settings: dict[str, Any], speed: float, blank: bool = False
    ) -> None:
        self.rig = Rig(scenario)
        self._hours = scenario.hours
        self._runtime = VirtualRuntime(
            Setup(scenario.dryer.name, settings, self.rig.start, None), table, blank
        )
        super().__init__(self._runtime.board, speed)
        self._follow_plant()

    def __exit__(self, *details: object) -> None:
        with self.board:
            super().__exit__(*details)

    def pace(self) -> float:
        """Real time at the prompt, or the time allowed for flashing would pass in a moment."""
        return min(self.speed, 1.0) if self.board.powered and not self.board.outputs else self.speed

    def each_step(self) -> None:
        self.rig.advance(self._runtime.outputs())
        self._follow_plant()
        if self._hours and self.rig.time_s >= 3600 * self._hours:
            self.stop()

    def _follow_plant(self) -> None:
        self._runtime.feel(self.rig.read(), self.rig.runtime_faults)
        if self.rig.powered:
            self.board.power_on()
        else:
            self.board.cut_power()
