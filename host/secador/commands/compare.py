"""`secador compare`: a season of batches under each policy."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from secador.commands.options import POLICIES, out_option, run_folder, scenario_from, season_options
from secador.outfile import fresh_paths, write_text
from secador.terminal import json_option, print_json, print_table, progress, say, warn

_COLUMNS = (
    ("drying_hours", "Drying, h", ".1f"),
    ("unfinished", "Unfinished", "d"),
    ("over_limit_kh", "Over limit, K·h", ".2f"),
    ("rewetted_kg", "Rewetted, kg", ".2f"),
    ("fan_wh", "Fan, Wh", ".0f"),
    ("damper_moves_per_day", "Moves a day", ".0f"),
)


@click.command("compare")
@season_options
@click.option(
    "--batches", type=click.IntRange(1, 365), default=12, metavar="N", help="Default: 12, one a month."
)
@click.option(
    "--policy",
    "policies",
    type=click.Choice(POLICIES, case_sensitive=False),
    multiple=True,
    help="Compare only these. Default: all; foresight is the planner told the true weather.",
)
@out_option
@json_option
def command(batches: int, policies: tuple[str, ...], out: Path | None, as_json: bool, **options: Any) -> None:
    """Dry a season of batches in DRYER under each policy, on all cores, and compare the means."""
    scenario = scenario_from(**options)
    (report,) = fresh_paths(out or run_folder(scenario.dryer.name, "compare"), "comparison.html")

    from secador.report import comparison_report
    from secador_sim.loop.season import means, run_all, season

    names = list(dict.fromkeys(policies or POLICIES))
    loads = season(scenario, batches)
    if len(loads) < batches:
        warn(f"{scenario.weather.name} has weather for only {len(loads)} of the {batches} batches.")
    with progress("Drying") as advance:
        done = run_all([replace(load, policy=name) for load in loads for name in names], advance)
    by_policy = {name: done[index :: len(names)] for index, name in enumerate(names)}
    figures = {name: means(summaries) for name, summaries in by_policy.items()}
    title = f"{scenario.dryer.name} in {scenario.weather.name}"
    write_text(report, comparison_report(title, by_policy))

    # Warnings differ from batch to batch only in the extreme value that they quote.
    for warning in {text[:60]: text for summary in done for text in summary["warnings"]}.values():
        warn(warning)
    if as_json:
        print_json({"policies": figures, "batches": by_policy, "report": report.absolute()})
        return
    say(f"{title}: means of {len(loads)} batches. An unfinished batch counts as 240 h.\n")
    print_table(
        ["Policy", *(header for _, header, _ in _COLUMNS)],
        ([name, *(format(row[key], style) for key, _, style in _COLUMNS)] for name, row in figures.items()),
    )
    say(f"\nReport  {report.absolute()}")
