"""A log's summary in words and tables, for the terminal and the HTML report alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from secador.logs.model import number
from secador.wording.states import alarm_advice, alarm_text
from secador_fw.log import format as fmt

Summary = Mapping[str, Any]

ESTIMATE_NOTE = (
    "Figures marked est. come from the controller's model, not from a measurement. "
    "Chamber temperatures are those of the air entering it."
)
_GAPS_LISTED = 10


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold numbers


def figure(value: float | None, digits: int = 1, unit: str = "") -> str:
    """Format a number, or a dash for none."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(value, digits) + 0.0:,.{digits}f} {unit}".rstrip()


def count(amount: int, noun: str, plural: str = "") -> str:
    return f"{f'{amount:,}' if amount else 'no'} {noun if amount == 1 else plural or noun + 's'}"


def when(iso_time: str | None, boot: int | None = None) -> str:
    if iso_time:
        return iso_time[:16].replace("T", " ")
    return "undated" if boot is None else f"undated, boot {boot}"


def overview(summary: Summary) -> list[str]:
    """Return a few sentences on what the log covers and whether anything is broken."""
    total = summary["total"]
    span = (
        f", from {when(summary['first'])} to {when(summary['last'])} (UTC{summary['last'][19:]})"
        if summary["first"]
        else ""
    )
    sentences = [
        f"{count(summary['records'], 'record')}{span}.",
        f"{count(len(summary['batches']), 'batch', 'batches')}, {count(summary['boots'], 'boot')}, "
        f"{count(total['gaps'], 'gap')} and {count(len(summary['alarms']), 'alarm')}.",
    ]
    sentences = [sentence[0].upper() + sentence[1:] for sentence in sentences]
    if summary["inferred_records"]:
        sentences.append(
            f"{count(summary['inferred_records'], 'record')} had no valid clock, and took a date from the "
            "clock at another moment of the same boot."
        )
    return sentences


def standing_alarms(summary: Summary) -> list[str]:
    """Return what was still wrong where the log ends, and what to do."""
    return [
        f"Where the log ends: {alarm_text(alarm['code'], alarm['channel'])}. {alarm_advice(alarm['code'])}"
        for alarm in summary["alarms"]
        if alarm["standing"]
    ]


def tables(summary: Summary) -> list[Table]:
    """Return the tables that have rows."""
    batches = [(str(place), batch) for place, batch in enumerate(summary["batches"], 1)]
    days = [(day["date"] or when(None, day["boot"]), day) for day in summary["days"]]
    found = [
        _batches(batches),
        _temperatures("Temperatures by batch", "Batch", batches),
        _yields("Heat, water and faults by batch", "Batch", batches),
        _temperatures("Temperatures by day", "Day", days),
        _yields("Heat, water and faults by day", "Day", days),
        _alarms(summary["alarms"]),
        _gaps(summary["gaps"]),
        _events(summary["events"]),
    ]
    return [table for table in found if table.rows]


def event_text(name: str, details: Mapping[str, Any]) -> str:
    """Say what an event was, starting with a word of ours and never with the user's."""
    if name in (fmt.ALARM_UP, fmt.ALARM_DOWN):
        verb = "raised" if name == fmt.ALARM_UP else "cleared"
        return f"Alarm {verb}: {details.get('code')} {details.get('channel') or ''}".rstrip()
    if name == fmt.CLOCK_SET:
        shift_s = number(details.get("shift_s"))
        return "Clock set" if math.isnan(shift_s) else f"Clock moved by {shift_s / 60:+,.1f} min"
    if name == fmt.LOST:
        return f"Not written, as the flash failed: {_listed(details)}"
    words = {
        fmt.BOOT: "Boot",
        fmt.BATCH_START: "Batch started",
        fmt.BATCH_END: "Batch ended",
        fmt.SETTINGS: "Settings changed",
        fmt.OVERRIDE: "Manual override",
    }.get(name, f"Event {name}")
    return f"{words}: {_listed(details)}" if _listed(details) else words


def _listed(details: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} {value:g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in sorted(details.items())
        if value not in (None, "")
    )


def _batches(batches: Sequence[tuple[str, Summary]]) -> Table:
    headers = ["Batch", "Name", "Crop", "Start", "Outcome", "Load\nkg", "Hours", "Moisture\nest. %"]
    rows = [
        [
            label,
            batch["name"] or "–",
            batch["crop"] or "–",
            when(batch["start"]) + ("" if batch["start_logged"] or not batch["start"] else " or before"),
            batch["outcome"],
            figure(batch["load_kg"]),
            figure(batch["hours"]),
            figure(batch["est_final_moisture_wb_pct"]),
        ]
        for label, batch in batches
    ]
    return Table("Batches", headers, rows, text_columns=5)


def _temperatures(title: str, kind: str, stretches: Sequence[tuple[str, Summary]]) -> Table:
    columns = {
        "logged_hours": "Logged\nh",
        "ambient_mean_c": "Outside\nmean °C",
        "collector_peak_c": "Collector\npeak °C",
        "chamber_mean_c": "Chamber\nmean °C",
        "chamber_peak_c": "Chamber\npeak °C",
        "over_limit_hours": "Over\nlimit h",
        "over_limit_kh": "Over\nlimit K·h",
    }
    rows = [[label, *(figure(stretch[key]) for key in columns)] for label, stretch in stretches]
    return Table(title, [kind, *columns.values()], rows)


def _yields(title: str, kind: str, stretches: Sequence[tuple[str, Summary]]) -> Table:
    weighed = any(not math.isnan(stretch["water_removed_kg"]) for _, stretch in stretches)
    headers = [kind, "Collector\neff. est.", "Stored\nest. kWh", "Returned\nest. kWh", "Water\nest. kg"]
    headers += ["Water\nweighed kg"] * weighed + ["Gaps", "Reboots", "Alarms"]
    rows = [
        [
            label,
            figure(100 * stretch["est_collector_efficiency"], 0, "%"),
            *(figure(stretch[key]) for key in ("est_stored_kwh", "est_returned_kwh", "est_water_removed_kg")),
            *[figure(stretch["water_removed_kg"])] * weighed,
            *(str(stretch[key]) for key in ("gaps", "reboots", "alarms")),
        ]
        for label, stretch in stretches
    ]
    return Table(title, headers, rows)


def _alarms(alarms: Sequence[Summary]) -> Table:
    """One row for each kind and channel, however often it came back."""
    kinds: dict[tuple[str, str | None], list[Summary]] = {}
    for alarm in alarms:
        kinds.setdefault((alarm["code"], alarm["channel"]), []).append(alarm)
    rows = [
        [
            f"{code}: {alarm_text(code, channel)}",
            when(spells[0]["time"], spells[0]["boot"]),
            when(spells[-1]["time"], spells[-1]["boot"]),
            str(len(spells)),
            figure(sum(spell["hours"] for spell in spells)),
        ]
        for (code, channel), spells in kinds.items()
    ]
    return Table("Alarms", ["Alarm", "First raised", "Last raised", "Times", "Hours"], rows, text_columns=3)


def _gaps(gaps: Sequence[Summary]) -> Table:
    longest = sorted(range(len(gaps)), key=lambda place: -number(gaps[place]["hours"], 0))[:_GAPS_LISTED]
    rows = [
        [
            when(gap["from"]),
            when(gap["to"]),
            "reboot" if gap["reboot"] else "records lost",
            figure(gap["hours"], 2),
        ]
        for gap in (gaps[place] for place in sorted(longest))
    ]
    title = "Gaps" if len(gaps) <= _GAPS_LISTED else f"The {_GAPS_LISTED} longest of {len(gaps):,} gaps"
    return Table(title, ["From", "To", "Cause", "Hours"], rows, text_columns=3)


def _events(events: Sequence[Summary]) -> Table:
    rows = [
        [when(event["time"], event["boot"]), event_text(event["event"], event["details"])]
        for event in events
        if event["event"] not in (fmt.BOOT, fmt.BATCH_START, fmt.BATCH_END)
    ]
    return Table("Other events", ["Time", "Event"], rows, text_columns=2)
