"""A board's status, as names and numbers and as plain words."""

import math
import time
from datetime import datetime, timedelta, timezone
from typing import Any

from secador.wording import states as wording
from secador_fw.clock import LATEST_S
from secador_fw.control import signals as sig
from secador_fw.control.alarms import CODES
from secador_fw.link.frames import unpack_floats
from secador_fw.log.format import fields

_CLOCK_TOLERANCE_S = 120
_WRITTEN_S = 1_735_689_600  # the start of 2025: a computer that says earlier has a flat clock battery
_UNITS = {name: unit for name, unit, _ in fields()}
_AS_SENT = (
    "name",
    "board",
    "board_id",
    "firmware",
    "boot",
    "uptime_s",
    "running",
    "batch",
    "crop",
    "load_kg",
)


def computer_time_s() -> int | None:
    """Return this computer's time, unless it is plainly wrong itself."""
    now_s = round(time.time())
    return now_s if _WRITTEN_S <= now_s < LATEST_S else None


def describe(reply: dict[str, Any]) -> dict[str, Any]:
    """Turn a `status` reply into what `secador status --json` prints."""
    readings = dict(zip(sig.CHANNELS, unpack_floats(reply["readings"]), strict=False))
    outputs = dict(zip(sig.OUTPUTS, unpack_floats(reply["outputs"]), strict=False))
    zone = timezone(timedelta(hours=reply["utc_offset_h"]))
    now_s = computer_time_s()
    board_s = reply["unix_s"]
    return {
        **{key: reply[key] for key in (*_AS_SENT, "limit_c", "target_wb_pct")},
        "batch_hours": round(reply["batch_s"] / 3600, 2),
        "time": None if board_s is None else datetime.fromtimestamp(board_s, zone).isoformat(),
        "clock_error_s": None if board_s is None or now_s is None else board_s - now_s,
        "mode": _name(sig.MODES, outputs.pop("mode")),
        "reason": _name(sig.REASONS, outputs.pop("reason")),
        "readings": {name: _finite(readings[name]) for name in _UNITS if name in reply["channels"]},
        "outputs": {name: _finite(value) for name, value in outputs.items()},
        "alarms": [_alarm(code, channel) for code, channel in reply["alarms"]],
        "fault": reply["fault"] or None,
    }


def has_alarm(status: dict[str, Any], code: str) -> bool:
    return any(alarm["code"] == code for alarm in status["alarms"])


def clock_is_wrong(status: dict[str, Any]) -> bool:
    """Return whether the board would gain by this computer's time."""
    if computer_time_s() is None:
        return False
    lost = has_alarm(status, "clock-lost")
    return lost or status["time"] is None or abs(status["clock_error_s"]) > _CLOCK_TOLERANCE_S


def in_words(status: dict[str, Any]) -> str:
    """Return what `secador status` prints."""
    outputs = status["outputs"]
    rows = [("Now", _doing(status)), ("Batch", _batch(status))]
    if status["running"]:
        moisture = _shown(outputs["est_moisture_wb_pct"], "{:.1f} % (estimate)")
        rows.append(("Moisture", f"{moisture}; the target is {status['target_wb_pct']:g} %"))
        rows.append(("Expected finish", _finish(status)))
    rows.append(
        ("Outputs", ", ".join(f"{name} {_percent(outputs[name])}" for name in ("fan", "damper", "flap")))
    )
    for label, name in (("Store charge", "est_charge"), ("Battery", "est_battery")):
        if outputs[name] is not None:
            rows.append((label, f"{_percent(outputs[name])} (estimate)"))
    rows.append(("Crop limit", f"{status['limit_c']:g} °C"))
    rows.append(("Clock", _clock(status)))
    if status["fault"]:
        rows.append(("Last fault", status["fault"]))
    rows.append(("", ""))
    for name, value in status["readings"].items():
        digits = 2 if _UNITS[name] in ("V", "A") else 0 if _UNITS[name] in ("rpm", "W/m²") else 1
        shown = "no reading" if value is None else f"{value:.{digits}f} {_UNITS[name]}"
        rows.append((wording.CHANNEL_TEXT[name].capitalize(), shown))
    width = max(len(label) for label, _ in rows) + 2
    lines = [
        f"{status['name']}: {status['board']} {status['board_id']}, firmware {status['firmware']}, "
        f"up for {_span(status['uptime_s'])}",
        "",
        *(f"{label:{width}}{text}".rstrip() for label, text in rows),
        "",
    ]
    for alarm in status["alarms"]:
        lines += [f"ALARM {alarm['number']}, {alarm['code']}. {alarm['text']}.", f"  {alarm['advice']}"]
    return "\n".join(lines if status["alarms"] else [*lines, "No alarms."])


def _doing(status: dict[str, Any]) -> str:
    if status["mode"] is None:
        return "Starting"
    if status["running"] and status["reason"] in ("no-batch", "dry"):  # until the next control step
        return "Starting the batch"
    mode = wording.MODE_TEXT.get(status["mode"], status["mode"])
    return f"{mode}, because {wording.REASON_TEXT.get(status['reason'], status['reason'])} ({status['mode']})"


def _batch(status: dict[str, Any]) -> str:
    if not status["running"]:
        return "none running"
    name = f"{status['batch']}: " if status["batch"] else ""
    return f"{name}{status['load_kg']:g} kg of {status['crop']}, {_span(status['batch_hours'] * 3600)} so far"


def _finish(status: dict[str, Any]) -> str:
    hours = status["outputs"]["est_finish_h"]
    if hours is None:
        return "not known yet"
    text = f"in about {_span(hours * 3600)}"
    if status["time"] is not None and not clock_is_wrong(status):
        text += f", on {datetime.fromisoformat(status['time']) + timedelta(hours=hours):%Y-%m-%d near %H:00}"
    return f"{text} (estimate)"


def _clock(status: dict[str, Any]) -> str:
    if status["time"] is None:
        return "not set"
    error_s = status["clock_error_s"] or 0
    text = f"{datetime.fromisoformat(status['time']):%Y-%m-%d %H:%M UTC%z}"
    if abs(error_s) > _CLOCK_TOLERANCE_S:
        text += f", {_span(abs(error_s))} {'ahead of' if error_s > 0 else 'behind'} this computer"
    return text


def _alarm(number: int, channel_index: int) -> dict[str, Any]:
    code = _name(CODES, number - 1) or ""
    channel = None if channel_index < 0 else _name(sig.CHANNELS, channel_index)
    text, advice = wording.alarm_text(code, channel), wording.alarm_advice(code)
    return {"number": number, "code": code, "channel": channel, "text": text, "advice": advice}


def _name(names: tuple[str, ...], index: float) -> str | None:
    """A newer firmware may know more names than this program."""
    if not math.isfinite(index):
        return None
    return names[int(index)] if 0 <= index < len(names) else "unknown"


def _finite(value: float) -> float | None:
    return round(value, 4) if math.isfinite(value) else None


def _shown(value: float | None, pattern: str) -> str:
    return "not known" if value is None else pattern.format(value)


def _percent(share: float | None) -> str:
    return _shown(None if share is None else 100 * min(max(share, 0), 1), "{:.0f} %")


def _span(seconds: float) -> str:
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.0f} h" if seconds < 100 * 3600 else f"{seconds / 86400:.0f} days"
