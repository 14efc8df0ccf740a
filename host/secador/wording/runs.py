"""A simulated run in words, for the terminal and the report alike."""

from typing import TYPE_CHECKING

from secador.wording.states import alarm_text

if TYPE_CHECKING:
    from secador_sim.loop.closed_loop import Result


def summary_lines(result: "Result") -> list[str]:
    """A run in a few plain sentences."""
    scenario, summary = result.scenario, result.summary
    crop, hours = scenario.dryer.crop, summary["mode_hours"]
    lines = [
        f"{scenario.dryer.name}: {crop.load_kg:g} kg of {crop.name} loaded on {scenario.start} "
        f"in {scenario.weather.name}, under the {scenario.policy} policy."
    ]
    moisture = f"{summary['final_moisture_wb_pct']:.1f} % moisture"
    if not summary["finished"]:
        lines.append(
            f"Not dry after {summary['simulated_hours']:g} h: {moisture}, "
            f"for a target of {crop.target_wb_pct:g} %."
        )
    elif scenario.hours:
        lines.append(f"Dry in {summary['drying_hours']:.1f} h, and at {moisture} after {scenario.hours:g} h.")
    else:
        lines.append(f"Dry in {summary['drying_hours']:.1f} h, at {moisture}.")
    lines.append(
        f"It peaked at {summary['peak_c']:.1f} °C, and spent {summary['over_limit_kh']:.1f} K·h "
        f"over its limit of {crop.limit_c:g} °C. It took back {summary['rewetted_kg']:.2f} kg of water."
    )
    if scenario.dryer.store.kind != "none":
        melted = summary["melt_fraction_max"]
        pcm = f", and at most {melted:.0%} of it melted" if melted >= 0.005 else ", and never melted"
        lines.append(
            f"The store charged for {hours['charge']:.1f} h and discharged for {hours['discharge']:.1f} h"
            f"{pcm.replace('%', ' %') if hasattr(scenario.dryer.store, 'pcm') else ''}."
        )
    lines.append(
        f"The fan used {summary['fan_wh']:.0f} Wh, and the servos moved {summary['damper_moves']} times."
    )
    first: dict[tuple[str, str | None], float] = {}
    for alarm in summary["alarms"]:
        first.setdefault((alarm["code"], alarm["channel"]), alarm["hour"])
    return lines + [f"Alarm at {hour:.1f} h. {alarm_text(*alarm)}." for alarm, hour in first.items()]
