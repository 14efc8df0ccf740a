"""The report of one simulated run."""

from collections.abc import Mapping
from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np

from secador.logs.tables import Table, figure
from secador.report import page
from secador.report.charts import AMBER, BLUE, time_charts
from secador.wording.runs import summary_lines
from secador.wording.states import MODE_TEXT, alarm_text
from secador_fw.control.signals import MODES

if TYPE_CHECKING:
    from secador_sim.loop.closed_loop import Result

Summary = Mapping[str, Any]


def simulation_report(result: "Result") -> str:
    """Return a run's summary, charts and energy ledger as one page."""
    summary, scenario = result.summary, result.scenario
    dryer, crop = scenario.dryer, scenario.dryer.crop
    start_s = result.start.replace(tzinfo=UTC).timestamp()
    axis_s = start_s + result.trace["time_s"].astype(float)
    settings = {"limit_c": crop.limit_c, "target_wb_pct": crop.target_wb_pct}
    columns = dict(result.trace) | {key: np.full(len(axis_s), value) for key, value in settings.items()}
    if not dryer.power.battery_wh:
        columns.pop("true_battery", None)
    alarms_s = [start_s + 3600 * alarm["hour"] for alarm in summary["alarms"]]
    charts = time_charts(axis_s, columns, MODES, alarms_s=alarms_s)

    parts = [
        page.lead(summary_lines(result)[1:]),
        page.notices([*scenario.weather.warnings, *result.warnings]),
        page.tiles(_headlines(summary)),
        charts.html,
        _energy(result.energy_kwh),
        *(page.table(table) for table in (_modes(summary), _alarms(summary), _checks(result)) if table.rows),
        page.note(
            "True values are the simulated plant's. Estimates are the controller's, from its probes alone."
        ),
    ]
    subtitle = (
        f"{crop.load_kg:g} kg of {crop.name}, loaded on {scenario.start} in {scenario.weather.name}, "
        f"simulated under the {scenario.policy} policy"
    )
    return page.document(dryer.name, subtitle, parts, "charts.js", charts.data)


def _headlines(summary: Summary) -> dict[str, str]:
    return {
        "Drying time": figure(summary["drying_hours"], 1, "h") if summary["finished"] else "unfinished",
        "Final moisture": figure(summary["final_moisture_wb_pct"], 1, "%"),
        "Over the limit": figure(summary["over_limit_kh"], 2, "K·h"),
        "Peak melt": _percent(summary["melt_fraction_max"] or None, 0),
        "Water taken back": figure(summary["rewetted_kg"], 2, "kg"),
        "Fan energy": figure(summary["fan_wh"], 0, "Wh"),
    }


def _energy(energy_kwh: Mapping[str, float]) -> str:
    by_size = sorted(energy_kwh.items(), key=lambda entry: -abs(entry[1]))
    sources, sinks = (
        {label[:1].upper() + label[1:]: sign * kwh for label, kwh in by_size if sign * kwh >= 0.005}
        for sign in (1, -1)
    )
    groups = [("Came from", AMBER, sources), ("Went to", BLUE, sinks)]
    return page.section("Where the energy went", page.bars(groups, "kWh"))


def _modes(summary: Summary) -> Table:
    rows = [
        [mode, MODE_TEXT.get(mode, ""), figure(hours)]
        for mode, hours in summary["mode_hours"].items()
        if hours
    ]
    return Table("Modes", ["Mode", "Meaning", "Hours"], rows, text_columns=2)


def _alarms(summary: Summary) -> Table:
    rows = [
        [alarm["code"], alarm_text(alarm["code"], alarm["channel"]), figure(alarm["hour"])]
        for alarm in summary["alarms"]
    ]
    return Table("Alarms", ["Alarm", "Meaning", "Hour"], rows, text_columns=2)


def _checks(result: "Result") -> Table:
    summary = result.summary
    rows = [
        ["Simulated time", figure(summary["simulated_hours"], 1, "h")],
        ["Error of the charge estimate, RMS, against capacity", _percent(summary["charge_error_rms"], 1)],
        ["Energy ledger's residual", _percent(summary["energy_residual"], 4)],
        ["Water ledger's residual", _percent(summary["water_residual"], 4)],
        ["Moves of damper and flap", f"{summary['damper_moves']:,}"],
        ["Reboots", f"{summary['reboots']:,}"],
        *([f"Mismatch of {name}", f"× {factor:g}"] for name, factor in result.scenario.mismatch.items()),
        ["Faults injected", str(len(result.scenario.faults))],
        ["Seed", str(result.scenario.seed)],
    ]
    return Table("About this run", ["Figure", "Value"], rows)


def _percent(share: float | None, digits: int) -> str:
    return figure(None if share is None else 100 * share, digits, "%")
