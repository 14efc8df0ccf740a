"""A forecast that reads the true weather, to show how much the planner loses to not knowing it."""

from typing import Any

import numpy as np

from secador_fw.control.forecast import Forecast
from secador_sim.loop.rig import Rig
from secador_sim.plant import air
from secador_sim.weather.conditions import STEP_S


class TrueForecast(Forecast):
    """Past the end of the run's weather it falls back on the learnt forecast."""

    def __init__(self, settings: dict[str, Any], rig: Rig) -> None:
        super().__init__(settings)
        self._rig = rig
        weather = rig.conditions
        vapour_pa = (
            0.01 * weather.rh_pct * np.array([air.saturation_pa(temp_c) for temp_c in weather.ambient_c])
        )
        columns = (rig.effective_w_m2, weather.ambient_c, vapour_pa)
        self._sums = [np.concatenate(([0.0], np.cumsum(column))).data for column in columns]

    def look(self, lead_s: int, length_s: int) -> None:
        # The span under way is planned again in minutes, so only its start matters.
        first = (self._rig.time_s + lead_s) // STEP_S
        last = first + max((length_s if lead_s else min(length_s, 900)) // STEP_S, 1)
        if last >= len(self._sums[0]):
            super().look(lead_s, length_s)
            return
        means = [(sums[last] - sums[first]) / (last - first) for sums in self._sums]
        self.sun_w_m2, self.ambient_c, self.air_pa = means
