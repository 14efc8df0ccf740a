"""Rewrite the table of docs/validation.md, and draw its plots."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from secador_sim.cases import SOURCES, compute, dominguez, salazar
from secador_sim.cases.escobar_tube import run_tube
from secador_sim.cases.table import HEADERS, cells

DOCS = Path(__file__).parents[1] / "docs"
START, END = "<!-- table: just bench validation -->", "<!-- end of table -->"
MODEL, THESIS, FITTED = "#0072b2", "#999999", "#d55e00"


def table() -> str:
    lines = ["| " + " | ".join(HEADERS) + " |", "|---|---|" + "--:|" * 5 + "---|"]
    for source, title in SOURCES.items():
        lines.append(f"| **{title}** |" + " |" * (len(HEADERS) - 1))
        lines += ["| " + " | ".join(cells(case)) + " |" for case in compute(source)]
    return "\n".join(lines)


def collector(outlet: Axes, plate: Axes) -> None:
    stated, fitted = dominguez.predict(), dominguez.predict(dominguez.fitted_airflow_factor())
    for index, (axes, name, measured, thesis) in enumerate(
        (
            (outlet, "Outlet", dominguez.OUTLET_C, dominguez.THESIS_OUTLET_C),
            (plate, "Plate", dominguez.PLATE_C, dominguez.THESIS_PLATE_C),
        )
    ):
        axes.plot(measured, thesis, "x", color=THESIS, label="Thesis")
        axes.plot(measured, stated[index], "o", color=MODEL, label="Model")
        axes.plot(measured, fitted[index], "^", color=FITTED, fillstyle="none", label="Model, airflow fitted")
        axes.axline((measured[0], measured[0]), slope=1, color="black", linewidth=0.8)
        axes.set(title=name, xlabel="Measured, °C", ylabel="Predicted, °C")


def exchanger(outlet: Axes, exhaust: Axes, trays: Axes) -> None:
    mint = salazar.fitted_mint()
    for trial, colour in ((salazar.RUN, FITTED), (salazar.REPLICATE, MODEL)):
        _, air_c, exhaust_c = salazar.exchanger(trial)
        for axes, measured, model, thesis in (
            (outlet, trial.air_out_c, air_c, trial.thesis[1]),
            (exhaust, trial.exhaust_out_c, exhaust_c, trial.thesis[2]),
        ):
            axes.plot(salazar.MINUTES, measured, "o", color=colour, label=f"{trial.name}, measured")
            axes.axhline(model, color=colour, label=f"{trial.name}, model")
            axes.axhline(thesis, color=colour, linestyle=":", label=f"{trial.name}, thesis")
        trays.plot(salazar.MINUTES, np.transpose(trial.trays_wb_pct), "o", color=colour)
        trays.plot(salazar.MINUTES, salazar.drying_wb_pct(mint, trial), color=colour)
    outlet.set(title="Air outlet, against the steady mean", xlabel="Minutes", ylabel="°C", ylim=(52, 85))
    exhaust.set(title="Exhaust outlet", xlabel="Minutes", ylabel="°C")
    trays.set(title="Mint, fitted on the run", xlabel="Minutes", ylabel="% wet basis")


def tube(freezing: Axes, melting: Axes) -> None:
    for axes, title, run, measured in (
        (freezing, "Freezing in 25 °C air", run_tube(77.0, 25.0), (40.2, 42.0, 54.0)),
        (melting, "Melting in 77 °C air", run_tube(20.0, 77.15), (34.0,)),
    ):
        axes.barh([f"Measured {number}" for number in range(1, len(measured) + 1)], measured, color="black")
        axes.barh("Model", run.change_min, color=MODEL)
        axes.set(title=title, xlabel="Minutes")
        axes.invert_yaxis()
    melting.barh("Thesis", 6.95, color=THESIS)


def main() -> None:
    page = DOCS / "validation.md"
    before, _, rest = page.read_text(encoding="utf-8").partition(START)
    page.write_text(f"{before}{START}\n\n{table()}\n\n{END}{rest.partition(END)[2]}", encoding="utf-8")
    for name, draw, panels, size in (
        ("dominguez", collector, 2, (8.0, 3.6)),
        ("salazar", exchanger, 3, (10.5, 3.6)),
        ("escobar", tube, 2, (8.0, 2.0)),
    ):
        figure = Figure(figsize=size, layout="constrained")
        row = figure.subplots(1, panels)
        draw(*row)
        if row[0].get_legend_handles_labels()[0]:
            row[0].legend(fontsize="x-small", ncols=panels - 1)
        figure.savefig(DOCS / "images" / f"validation-{name}.png", dpi=80, metadata={"Software": None})


if __name__ == "__main__":
    main()
