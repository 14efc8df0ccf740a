"""`secador flash`."""

from pathlib import Path

import click

from secador import outfile, terminal
from secador.board.client import connect
from secador.board.install import confirm, install
from secador.board.ports import find_port, port_option
from secador.board.settings import Settings, differences, fitted_to, settings_for
from secador.board.status import computer_time_s
from secador.commands.options import set_option
from secador_sim.boards.load import load_board
from secador_sim.image.files import fresh_files


@click.command()
@click.argument("dryer", required=False)
@port_option
@click.option(
    "--board",
    metavar="NAME|FILE",
    help="pico, pico-w, esp32 or a board file. Default: what the board has, or else what it is.",
)
@set_option
@click.option(
    "--build-only",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write a new board's files to DIR, and touch no board.",
)
@click.option(
    "--force", is_flag=True, help="Replace another program, a board's own pin table, or files in DIR."
)
@terminal.json_option
def command(
    dryer: str | None,
    port: str | None,
    board: str | None,
    sets: tuple[str, ...],
    folder: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Install or update the firmware on a board that has MicroPython.

    A new board gets the settings of DRYER, a preset or a dryer file (default: coffee). Any other keeps its
    settings, calibration, log and running batch.
    """
    table = load_board(board or "pico")
    path = "" if folder else port or find_port()
    settings = settings_for(dryer or "coffee", sets)
    if folder:
        _build(fresh_files(table, fitted_to(table, settings)), folder, force, as_json)
        return
    with terminal.progress("Installing") as progress:
        installed = install(path, board, settings, force, progress)
        status = confirm(port, installed.slot)
    clock_set = _finish(port, settings if (dryer or sets) and installed.kept_settings else None)
    if as_json:
        facts = {key: status[key] for key in ("name", "board", "board_id", "firmware", "running")}
        terminal.print_json(facts | {"kept_settings": installed.kept_settings, "clock_set": clock_set})
        return
    terminal.say(f"Firmware {status['firmware']} is on the {status['board']}, and the controller answers.")
    if installed.kept_settings:
        resumed = " The batch goes on." if status["running"] else ""
        terminal.say(f"It has kept its log and the settings of '{status['name']}'.{resumed}")
    else:
        terminal.say(f"It has the settings of '{status['name']}'. Check its probes with 'secador status'.")
    if clock_set:
        terminal.say("Its clock had no time, and now has this computer's.")


def _build(files: dict[str, bytes], folder: Path, force: bool, as_json: bool) -> None:
    for name in files:
        outfile.check_free(folder / name, force)
    for name, data in files.items():
        with outfile.whole_file(folder / name, force) as scratch:
            scratch.write_bytes(data)
    size = sum(map(len, files.values()))
    if as_json:
        terminal.print_json({"folder": folder, "files": len(files), "bytes": size})
    else:
        terminal.say(
            f"Wrote {len(files)} files, {size:,} bytes, to {folder}. They go in the root of a new board."
        )


def _finish(port: str | None, asked_for: Settings | None) -> bool:
    """Warn if the settings asked for are not in force, and return whether the clock needed setting."""
    with connect(port) as client:
        if asked_for and differences(client.ask("settings"), asked_for):
            terminal.warn(
                "The board has kept its own settings, which differ from those given. "
                "Compare and replace them with 'secador config'."
            )
        now_s = computer_time_s()
        if client.first_status["unix_s"] is not None or now_s is None:
            return False
        client.ask("clock", unix_s=now_s)
        return True
