"""A log by batch and by day: the object that `log show --json` prints, and that its tables come from."""

from typing import Any

import numpy as np

from secador.logs.batches import find_batches
from secador.logs.figures import Figures
from secador.logs.model import INFERRED, UNDATED, Event, Log
from secador.logs.timeline import DAY_S, elapsed_s, joined, steps_s
from secador_fw.log import format as fmt


def summarise(log: Log) -> dict[str, Any]:
    batches = find_batches(log)
    figures = Figures(log, batches)
    elapsed = elapsed_s(log)
    steps = steps_s(log)
    unbroken = joined(log)
    # An event counts towards the stretch that holds the next record.
    raised = np.minimum([event.index for event in log.events if event.name == fmt.ALARM_UP], len(log) - 1)

    def stretch(start: int, stop: int, lead_in: bool = True) -> dict[str, Any]:
        """With `lead_in`, a gap or reboot just before the first record counts too."""
        after = start if lead_in and start else start + 1
        gap_s = steps[after:stop][~unbroken[after:stop]] - fmt.RECORD_S
        return figures.over(start, stop) | {
            "gaps": len(gap_s),
            "gap_hours": float(np.nansum(gap_s)) / 3600,
            "reboots": int(log.boot[stop - 1] - log.boot[after - 1]) if stop else 0,
            "alarms": int(np.searchsorted(raised, stop) - np.searchsorted(raised, start)),
        }

    dated = log.time_s[~np.isnan(log.time_s)]
    return {
        "name": log.name,
        "board": log.board,
        "records": len(log),
        "boots": log.boots,
        "skipped_bytes": log.skipped_bytes,
        "skipped": [{"offset": offset, "bytes": length} for offset, length in log.skipped],
        "first": iso(log, dated[0]) if dated.size else None,
        "last": iso(log, dated[-1]) if dated.size else None,
        "inferred_records": int(np.sum(log.dating == INFERRED)),
        "undated_records": int(np.sum(log.dating == UNDATED)),
        "total": stretch(0, len(log)),
        "batches": [
            {
                "name": batch.name,
                "crop": batch.crop,
                "load_kg": batch.load_kg,
                "start": iso(log, log.time_s[batch.start]),
                "start_logged": batch.start_logged,
                "outcome": batch.outcome,
                "hours": float(elapsed[batch.stop - 1] - elapsed[batch.start]) / 3600,
                "est_final_moisture_wb_pct": float(log.columns["est_moisture_wb_pct"][batch.stop - 1]),
            }
            | stretch(batch.start, batch.stop, lead_in=False)
            for batch in batches
        ],
        "days": [
            {"date": (iso(log, log.time_s[start]) or "")[:10] or None, "boot": int(log.boot[start])}
            | stretch(start, stop)
            for start, stop in _days(log)
        ],
        "gaps": [
            {
                "from": iso(log, log.time_s[index - 1]),
                "to": iso(log, log.time_s[index]),
                "hours": float(steps[index] - fmt.RECORD_S) / 3600,
                "reboot": bool(log.boot[index] != log.boot[index - 1]),
            }
            for index in np.flatnonzero(~unbroken)[1:]
        ],
        "alarms": _alarms(log),
        "events": [
            {
                "time": iso(log, event.time_s),
                "boot": event.boot,
                "event": event.name,
                "details": event.details,
            }
            for event in log.events
            if event.name not in (fmt.ALARM_UP, fmt.ALARM_DOWN)
        ],
        "warnings": log.warnings,
    }


def iso(log: Log, time_s: float) -> str | None:
    date = log.date(time_s)
    return date.isoformat(timespec="seconds") if date else None


def _days(log: Log) -> list[tuple[int, int]]:
    """Split at local midnight; where the date is unknown, at each boot and each day of uptime."""
    undated = log.dating == UNDATED
    day = np.where(undated, -1 - log.uptime_s // DAY_S, log.local_s // DAY_S + 1)
    new = (np.diff(day, prepend=np.nan) != 0) | (undated & (np.diff(log.boot, prepend=0) != 0))
    starts = np.flatnonzero(new).tolist()
    return list(zip(starts, [*starts[1:], len(log)], strict=False))


def _alarms(log: Log) -> list[dict[str, Any]]:
    """Return each spell of an alarm. A reboot ends them all, since the next boot raises its own."""
    spells = []
    standing: dict[tuple[int, str, str | None], tuple[Event, dict[str, Any]]] = {}
    for event in log.events:
        channel = event.details.get("channel")
        key = (event.boot, str(event.details.get("code")), str(channel) if channel else None)
        if event.name == fmt.ALARM_UP and key not in standing:
            spell: dict[str, Any] = {"time": iso(log, event.time_s)}
            spell |= {"boot": key[0], "code": key[1], "channel": key[2]}
            spells.append(spell)
            standing[key] = (event, spell)
        elif event.name == fmt.ALARM_DOWN and key in standing:
            rise, spell = standing.pop(key)
            spell |= {"hours": (event.uptime_s - rise.uptime_s) / 3600, "standing": False}
    for rise, spell in standing.values():
        last = int(np.searchsorted(log.boot, rise.boot, "right")) - 1
        until_s = log.uptime_s[last] if last >= 0 and log.boot[last] == rise.boot else 0
        spell |= {"hours": max(int(until_s) - rise.uptime_s, 0) / 3600, "standing": rise.boot == log.boots}
    return spells
