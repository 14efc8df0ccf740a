"""When a batch is dry, when it no longer is, and when a reading by hand would settle the matter."""

from math import exp

from secador_fw.control.crop import dry_basis
from secador_fw.control.forecast import DAY_S, HOUR_S
from secador_fw.control.settings import window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TOO_WET_PCT = 1.0  # above the window, where mould begins
_LAST_CALL_S = 1200  # before the operator leaves
_SETTLED = 0.6  # a band this share of the window's half needs no reading
_LEAD_S = 2.5 * HOUR_S  # time to fetch the meter, twice
_REST_S = 1800  # after a reading


class Ending:
    """Moistures are in points, wet basis. A band is half the width of a 90 % interval."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self.target_pct: float = settings["target_wb_pct"]
        self.low_pct, self.high_pct = window(settings)
        self._arrives_s = int(settings["work_start_h"] * HOUR_S)
        self._works_s = int((settings["work_stop_h"] - settings["work_start_h"]) * HOUR_S) % DAY_S or DAY_S
        self.rested_s = _REST_S
        self.wants_reading = False

    def aim_pct(self, band_pct: float) -> float:
        """The target, or less when doubt leaves over one chance in twenty of a batch that would mould."""
        return max(min(self.target_pct, self.high_pct + _TOO_WET_PCT - band_pct), self.low_pct)

    def work_left_s(self, day_s: int) -> int:
        """How long someone will still be there to unload. At night it is less than nothing."""
        return self._works_s - (day_s - self._arrives_s) % DAY_S

    def is_dry(self, moisture_pct: float, band_pct: float, day_s: int, was_dry: bool) -> bool:
        """A batch that is surely inside the window is not kept a whole night for the sake of its target."""
        room_pct = self.high_pct - self.target_pct
        slack_pct = min(max(room_pct - band_pct, 0.2 * room_pct), 0.7 * room_pct)
        if not was_dry:
            slack_pct = slack_pct - 0.2 * room_pct if 0 < self.work_left_s(day_s) <= _LAST_CALL_S else 0.0
        return moisture_pct <= self.aim_pct(band_pct) + slack_pct

    def ask(self, dt_s: int, moisture_pct: float, band_pct: float, pace_per_s: float) -> None:
        """Want a reading once the batch could soon be dry, for as long as its band is wide for the window."""
        self.rested_s = min(self.rested_s + dt_s, _REST_S)
        target = dry_basis(self.target_pct)
        left = dry_basis(max(moisture_pct - band_pct, 0.0)) - 0.6 * target
        near = left * exp(-pace_per_s * _LEAD_S) < 0.4 * target
        doubtful = band_pct > 0.5 * _SETTLED * (self.high_pct - self.low_pct)
        self.wants_reading = doubtful and self.rested_s >= _REST_S and (near or self.wants_reading)
