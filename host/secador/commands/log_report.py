"""`secador log report`."""

from pathlib import Path

import click

from secador.commands.log_options import check_not_log, log_argument, open_log
from secador.outfile import check_free, force_option, write_text
from secador.terminal import json_option, print_json, say


@click.command()
@log_argument
@click.option(
    "--out", type=click.Path(path_type=Path), help="The file to write. Default: LOG's name with .html."
)
@force_option
@json_option
def command(path: Path, out: Path | None, force: bool, as_json: bool) -> None:
    """Write LOG's charts and tables as one HTML file that opens offline."""
    from secador.report.field import log_report

    if out is None:
        out = Path(f"{path.resolve()}.html") if path.is_dir() else path.with_suffix(".html")
    check_not_log(out, path)
    check_free(out, force)
    log = open_log(path)
    write_text(out, log_report(log), force)
    if as_json:
        print_json({"report": out, "records": len(log), "skipped_bytes": log.skipped_bytes})
    else:
        say(f"Report: {out}")
