"""The guard has the last word on every command: crop limit, store limit, battery floor and dwell times.

It knows nothing of plans or models, only temperatures, the battery's charge, and what was asked for.
"""

from secador_fw import seldom
from secador_fw.control import signals as sig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

DAMPER_DWELL_S = 600
FAN_DWELL_S = 300
MOST_FLAP = 0.92  # some air must still cool the collector
TRIM = 0.1  # the fan's room for fine control while the flap does the coarse
_GAIN_PER_K = 0.08
_RESET_S = 200.0
_LOSING_K = 3.0  # over the setpoint at full fan, the mode is `vent` whatever was asked
_FAR_UNDER_K = 8.0
_CLEAR_EXCESS_K = 2.0  # a sunlit crop is hotter than the air leaving it
_BLIND_MARGIN_K = 1.0  # extra, while the model stands in for chamber_in
# Servo moves come from a bucket, so that no 24 hours hold more than 200 unless the limit is at stake.
_BUCKET = 70.0
_REFILL_PER_S = 125.0 / 86400.0


class Request:
    """What a policy asks for. The guard may raise the fan to `most_fan` before it opens the flap."""

    def __init__(self) -> None:
        self.set(0.0, 0.0, 0.0, False, sig.NO_BATCH)

    def set(self, fan: float, most_fan: float, damper: float, reverse: bool, reason: int) -> None:
        self.fan, self.most_fan, self.damper, self.reverse, self.reason = (
            fan,
            most_fan,
            damper,
            reverse,
            reason,
        )
        self.flap = 0.0


def battery_floor(settings: "dict[str, Any]") -> float:
    """The charge at which the fan stops: enough to keep the controller alive for 20 hours, and a margin."""
    if not settings["battery_wh"]:
        return -1.0
    floor: float = 0.06 + 20.0 * settings["controller_w"] / settings["battery_wh"]
    return min(floor, 0.8)


class Guard:
    """Turns a request into `fan`, `damper`, `flap` and `reverse`, and says in `reason` if it overruled it."""

    SAVED = ("damper", "flap", "moves")

    def __init__(self, settings: "dict[str, Any]") -> None:
        self.setpoint_c: float = settings["limit_c"] - settings["margin_k"]
        self._store_limit_c: float = settings["store_limit_c"]
        self._stall: float = settings["fan_stall"] + 0.01
        self._has_flap: bool = settings["has_flap"]
        self._has_store = settings["store_solid_j_k"] > 0
        self._has_damper = self._has_store and settings["ducting"] != "inline"
        self._clear = settings["chamber_sun_m2"] > 0
        self.floor = battery_floor(settings)
        self.fan = self.flap = 0.0
        self.damper = 1.0 if self._has_store and not self._has_damper else 0.0
        self.reverse = False
        self.reason = sig.NO_BATCH
        self.venting = False
        self.moves = _BUCKET
        self.hot_c = sig.NO_READING
        self._speed = 0.0
        self._flap_floor = 0.0
        self._climb_k = 0.0  # in a step
        self._battery_low = self._store_hot = self._manual = self._diverting = False
        self._damper_s = self._flap_s = self._switched_s = DAMPER_DWELL_S

    def apply(
        self,
        dt_s: int,
        request: Request,
        values: "array[float]",
        measured: bool,
        battery: float,
        store_k: float,
    ) -> None:
        """`measured` says that chamber_in is a probe's; `store_k` is what the store would add to the air."""
        self._damper_s += dt_s
        self._flap_s += dt_s
        self._switched_s += dt_s
        if self.moves < _BUCKET:
            self.moves += _REFILL_PER_S * dt_s
        hot_c = values[sig.CHAMBER_IN] if measured else values[sig.CHAMBER_IN] + _BLIND_MARGIN_K
        if self._clear and values[sig.CHAMBER_OUT] + _CLEAR_EXCESS_K > hot_c:
            hot_c = values[sig.CHAMBER_OUT] + _CLEAR_EXCESS_K
        if self.hot_c != self.hot_c:
            self.hot_c = hot_c
        # Filter noise hard, and anything larger than noise hardly at all.
        rise_k = hot_c - self.hot_c
        rise_k *= 0.2 if -0.7 < rise_k < 0.7 else 0.5
        self.hot_c += rise_k
        self._climb_k += 0.3 * (rise_k - self._climb_k)
        error_k = self.hot_c - self.setpoint_c

        was_manual, self._manual = self._manual, request.reason == sig.MANUAL
        low, high, self.reason = request.fan, request.most_fan, request.reason
        self._battery_low = battery < (self.floor + 0.04 if self._battery_low else self.floor)
        if self._battery_low and low:
            low, high, self.reason = 0.0, 0.0, sig.BATTERY_LOW
        if not self._has_flap or (self.flap >= MOST_FLAP and (error_k > 0.0 or self._speed > high)):
            high = 1.0
        if self._has_store:
            low = self._protect_store(request, values, store_k, low)
        if high < low:
            high = low
        if self.flap > self._flap_floor and low and high - TRIM > low:
            low = high - TRIM

        if error_k < -_FAR_UNDER_K:  # whatever speed is left over is from an earlier request
            self._speed = low
        # PI in velocity form: it cannot wind up, and it starts early when the temperature climbs fast.
        speed = self._speed + _GAIN_PER_K * (rise_k + error_k * dt_s / _RESET_S)
        speed = self._speed = low if speed < low else high if speed > high else speed
        if self._has_flap:
            self._steer_flap(
                request.flap, values[sig.AMBIENT], error_k, speed >= high - 0.02, speed <= low + 0.02
            )
        self._switch_fan(speed, low, error_k, was_manual or self._manual)
        if self.venting:
            self.venting = error_k > 0.0 if low else self.fan > 0.0
        else:
            self.venting = speed >= 1.0 and error_k > _LOSING_K if low else speed >= self._stall
        if self._store_hot:
            self.venting = self.venting or not self._has_damper
        elif self.venting:
            self.reason = sig.CROP_LIMIT

    @seldom
    def take_up(self) -> None:
        """Drop saved servo positions that this dryer, perhaps under new settings, does not have."""
        self.flap = min(max(self.flap, 0.0), MOST_FLAP) if self._has_flap else 0.0
        self.damper = min(max(self.damper, 0.0), 1.0) if self._has_damper else float(self._has_store)

    def vent_blind(self, daylight: bool, battery: float) -> None:
        """With no temperature to go by, the safe state is all the air there is by day, and rest by night."""
        self.venting = daylight
        self.fan = self._speed = 1.0 if daylight and battery >= self.floor else 0.0
        self.flap = MOST_FLAP if self._has_flap and daylight else 0.0
        if self._has_damper:
            self.damper, self.reverse = 0.0, False
        self.reason = sig.NO_PROBES
        self.hot_c = sig.NO_READING

    def _protect_store(self, request: Request, values: "array[float]", store_k: float, low: float) -> float:
        """Set the damper, and return the least fan speed: without a damper only air can cool the store."""
        limit_c = self._store_limit_c - 3.0 if self._store_hot else self._store_limit_c
        hottest_c = max(values[sig.STORE_1], values[sig.STORE_3])
        self._store_hot = hottest_c > limit_c and values[sig.COLLECTOR_OUT] > limit_c
        if self._store_hot:
            self.reason = sig.STORE_LIMIT
        if not self._has_damper:
            self.damper = 1.0
            return 1.0 if self._store_hot and not self._battery_low else low
        if not self._has_flap:
            # When the fan is not enough, a cooler store is the only other way to take heat off the air.
            losing = self.hot_c > self.setpoint_c and self._speed > 0.9
            needed = losing or (self._diverting and values[sig.COLLECTOR_OUT] > self.setpoint_c)
            self._diverting = needed and store_k < -1.0
        damper = 1.0 if self._diverting else request.damper
        if self._store_hot:
            if not self._has_flap and not self._battery_low:
                low = 1.0
            # With no flap, a shut damper would turn a stagnant collector on the crop, so air goes first.
            if self._has_flap or hottest_c > self._store_limit_c + 3.0:
                damper = 0.0
        reverse = request.reverse and damper > 0.0 and not self._diverting
        if damper == self.damper and reverse == self.reverse:
            return low
        rested = self._damper_s >= DAMPER_DWELL_S and self.moves >= 4.0
        if rested or self._store_hot or self._diverting or self._manual:
            # The flap moves with the damper, since the probe would see the hot air half a minute too late.
            step_k = (damper - self.damper) * store_k * (1.0 - self.flap)
            self.damper, self.reverse, self._damper_s = damper, reverse, 0
            self.moves -= 1.0
            if self._has_flap and step_k > 0.0 and self.hot_c + step_k > self.setpoint_c + 0.5:
                self._move_flap(self.hot_c + step_k, values[sig.AMBIENT])
        return low

    def _steer_flap(
        self, least: float, ambient_c: float, error_k: float, at_most: bool, at_least: bool
    ) -> None:
        if least != self._flap_floor:
            self._flap_floor = least
            if least > self.flap:
                self.flap, self._flap_s = least, 0
            elif error_k < 0.0:  # close only as far as the air behind the flap allows
                self._move_flap(self.hot_c, ambient_c)
        coming_k = error_k + 4.0 * self._climb_k if self._climb_k > 0.1 else error_k
        if coming_k > (0.3 if at_most else 1.5):
            if self._flap_s >= (30 if error_k > 2.0 else 60) and self.flap < MOST_FLAP:
                self._move_flap(self.setpoint_c + coming_k, ambient_c)
        elif self.flap > least and at_least and self.moves >= 8.0:
            scarcity = self._scarcity()
            if self._flap_s >= 120 + 600 * scarcity and error_k < -0.55 - 2.0 * scarcity:
                self._move_flap(self.hot_c, ambient_c)

    def _scarcity(self) -> float:
        """From 0, while half the bucket of moves is left, to 1 when it is empty."""
        return min(max(1.0 - 2.0 * self.moves / _BUCKET, 0.0), 1.0)

    def _move_flap(self, hot_c: float, ambient_c: float) -> None:
        """Mix in the air that brings `hot_c` just under the setpoint, or further when moves are few."""
        aim_c = self.setpoint_c - 0.15 - 1.5 * self._scarcity()
        if hot_c > ambient_c + 0.5:
            flap = 1.0 - (1.0 - self.flap) * (aim_c - ambient_c) / (hot_c - ambient_c)
        else:
            flap = MOST_FLAP if hot_c > aim_c else 0.0
        flap = min(max(round(flap * 100.0) / 100.0, self._flap_floor), max(MOST_FLAP, self._flap_floor))
        if flap != self.flap:
            self.flap, self._flap_s = flap, 0
            self.moves = max(self.moves - 1.0, -10.0)

    def _switch_fan(self, speed: float, low: float, error_k: float, by_hand: bool) -> None:
        wanted = low > 0.0 or speed >= self._stall
        if wanted != (self.fan > 0.0):
            at_once = error_k > -1.0 if wanted else self._battery_low
            if at_once or self._switched_s >= FAN_DWELL_S or by_hand:
                self._switched_s = 0
            else:
                wanted = not wanted
        self.fan = (speed if speed > self._stall else self._stall) if wanted else 0.0
