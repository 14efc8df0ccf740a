"""A stretch of a log on an even axis of minutes, with what cannot be trusted taken out."""

from dataclasses import dataclass

import numpy as np

from secador.logs.model import Ints, Log, Mask
from secador_fw.control.signals import CHANNELS, THERMOCOUPLES
from secador_fw.log import format as fmt
from secador_sim.dryer.schema import Dryer
from secador_sim.errors import InputError
from secador_sim.plant.part import Floats

STEP_S = 60.0
_NEAR_S = 45.0
_PLAUSIBLE_C = (-40.0, 250.0)
# How many minutes a fault may have stood before its alarm.
_UNNOTICED = {"probe-stuck": 120, "probe-noisy": 30, "damper-stuck": 120, "fan-stall": 10}


@dataclass(frozen=True)
class History:
    """One item a minute. The settings hold through the minute that ends at `time_s`."""

    time_s: Floats  # UTC; or, if not `dated`, since the board started
    dated: bool
    utc_offset_h: float
    readings: dict[str, Floats]  # less the probes' offsets; NaN if absent or under an alarm
    speed: Floats
    damper: Floats
    flap: Floats
    reverse: Mask
    known: Mask  # whether the air's speed and path are known
    powered: Mask

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def local_s(self) -> Floats:
        return self.time_s + 3600.0 * self.utc_offset_h


def usable_times_s(log: Log) -> tuple[Floats, bool]:
    """Return each record's time, NaN where unusable, and whether those are dates.

    A log from a board with no clock still gives its longest run between reboots.
    """
    if not len(log):
        raise InputError("The log holds no records.")
    if np.isfinite(log.time_s).any():
        return log.time_s, True
    return np.where(log.boot == np.bincount(log.boot).argmax(), log.uptime_s, np.nan), False


def history(dryer: Dryer, log: Log, first_s: float, last_s: float) -> History:
    """Lay out the records from `first_s` to `last_s`, given in the terms of `usable_times_s`."""
    stamps_s, dated = usable_times_s(log)
    order = np.flatnonzero((stamps_s >= first_s - _NEAR_S) & (stamps_s <= last_s + _NEAR_S))
    order = order[np.argsort(stamps_s[order], kind="stable")]
    time_s = np.arange(first_s, last_s + STEP_S / 2.0, STEP_S)
    place = (np.searchsorted(stamps_s[order], time_s + _NEAR_S, "right") - 1).clip(0)
    latest, following = order[place], order[(place + 1).clip(max=len(order) - 1)]
    recorded = np.abs(stamps_s[latest] - time_s) <= _NEAR_S
    # Between two boots the power was off. Within one, the dryer ran on and only the records are lost.
    powered = recorded | (log.boot[latest] == log.boot[following])

    def column(name: str) -> Floats:
        return log.columns[name][latest] if name in log.columns else np.full(len(time_s), np.nan)

    def commanded(name: str) -> Floats:
        """A record's commands govern the next minute, unless they changed again before the next record."""
        values = np.nan_to_num(column(name)).clip(0.0, 1.0)
        before = np.concatenate((values[:1], values[:-1]))
        return np.asarray(before + (values - before) * 5.0 / 12.0)

    faults = _faults(log, latest)
    readings = {}
    for index, name in enumerate(CHANNELS[:-1]):
        values = np.where(recorded & ~faults.get(name, np.False_), column(name), np.nan)
        if index < THERMOCOUPLES:
            values -= dryer.probes.offsets_k[index]
            values[(values < _PLAUSIBLE_C[0]) | (values > _PLAUSIBLE_C[1])] = np.nan
        readings[name] = values

    speed, damper, flap = commanded("fan"), commanded("damper"), commanded("flap")
    known = recorded & ~faults.get("fan-stall", np.False_) & ~faults.get("damper-stuck", np.False_)
    on_panel = np.zeros(len(log), bool)
    for period in log.periods:
        on_panel[period.start : period.stop] = period.settings.get("policy") == "pv-direct"
    turning = readings["fan_rpm"] / dryer.fan.full_rpm if dryer.fan.full_rpm else np.full(len(time_s), np.nan)
    # A weak panel slows the fan below its command, and only a tachometer tells by how much.
    sun_driven = on_panel[latest] | (dryer.power.battery_wh == 0)
    speed = np.where(
        np.isfinite(turning) & (sun_driven | (turning < 0.5 * speed)), turning.clip(0.0, 1.5), speed
    )
    known &= np.isfinite(turning) | ~sun_driven

    has_damper = dryer.store.kind != "none" and dryer.store.ducting != "inline"
    return History(
        time_s,
        dated,
        log.utc_offset_h,
        readings,
        speed=np.where(powered & (speed >= 0.9 * dryer.fan.stall), speed, 0.0),
        damper=np.where(on_panel[latest] | (not has_damper), 1.0, damper),
        flap=flap * dryer.chamber.flap,
        reverse=(commanded("reverse") > 0.5) & (dryer.store.ducting == "counterflow"),
        known=known,
        powered=powered,
    )


def _faults(log: Log, records: Ints) -> dict[str, Mask]:
    """Mark the given records under each probe's alarms, by channel, and under the others, by code."""
    spans: list[tuple[str, int, int]] = []
    standing: dict[tuple[int, str, str], int] = {}
    for event in log.events:
        code = str(event.details.get("code"))
        key = (event.boot, code, str(event.details.get("channel") if code.startswith("probe") else code))
        if event.name == fmt.ALARM_UP and code in _UNNOTICED:
            standing.setdefault(key, event.index - _UNNOTICED[code])
        elif event.name == fmt.ALARM_DOWN and key in standing:
            spans.append((key[2], standing.pop(key), event.index))
    for (boot, _, name), start in standing.items():
        spans.append((name, start, int(np.searchsorted(log.boot, boot, "right"))))
    faults: dict[str, Mask] = {}
    for name, start, stop in spans:
        faults[name] = faults.get(name, np.False_) | ((records >= start) & (records < stop))
    return faults


def after(events: Mask, minutes: int) -> Mask:
    """Mark each event, and so many minutes from it."""
    return np.asarray(np.convolve(events.astype(int), np.ones(minutes, int))[: len(events)] > 0)


def filled(values: Floats, otherwise: Floats | float) -> Floats:
    """Bridge the missing values with lines; if all are missing, return `otherwise`."""
    there = np.flatnonzero(np.isfinite(values))
    if not len(there):
        return np.zeros(len(values)) + otherwise
    return np.asarray(np.interp(np.arange(len(values)), there, values[there]))
