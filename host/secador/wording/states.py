"""Plain words for modes, reasons, channels and alarms, keyed by the firmware's names."""

MODE_TEXT = {
    "idle": "Resting, with the fan off",
    "direct": "Drying with the air as it comes",
    "charge": "Drying, and storing heat",
    "discharge": "Drying with stored heat",
    "vent": "Venting to keep the crop cool",
    "done": "Finished",
}

REASON_TEXT = {
    "no-batch": "no batch is running",
    "drying": "the crop can use all the heat there is",
    "spare-heat": "there is more heat than the crop can use now",
    "stored-heat": "the stored heat dries more now than it would later",
    "airing": "outside air still takes water from the crop",
    "damp-air": "outside air is too damp to dry the crop",
    "crop-limit": "the crop is near its temperature limit",
    "store-limit": "the store is near its temperature limit",
    "battery-low": "the battery must last until morning",
    "dry": "the crop has reached its target moisture",
    "manual": "someone has set the outputs by hand",
    "fallback": "the controller has had a fault, and simple rules are in charge",
    "panel-direct": "the fan is wired to the panel, and the board only records",
    "starting": "the board has just started, and waits to see that its power holds",
    "no-probes": "neither probe that guards the crop's limit can be trusted",
}

CHANNEL_TEXT = {
    "ambient": "outside air",
    "collector_out": "collector outlet",
    "store_1": "store, hot end",
    "store_2": "store, middle",
    "store_3": "store, cold end",
    "chamber_in": "chamber inlet",
    "chamber_out": "chamber outlet",
    "ambient_rh": "outside humidity",
    "chamber_out_rh": "chamber outlet humidity",
    "battery_v": "battery voltage",
    "battery_a": "battery current",
    "panel_w": "panel power",
    "sun_w_m2": "sunlight",
    "load_kg": "load on the trays",
    "fan_rpm": "fan speed",
    "day_s": "time of day",
}

# Code: what has happened, and what to do.
_ALARMS = {
    "probe-open": (
        "A probe's wire is broken",
        "Tighten its terminals and look along the wire. Drying goes on without it.",
    ),
    "probe-missing": (
        "A sensor does not answer",
        "Check its module's plug and power, and dry it if it is wet. Drying goes on without it.",
    ),
    "probe-stuck": (
        "A probe's reading does not follow the dryer",
        "See that it has not slipped out of place. If it has not, replace the probe or its module.",
    ),
    "probe-noisy": (
        "A probe's reading jumps about",
        "Tighten its terminals, and keep its wire away from the fan's and its tip off bare metal.",
    ),
    "fan-stall": (
        "The fan is not moving air",
        "Cover the collector or open the chamber now. Then switch off, free the blades and check the wires.",
    ),
    "damper-stuck": (
        "The damper does not move",
        "Clear what blocks it, and check the servo's arm and plug.",
    ),
    "over-limit": (
        "The crop is hotter than its limit",
        "Shade part of the collector or open the chamber. Check the fan and the fresh-air flap.",
    ),
    "battery-low": (
        "The battery is nearly empty",
        "Clean the panel and clear its shade. If this comes back after sunny days, test the battery.",
    ),
    "planner-failed": (
        "The controller has had a fault",
        "Simple rules protect the crop meanwhile. Restart the board, and keep the log for a bug report.",
    ),
    "clock-lost": (
        "The clock has lost the time",
        "Run 'secador status --set-clock', and replace the clock's coin cell. Drying goes on.",
    ),
    "log-failed": (
        "The board cannot write to its flash",
        "Drying goes on, unrecorded. Pull the log, then remove stray files from the board or replace it.",
    ),
    "config-rejected": (
        "The board could not use its settings",
        "It runs on earlier or default ones. Write them again with 'secador config DRYER --write'.",
    ),
    "state-lost": (
        "The board has forgotten its batch",
        "If there is crop in the dryer, start a batch again and check its moisture by hand.",
    ),
    "boot-loop": (
        "The board keeps restarting",
        "Check the battery, the fuse and the power terminals, and that the fan turns freely.",
    ),
}
_UNKNOWN_ALARM = ("The board reports an alarm that this version does not know", "Update secador.")


def alarm_text(code: str, channel: str | None = None) -> str:
    """Say what an alarm means, naming the probe where there is one."""
    text = _ALARMS.get(code, _UNKNOWN_ALARM)[0]
    return f"{text}: {CHANNEL_TEXT.get(channel, channel)} ({channel})" if channel else text


def alarm_advice(code: str) -> str:
    """Say what to do about an alarm."""
    return _ALARMS.get(code, _UNKNOWN_ALARM)[1]
