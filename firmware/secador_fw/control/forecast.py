"""The weather to come, from the hour-by-hour pattern of recent days and from how today departs from it."""

from array import array
from math import atan2, cos, exp, pi, sin

from secador_fw import seldom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DAY_S = 86400
HOUR_S = 3600
_TYPICAL_PEAK_W_M2 = 720.0
_TYPICAL_SWING_K = 4.0
_SUN_LEARNING = 0.2  # the weight of each new day
_SWING_LEARNING = 0.4
_DIM_W_M2 = 40.0  # keeps ratios near one at dawn and dusk
_BRIGHT_W_M2 = 200.0
_NIGHT_S = 6 * HOUR_S  # this long without bright sun ends a day
_MORNING_S = 16200  # from first bright sun to noon


class Forecast:
    """Also keeps the time of day, which it sets by the sun on a board with no clock."""

    SAVED = ("day_s", "sun_profile", "swing_profile", "mean_c", "vapour_pa", "seen_s", "today_ratio")

    def __init__(self, settings: "dict[str, Any]") -> None:
        self._noon_s = int(settings["noon_h"] * HOUR_S)
        self._heater = (settings["heater_w_m2"], settings["heater_start_h"], settings["heater_stop_h"])
        angles = [(hour + 0.5 - settings["noon_h"]) * pi / 12.0 for hour in range(24)]
        self.sun_profile = array("f", [_TYPICAL_PEAK_W_M2 * max(cos(a), 0.0) ** 1.2 for a in angles])
        self.swing_profile = array("f", [_TYPICAL_SWING_K * cos(a - 0.55) for a in angles])
        self.day_s = (self._noon_s - 4 * HOUR_S) % DAY_S
        self.seen_s = 0
        self.mean_c = 24.0
        self.vapour_pa = 2000.0
        self.today_ratio = 1.0
        self._now_ratio = 1.0
        self._now_offset_k = 0.0
        self._sun_x = self._sun_y = 0.0  # the day's sun, summed round the clock face
        self._dark_s = _NIGHT_S

        # The answer of `look`.
        self.sun_w_m2 = 0.0
        self.ambient_c = 24.0
        self.air_pa = 2000.0

    def keep_time(self, elapsed_s: int, clock_s: float) -> None:
        """Follow the board's clock, or count on where `clock_s` is NaN."""
        self.day_s = int(clock_s) if 0.0 <= clock_s < DAY_S else (self.day_s + elapsed_s) % DAY_S

    def seconds_to_dawn(self) -> int:
        return (self._noon_s - 6 * HOUR_S - self.day_s) % DAY_S

    def usual(self, profile: "array[float]", lead_s: int = 0) -> float:
        """Read a profile, whose values stand at the half hours."""
        hour, into_s = divmod((self.day_s + lead_s - HOUR_S // 2) % DAY_S, HOUR_S)
        return profile[hour] + (profile[(hour + 1) % 24] - profile[hour]) * into_s / HOUR_S

    def heater_w_m2(self, lead_s: int = 0) -> float:
        """The exhaust heater's output, if the generator is due to run then."""
        output, start_h, stop_h = self._heater
        if not output:
            return 0.0
        hour = (self.day_s + lead_s) % DAY_S / HOUR_S
        runs = start_h <= hour < stop_h if start_h <= stop_h else not stop_h <= hour < start_h
        return output if runs else 0.0

    def learn(self, dt_s: int, sun_w_m2: float, ambient_c: float, vapour_pa: float) -> None:
        usual_w_m2, swing_k = self.usual(self.sun_profile), self.usual(self.swing_profile)
        if not self.seen_s:
            self.mean_c, self.vapour_pa = ambient_c - swing_k, vapour_pa
        self.seen_s = min(self.seen_s + dt_s, DAY_S)
        self.mean_c += (ambient_c - swing_k - self.mean_c) * dt_s / max(self.seen_s, dt_s)
        self.vapour_pa += (vapour_pa - self.vapour_pa) * dt_s / (dt_s + 1200.0)
        self._now_offset_k = ambient_c - self.mean_c - swing_k

        ratio = (sun_w_m2 + _DIM_W_M2) / (usual_w_m2 + _DIM_W_M2)
        self._now_ratio += (min(ratio, 4.0) - self._now_ratio) * dt_s / (dt_s + 240.0)
        # Bright hours tell most about the kind of day, and a night forgets half of it.
        self.today_ratio += (min(ratio, 2.0) - self.today_ratio) * dt_s * (usual_w_m2 + 50.0) / 4e6

        hour = self.day_s // HOUR_S
        self.sun_profile[hour] = max(
            self.sun_profile[hour] + (sun_w_m2 - usual_w_m2) * _SUN_LEARNING * dt_s / HOUR_S, 0.0
        )
        self.swing_profile[hour] += self._now_offset_k * _SWING_LEARNING * dt_s / HOUR_S

    @seldom
    def follow_sun(self, dt_s: int, sun_w_m2: float) -> None:
        """With no clock: jump to morning if the sun shines at night, and centre each day's sun on noon."""
        from_noon_s = (self.day_s - self._noon_s + DAY_S // 2) % DAY_S - DAY_S // 2
        if sun_w_m2 > _BRIGHT_W_M2:
            if abs(from_noon_s) > 7.5 * HOUR_S and self._dark_s >= _NIGHT_S:
                self.day_s, from_noon_s = (self._noon_s - _MORNING_S) % DAY_S, -_MORNING_S
            angle = from_noon_s * 2.0 * pi / DAY_S
            self._sun_x += sun_w_m2 * cos(angle)
            self._sun_y += sun_w_m2 * sin(angle)
            self._dark_s = 0
        elif self._dark_s < _NIGHT_S:
            self._dark_s += dt_s
            if self._dark_s >= _NIGHT_S:
                # A small error may be only a cloudy morning, so it is half believed.
                late_s = int(atan2(self._sun_y, self._sun_x) * DAY_S / (2.0 * pi))
                self.day_s = (self.day_s - (late_s if abs(late_s) > 2 * HOUR_S else late_s // 2)) % DAY_S
                self._sun_x = self._sun_y = 0.0

    def look(self, lead_s: int, length_s: int) -> None:
        """Set `sun_w_m2`, `ambient_c` and `air_pa` to their means over a span `lead_s` from now."""
        middle_s = lead_s + length_s // 2
        quarter_s = length_s // 4
        profile = self.sun_profile
        usual_w_m2 = 0.5 * (
            self.usual(profile, middle_s - quarter_s) + self.usual(profile, middle_s + quarter_s)
        )
        # The span under way is judged on the sky as it is, since it will be planned again in minutes.
        passing = exp(-middle_s / 4000.0) if lead_s else 0.9
        lasting = exp(-middle_s / 50000.0)
        ratio = 1.0 + (self.today_ratio - 1.0) * lasting + (self._now_ratio - self.today_ratio) * passing
        self.sun_w_m2 = min(max(usual_w_m2 * ratio, 0.0), 1100.0)
        self.ambient_c = self.mean_c + self.usual(self.swing_profile, middle_s) + self._now_offset_k * lasting
        self.air_pa = self.vapour_pa
