"""The HTML reports, in a real browser at a phone's width."""

import re

import numpy as np
import pytest
from support.browser import ask
from support.logs import MIDNIGHT_S, Board

from secador import read_log, simulate
from secador.logs.timeline import calendar_s
from secador.report import page
from secador.report.charts import POINTS, time_charts
from secador.report.comparison import comparison_report

HOSTILE = '</script><script>problems.push("ran")</script><img src="x.png"><!--'
COMMON = """
const line = (name) => plots.flatMap((plot) => plot.data).find((trace) => trace.name === name);
const peak = (name) => Math.max(...line(name).y);
const fits = document.documentElement.scrollWidth <= innerWidth && innerWidth === 360;
const text = document.querySelector("main").innerText;
"""


def test_a_month_of_log_draws_few_points_keeps_peaks_and_gaps_and_zooms_to_the_minute(secador, tmp_path):
    path = tmp_path / "a.slog"
    board = Board(path, name=HOSTILE).start(HOSTILE)
    board.run(21_000, lambda minute: {"chamber_in": 61 if minute == 15_000 else 30 + minute % 2}).close()
    Board(path, MIDNIGHT_S + 16 * 86400, name=HOSTILE).run(20_160).close()
    assert secador("log", "report", path).exit_code == 0
    script = """
    const whole = line("Chamber inlet"), top = peak("Chamber inlet");
    const hour = { "xaxis.range[0]": "2026-03-25 09:30", "xaxis.range[1]": "2026-03-25 10:30" };
    await Plotly.relayout(plots[0], hour);
    await pause();
    const close = line("Chamber inlet"), ranges = plots.map((plot) => plot.layout.xaxis.range.join(" "));
    document.getElementById("all").click();
    document.querySelector(".legend button").click();
    await pause();
    return { fits, text, top, points: whole.y.length, breaks: whole.y.filter((y) => y === null).length,
      ranges, peakAt: close.x[close.y.findIndex((y) => y > 60)], closePoints: close.y.length,
      start: plots[1].layout.xaxis.range[0], hidden: !line("Outside") };
    """
    seen = ask((tmp_path / "a.html").read_text(encoding="utf-8"), COMMON + script, tmp_path)
    assert seen["fits"]
    assert seen["text"].count(HOSTILE) == 2
    assert seen["top"] == pytest.approx(61, abs=0.01)
    assert seen["points"] < 400
    assert seen["breaks"] == 2  # the power cut, and the end
    assert {text.replace("T", " ")[:16] for text in seen["ranges"]} == {"2026-03-25 09:30"}
    assert (seen["peakAt"], seen["closePoints"]) == ("2026-03-25T10:00:00", 63)
    assert seen["start"].startswith("2026-03-15")
    assert seen["hidden"]


def test_a_year_is_no_bigger_than_a_month_and_keeps_a_one_minute_peak(tmp_path):
    values = np.zeros(525_600)
    values[123_457] = 70
    charts = time_charts(60.0 * np.arange(len(values)), {"chamber_in": values}, (), dated=False)
    assert len(str(charts.data)) < POINTS * 9
    html = page.document("A year", "", [charts.html], "charts.js", charts.data)
    script = "const { x, y } = plots[0].data[0]; return [Math.max(...y), x[y.findIndex((v) => v > 1)]];"
    top, hour = ask(html, COMMON + script, tmp_path)
    assert top == pytest.approx(70)
    assert hour == pytest.approx(123_457 / 60, abs=8760 / 100)


@pytest.mark.parametrize(
    ("clocks", "minutes"),
    [
        ([None, MIDNIGHT_S, None], [-3, -2, 0, 1, 3, 4]),
        ([MIDNIGHT_S, MIDNIGHT_S - 86400], None),
        ([MIDNIGHT_S - 26 * 365 * 86400, MIDNIGHT_S], None),
        ([None], None),
    ],
)
def test_undated_boots_lie_beside_their_neighbours_and_a_wrong_clock_gives_no_calendar(
    tmp_path, clocks, minutes
):
    for clock_s in clocks:
        Board(tmp_path / "a.slog", clock_s).run(2).close()
    axis_s = calendar_s(read_log(tmp_path / "a.slog"))
    assert (axis_s if axis_s is None else list((axis_s - MIDNIGHT_S + 5 * 3600) / 60)) == minutes


def test_a_comparison_leads_with_the_unloading_and_counts_a_batch_never_unloaded_as_240_hours(tmp_path):
    plain = simulate(hours=0.1).summary

    def season(*endings):
        return [
            plain
            | {
                "start": f"{month:02}-15",
                "unloaded_hours": hours,
                "unloaded_wb_pct": wb,
                "in_window": wb == 11,
            }
            for month, (hours, wb) in enumerate(endings, 1)
        ]

    seasons = {
        "pv-direct": season((60.0, 9.0), (None, None)),
        "predictive": season((40.0, 11.0), (50.0, 13.0)),
    }
    script = (
        "return { fits, text, x: plots[0].data.map((trace) => trace.x), band: plots[1].layout.shapes[0] };"
    )
    seen = ask(comparison_report(HOSTILE, seasons, (10, 12)), COMMON + script, tmp_path)
    assert seen["fits"]
    assert HOSTILE in seen["text"]
    assert "unloaded after 45.0 h on average, with 1 of 2 inside the window of 10 to 12 %." in seen["text"]
    assert "70.0 % sooner than pv-direct, which has 0 inside" in seen["text"]
    assert seen["x"] == [[60, 240], [150], [40, 50], [45]]
    assert (seen["band"]["x0"], seen["band"]["x1"]) == (10, 12)


def test_a_run_charts_the_window_the_band_the_readings_and_the_unloading(tmp_path):
    run = simulate("mint-diesel", field=True, checks="meter")
    script = """
    const ends = (name) => [Math.min(...line(name).y.filter((y) => y !== null)), peak(name)];
    const band = plots[0].data.find((trace) => trace.name.includes("band")).name;
    return { fits, text, window: ends("Window"), band: ends(band),
      readings: line("Readings").y, unloaded: line("Unloaded").y };
    """
    seen, summary, trace = ask(run.report(), COMMON + script, tmp_path), run.summary, run.trace
    assert seen["fits"]
    assert f"Unloaded after {summary['unloaded_hours']:.1f} h" in seen["text"][:200]
    assert seen["window"] == [10, 16]
    estimate, band = trace["est_moisture_wb_pct"], trace["est_moisture_band_pct"]
    assert seen["band"] == pytest.approx([max((estimate - band).min(), 0), (estimate + band).max()], abs=0.01)
    assert seen["readings"] == [taken["wb_pct"] for taken in summary["readings"]] != []
    assert seen["unloaded"] == [summary["unloaded_wb_pct"]]


@pytest.mark.parametrize(
    ("sets", "levers"),
    [
        ((), {"Damper", "Flap"}),
        (("store.kind=none",), {"Flap"}),
        (("store.ducting=inline", "chamber.flap=false"), set()),
    ],
)
def test_neither_report_charts_a_damper_or_flap_that_the_dryer_lacks(secador, tmp_path, sets, levers):
    secador("simulate", "--hours", 0.5, "--out", ".", *(f"--set={text}" for text in sets))
    secador("log", "report", "batch.slog")
    for name in ("report.html", "batch.html"):
        shown = (tmp_path / name).read_text(encoding="utf-8").partition("</main>")[0].partition("<main")[2]
        assert {word.title() for word in re.findall("(?i)damper|flap", shown)} == levers
