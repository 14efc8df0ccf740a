"""The stack of time charts that simulations and field logs share. `charts.js` draws it."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from secador.logs.model import Floats
from secador.logs.timeline import GAP_S
from secador.report import page
from secador_fw.log.format import RECORD_S

POINTS = 48_000  # a month at full detail; a longer run keeps the extremes of every few minutes
_LEVELS = 65_535  # values travel as 16 bits, and the last level means none
_MARKS = 200

AMBER, ORANGE, RED, BLUE, SKY = "#d99a00", "#d55e00", "#b3261e", "#0b6aa8", "#56a9dd"
GREEN, PURPLE, BROWN, GREY = "#00876a", "#9a56a8", "#5d4022", "#7c838a"
_MODE_COLOURS = {
    "idle": "#d9dde1",
    "direct": "#f0c24b",
    "charge": ORANGE,
    "discharge": PURPLE,
    "vent": SKY,
    "done": GREEN,
}


class _Line(NamedTuple):
    column: str
    label: str
    colour: str
    style: str = "solid"  # or "dot" for an estimate, "dash" for a setting, "area"
    scale: float = 1.0
    unless: str = ""  # a column that makes this one redundant


# Title, unit and lines; a panel without lines is the ribbon of modes. Columns that a run lacks are left out.
_PANELS: list[tuple[str, str, list[_Line]]] = [
    (
        "Sun on the collector",
        "W/m²",
        [
            _Line("true_sun_w_m2", "True", AMBER, "area"),
            _Line("sun_w_m2", "Reference cell", AMBER, "area", unless="true_sun_w_m2"),
            _Line("est_sun_w_m2", "Estimated", BROWN, "dot"),
        ],
    ),
    (
        "Temperatures",
        "°C",
        [
            _Line("ambient", "Outside", GREY),
            _Line("true_collector_out_c", "Collector outlet", ORANGE),
            _Line("collector_out", "Collector outlet", ORANGE, unless="true_collector_out_c"),
            _Line("true_chamber_in_c", "Chamber inlet", BLUE),
            _Line("chamber_in", "Chamber inlet", BLUE, unless="true_chamber_in_c"),
            _Line("true_crop_c", "Crop", GREEN),
            _Line("chamber_out", "Chamber outlet", GREEN, unless="true_crop_c"),
            _Line("limit_c", "Crop's limit", RED, "dash"),
        ],
    ),
    ("Mode", "", []),
    (
        "Fan, damper and flap",
        "%",
        [
            _Line("fan", "Fan", BLUE, "area", 100),
            _Line("damper", "Damper: air through the store", ORANGE, scale=100),
            _Line("flap", "Flap: fresh air", GREEN, scale=100),
        ],
    ),
    (
        "Crop moisture",
        "% wet basis",
        [
            _Line("true_moisture_wb_pct", "True", GREEN, "area"),
            _Line("est_moisture_wb_pct", "Estimated", BROWN, "dot"),
            _Line("target_wb_pct", "Target", RED, "dash"),
        ],
    ),
    (
        "Store charge",
        "% of capacity",
        [
            _Line("true_charge", "True", PURPLE, "area", 100),
            _Line("est_charge", "Estimated", BROWN, "dot", 100),
        ],
    ),
    (
        "Store probes",
        "°C",
        [
            _Line("store_1", "Hot end", ORANGE),
            _Line("store_2", "Middle", PURPLE),
            _Line("store_3", "Cold end", BLUE),
        ],
    ),
    (
        "Battery",
        "% of capacity",
        [
            _Line("true_battery", "True", BLUE, "area", 100),
            _Line("est_battery", "Estimated", BROWN, "dot", 100),
        ],
    ),
    (
        "Relative humidity",
        "%",
        [_Line("ambient_rh", "Outside", GREY), _Line("chamber_out_rh", "Chamber outlet", GREEN)],
    ),
    ("Load on the trays", "kg", [_Line("load_kg", "Weighed", BROWN)]),
]

_TOOLBAR = (
    '<nav aria-label="Time range"><button id="earlier" aria-label="Earlier">‹</button>'
    '<button id="later" aria-label="Later">›</button><button id="closer">Zoom in</button>'
    '<button id="wider">Zoom out</button><button id="all">All</button></nav>'
)


@dataclass(frozen=True)
class Charts:
    html: str
    data: dict[str, Any]


def time_charts(
    axis_s: Floats,
    columns: Mapping[str, Floats],
    modes: Sequence[str],
    dated: bool = True,
    alarms_s: Sequence[float] = (),
    undated_s: Sequence[tuple[float, float]] = (),
) -> Charts:
    """Chart `columns` against a rising `axis_s`: local seconds since 1970 if `dated`, else from the start."""
    present = {name for name, values in columns.items() if np.isfinite(values).any()}
    group = -(-2 * len(axis_s) // POINTS) if len(axis_s) > POINTS else 1
    kept = _kept_rows(len(axis_s), group)
    panels: list[dict[str, Any]] = []
    html = []
    for title, unit, candidates in _PANELS:
        lines = [line for line in candidates if line.column in present and line.unless not in present]
        if any(line.style != "dash" for line in lines):
            keys = [(line.label, line.colour, line.style) for line in lines]
            packed = [_pack(_extremes(columns[line.column] * line.scale, group)) for line in lines]
            panel: dict[str, Any] = {"values": packed, "unit": unit.split()[0]}
        elif not candidates and "mode" in present:
            used = [index for index in range(len(modes)) if (columns["mode"] == index).any()]
            keys = [(modes[index], _MODE_COLOURS.get(modes[index], GREY), "block") for index in used]
            panel = {"values": [_pack(columns["mode"][kept])], "modes": used, "unit": "%"}
        else:
            continue
        lines_data = [
            {"label": page.escape(label), "colour": colour, "style": style} for label, colour, style in keys
        ]
        panels.append(panel | {"lines": lines_data})
        html.append(_figure(title, unit, keys))

    origin_s = int(axis_s[0]) if len(axis_s) else 0
    remarks = [
        "The axis is the dryer's local time." if dated else "The axis counts hours from the first record."
    ]
    if len(alarms_s):
        remarks.append(
            "Thin red lines mark alarms" + (f", up to the last {_MARKS}." if len(alarms_s) > _MARKS else ".")
        )
    if len(undated_s):
        remarks.append("Shaded records have no date, and are drawn next to their neighbours.")
    if group > 1:
        remarks.append(f"Lines keep the lowest and highest value of every {group} minutes.")
    data = {
        "dated": dated,
        "origin_s": origin_s,
        "seconds": _base64((axis_s[kept] - origin_s).clip(0, 2**32 - 1).astype("<u4")),
        "gap_s": GAP_S + RECORD_S * (group - 1),
        "panels": panels,
        "alarms_s": [float(time_s - origin_s) for time_s in alarms_s[-_MARKS:]],
        "undated_s": [[float(start - origin_s), float(end - origin_s)] for start, end in undated_s[-_MARKS:]],
    }
    if not panels:
        return Charts("", data)
    return Charts(
        f'<section class="charts">{_TOOLBAR}{"".join(html)}{page.note(" ".join(remarks))}</section>', data
    )


def _figure(title: str, unit: str, keys: Sequence[tuple[str, str, str]]) -> str:
    legend = "".join(
        f'<button aria-pressed="true"><i class="{style}" style="color:{colour}"></i>'
        f"{page.escape(label)}</button>"
        for label, colour, style in keys
    )
    size = {"Temperatures": " tall", "Mode": " ribbon"}.get(title, "")
    return (
        f'<figure><figcaption><h2>{title} <small>{unit}</small></h2><div class="legend">{legend}</div>'
        f'</figcaption><div class="plot{size}"></div></figure>'
    )


def _kept_rows(size: int, group: int) -> np.ndarray:
    """Return the records whose times stand for each group's two extremes: its first and its last."""
    if group == 1:
        return np.arange(size)
    firsts = np.arange(0, size, group)
    return np.column_stack([firsts, np.minimum(firsts + group, size) - 1]).ravel()


def _extremes(values: Floats, group: int) -> Floats:
    """Return each group's lowest and highest value in the order they came, so that no peak is lost."""
    values = np.where(np.isfinite(values), values, np.nan)
    if group == 1:
        return values
    groups = np.pad(values, (0, -len(values) % group), constant_values=np.nan).reshape(-1, group)
    lowest = np.nan_to_num(groups, nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(groups, nan=-np.inf).argmax(axis=1)
    return np.take_along_axis(groups, np.sort(np.column_stack([lowest, highest])), axis=1).ravel()


def _pack(values: Floats) -> dict[str, Any]:
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    step = (high - low) / (_LEVELS - 1) or 1.0
    levels = np.where(known, np.round((values - low) / step), _LEVELS)
    return {"low": low, "step": step, "levels": _base64(levels.astype("<u2"))}


def _base64(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()
