"""The report of a board's log."""

import math

import numpy as np

from secador.logs.figures import corrected
from secador.logs.model import UNDATED, Log
from secador.logs.summary import summarise
from secador.logs.tables import ESTIMATE_NOTE, Summary, figure, overview, standing_alarms, tables
from secador.logs.timeline import calendar_s, elapsed_s, runs
from secador.report import page
from secador.report.charts import AMBER, PURPLE, Charts, time_charts
from secador_fw.log import format as fmt

_EVAPORATION_KWH_KG = 2430 / 3600  # of water at 30 °C


def log_report(log: Log) -> str:
    summary = summarise(log)
    total = summary["total"]
    weighed = not math.isnan(total["water_removed_kg"])
    water_kg = total["water_removed_kg" if weighed else "est_water_removed_kg"]
    charts = _charts(log)
    listed = tables(summary)
    batches = listed[:1] if summary["batches"] else []
    parts = [
        page.lead(overview(summary) + _last_batch(summary)),
        page.notices(standing_alarms(summary) + log.warnings),
        page.tiles(
            {
                "Logged": figure(total["logged_hours"], 1, "h"),
                "Chamber's peak": figure(total["chamber_peak_c"], 1, "°C"),
                "Over the limit": figure(total["over_limit_kh"], 1, "K·h"),
                f"Water removed, {'weighed' if weighed else 'est.'}": figure(water_kg, 1, "kg"),
                "Collector efficiency, est.": figure(100 * total["est_collector_efficiency"], 0, "%"),
                "Heat returned, est.": figure(total["est_returned_kwh"], 1, "kWh"),
            }
        ),
        *map(page.table, batches),
        charts.html,
        _energy(total, water_kg),
        *map(page.table, listed[len(batches) :]),
        page.note(ESTIMATE_NOTE),
    ]
    subtitle = f"Log of board {log.board or 'unknown'}"
    return page.document(log.name or "Dryer log", subtitle, parts, "charts.js", charts.data)


def _last_batch(summary: Summary) -> list[str]:
    if not summary["batches"]:
        return []
    batch = summary["batches"][-1]
    hours = ("" if batch["start_logged"] else "at least ") + figure(batch["hours"], 1, "h")
    outcome = {
        "dry": f"was judged dry after {hours}",
        "ended": f"was ended after {hours}",
        "running": f"had run for {hours} where the log ends",
    }[batch["outcome"]]
    moisture = batch["est_final_moisture_wb_pct"]
    estimate = "" if math.isnan(moisture) else f", at an estimated {figure(moisture, 1, '%')} moisture"
    return [f"The last batch {outcome}{estimate}."]


def _charts(log: Log) -> Charts:
    calendar = calendar_s(log)
    axis_s = elapsed_s(log) if calendar is None else calendar
    columns = corrected(log) | {key: log.setting(key) for key in ("limit_c", "target_wb_pct")}
    alarms = [min(event.index, len(log) - 1) for event in log.events if event.name == fmt.ALARM_UP]
    undated = [] if calendar is None else runs(log.dating == UNDATED)
    return time_charts(
        axis_s,
        columns,
        log.modes,
        dated=calendar is not None,
        alarms_s=axis_s[np.array(alarms, int)].tolist(),
        undated_s=[(axis_s[start], axis_s[stop - 1]) for start, stop in undated],
    )


def _energy(total: Summary, water_kg: float) -> str:
    through = {
        "Sun on the collector": total["est_sun_kwh"],
        "Heat given to the air": total["est_collected_kwh"],
        "Evaporating the crop's water": water_kg * _EVAPORATION_KWH_KG,
    }
    store = {"Taken from the air": total["est_stored_kwh"], "Returned to the air": total["est_returned_kwh"]}
    groups = [
        (heading, colour, {label: kwh for label, kwh in amounts.items() if math.isfinite(kwh)})
        for heading, colour, amounts in (("Sun to crop", AMBER, through), ("Store", PURPLE, store))
    ]
    if not any(amounts for *_, amounts in groups):
        return ""
    return page.section("Where the energy went, estimated", page.bars(groups, "kWh"))
