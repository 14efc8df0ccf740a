"""`secador calibrate`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from secador import outfile, read_log, terminal
from secador.calibration.findings import Estimate, Findings
from secador.commands.weather_options import weather_options
from secador_sim.errors import InputError
from secador_sim.tables.options import TableOptions

if TYPE_CHECKING:
    from secador_sim.weather.series import Weather


@click.command()
@click.argument("dryer_name", metavar="[DRYER]", required=False)
@click.option("--log", "log_path", type=Path, metavar="LOG", help="Fits collector, airflow and store.")
@click.option("--probes", type=Path, metavar="FILE", help="Readings beside a thermometer. Fits the offsets.")
@click.option("--weighings", type=Path, metavar="FILE", multiple=True, help="One drying run. Fits the crop.")
@click.option("--days", type=click.IntRange(1, 60), default=7, help="Use the log's last N days. Default: 7.")
@weather_options
@click.option("--out", type=Path, metavar="FILE", help="The new dryer file. Default: DRYER-calibrated.toml.")
@outfile.force_option
@terminal.json_option
def command(
    dryer_name: str | None,
    log_path: Path | None,
    probes: Path | None,
    weighings: tuple[Path, ...],
    days: int,
    weather: Callable[[], "Weather"],
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Fit a dryer file to a log, to weighings or to a reference thermometer, and write a new one.

    DRYER is a preset or a dryer file; the default is the preset that the log names, or else coffee. Fitting
    the collector needs the sun: a reference cell in the log, or --weather for the same days. Part of the
    data is kept out of each fit, to check it.
    """
    if not (log_path or probes or weighings):
        raise InputError("There is nothing to fit. Give --log, --probes or --weighings.")
    from secador_sim.dryer.load import PRESETS, load_dryer
    from secador_sim.dryer.write import dryer_text

    log = read_log(log_path) if log_path else None
    dryer_name = dryer_name or (log.name if log is not None and log.name in PRESETS else "coffee")
    dryer = load_dryer(dryer_name)
    out = out or Path(f"{Path(dryer_name).stem}-calibrated.toml")
    outfile.check_free(out, force)

    from secador.calibration.calibrate import calibrate
    from secador.calibration.surroundings import WeatherSource

    given = click.get_current_context().params
    options = TableOptions(given["decimal"], given["date_order"], given["sheet"])
    logged = None if log is None else (log, WeatherSource(weather(), chosen=given["weather"] is not None))
    with terminal.progress("Fitting") as show:
        dryer, findings = calibrate(dryer, logged, probes, weighings, options, days, show)
    if logged:
        findings.warnings[:0] = logged[0].warnings + logged[1].weather.warnings * logged[1].chosen
    outfile.write_text(out, dryer_text(dryer, _preface(dryer_name, findings)), force)

    if as_json:
        parameters = [asdict(each) | {"determined": each.determined} for each in findings.estimates]
        checks = [asdict(check) for check in findings.checks]
        terminal.print_json(
            {"parameters": parameters, "checks": checks, "warnings": findings.warnings, "out": out}
        )
    else:
        _print(findings)
        terminal.say(f"Wrote {out}. `secador config FILE --write` sends it to a board.")
    for warning in findings.warnings:
        terminal.warn(warning)


def _verdict(estimate: Estimate) -> str:
    if not estimate.determined:
        return f"Not determined: {estimate.note}."
    return f"Fitted; {estimate.note}." if estimate.note else "Fitted."


def _preface(dryer_name: str, findings: Findings) -> str:
    lines = [
        f"Written by `secador calibrate` from {Path(dryer_name).name}. Keys not listed here are as they were."
    ]
    return "\n".join(lines + [f"{each.key}: {_verdict(each)}" for each in findings.estimates])


def _print(findings: Findings) -> None:
    rows = [
        (
            each.key,
            _verdict(each),
            f"{each.before:.3g}",
            "" if each.uncertainty is None else f"{each.after:.3g} ± {each.uncertainty:.2g}",
        )
        for each in findings.estimates
    ]
    terminal.print_table(("Key", "Result", "Was", "Now"), rows, text_columns=2)
    terminal.say()
    if findings.checks:
        terminal.say("RMS error on data kept out of the fit:")
        errors = [
            (
                each.quantity,
                each.kept_out,
                f"{each.points:,}",
                f"{each.rms_before:.2f}",
                f"{each.rms_after:.2f}",
                each.unit,
            )
            for each in findings.checks
        ]
        terminal.print_table(("Of", "Kept out", "Points", "Old file", "New file", ""), errors, text_columns=2)
        terminal.say()
