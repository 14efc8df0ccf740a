"""The report of a season under several policies."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from secador.logs.tables import Table, count, figure
from secador.report import page
from secador.report.charts import BLUE, GREEN, GREY, ORANGE, PURPLE

Batches = Sequence[Mapping[str, Any]]

UNFINISHED_H = 240.0
_SCORES = {
    "drying_hours": ("Drying time", "h"),
    "over_limit_kh": ("Over the limit", "K·h"),
    "rewetted_kg": ("Water taken back", "kg"),
    "fan_wh": ("Fan energy", "Wh"),
}
_COLOURS = {"predictive": BLUE, "thermostat": ORANGE, "pv-direct": GREY, "foresight": GREEN}


def comparison_report(title: str, batches: Mapping[str, Batches]) -> str:
    """Return a page of means and spreads. Each batch is a summary from `simulate`, with its `start`."""
    batches = {policy: runs for policy, runs in batches.items() if runs}
    scores = {
        policy: {key: [_score(run, key) for run in runs] for key in _SCORES}
        for policy, runs in batches.items()
    }
    means = {
        policy: {key: fmean(values) for key, values in found.items()} for policy, found in scores.items()
    }
    policies = [
        {
            "label": page.escape(policy),
            "colour": _COLOURS.get(policy, PURPLE),
            "starts": [page.escape(str(run["start"])) for run in runs],
            "scores": scores[policy],
            "means": means[policy],
        }
        for policy, runs in batches.items()
    ]
    spreads = "".join(
        f"<figure><figcaption><h2>{name} <small>{unit}</small></h2></figcaption>"
        f'<div class="plot" data-key="{key}" data-unit="{unit}"></div></figure>'
        for key, (name, unit) in _SCORES.items()
    )
    parts = [
        page.lead(_verdict(batches, {policy: mean["drying_hours"] for policy, mean in means.items()})),
        page.table(_means_table(batches, scores, means)),
        page.section("Drying time of each batch, in hours, by start date", '<div class="plot tall"></div>'),
        f"<section>{spreads}{page.note('A dot is one batch, and the bar is the mean.')}</section>",
        page.table(_batch_table(batches)),
        page.note(
            f"An unfinished batch counts as {UNFINISHED_H:.0f} h. Drying time jumps by a night at a time, so "
            "compare means rather than single batches. Every figure is simulated."
        ),
    ]
    return page.document(
        title, "Control policies over a simulated season", parts, "spread.js", {"policies": policies}
    )


def _score(run: Mapping[str, Any], key: str) -> float:
    return UNFINISHED_H if key == "drying_hours" and run[key] is None else float(run[key])


def _verdict(batches: Mapping[str, Batches], hours: Mapping[str, float]) -> list[str]:
    if not hours:
        return ["No batch was run."]
    subject = "predictive" if "predictive" in hours else next(iter(hours))
    sentences = [
        f"Over {count(len(batches[subject]), 'batch', 'batches')}, {subject} takes "
        f"{figure(hours[subject], 1, 'h')} on average."
    ]
    against = []
    for policy, theirs in hours.items():
        if policy != subject and theirs > 0:
            change_pct = 100 * (hours[subject] / theirs - 1)
            words = f"{abs(change_pct):.1f} % {'less' if change_pct < 0 else 'more'} than"
            against.append(
                f"{'the same as' if math.isclose(change_pct, 0, abs_tol=0.05) else words} {policy}"
            )
    if against:
        sentences.append(f"That is {'; '.join(against)}.")
    if "foresight" in hours:
        sentences.append("Foresight is told the true weather, which no board can be.")
    return sentences


def _means_table(
    batches: Mapping[str, Batches],
    scores: Mapping[str, Mapping[str, list[float]]],
    means: Mapping[str, Mapping[str, float]],
) -> Table:
    headers = ["Policy", *(f"{name}\n{unit}" for name, unit in _SCORES.values())]
    rows = [
        [
            policy,
            *(figure(means[policy][key]) for key in _SCORES),
            f"{min(scores[policy]['drying_hours']):.0f}–{max(scores[policy]['drying_hours']):.0f}",
            str(sum(run["drying_hours"] is None for run in runs)),
        ]
        for policy, runs in batches.items()
    ]
    return Table("Means a batch", [*headers, "Drying time\nrange h", "Unfinished"], rows)


def _batch_table(batches: Mapping[str, Batches]) -> Table:
    rows: dict[tuple[int, str], dict[str, str]] = {}
    for policy, runs in batches.items():
        for place, run in enumerate(runs):
            cell = "unfinished" if run["drying_hours"] is None else figure(run["drying_hours"])
            rows.setdefault((place, str(run["start"])), {})[policy] = cell
    return Table(
        "Drying hours by batch",
        ["Start", *batches],
        [
            [start, *(cells.get(policy, figure(None)) for policy in batches)]
            for (_, start), cells in rows.items()
        ],
    )
