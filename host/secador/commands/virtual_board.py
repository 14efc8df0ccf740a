"""`secador virtual-board`: the firmware and a simulated dryer, on a serial port."""

import signal
import sys
from contextlib import suppress
from typing import Any

import click

from secador.commands.options import scenario_from, scenario_options
from secador.terminal import json_option, print_json, say
from secador_sim.errors import InputError

_DEFAULT_HOURS = 720.0
_FASTEST = 100_000


@click.command()
@scenario_options
@click.option("--board", default="pico", metavar="NAME|FILE", help="pico, pico-w, esp32 or a board file.")
@click.option(
    "--speed", type=float, default=1.0, metavar="N", help="Times real time, as far as it can keep up."
)
@click.option("--blank", is_flag=True, help="Start with MicroPython alone, to try `secador flash`.")
@json_option
def command(board: str, speed: float, blank: bool, as_json: bool, **options: Any) -> None:
    """Put a simulated board and dryer on a serial port, with a batch begun.

    Give the port that it prints to another command's --port, or to mpremote. It runs until Ctrl-C, or for
    --hours of simulated time (720 by default). Its clock tells the simulated date.
    """
    if not 0 < speed <= _FASTEST:
        raise InputError(f"--speed {speed:g}: it must be more than 0, and at most {_FASTEST:,}.")
    if options["policy"] == "foresight":
        raise InputError("--policy foresight cannot run on a board: none knows the future.")
    if options["hours"] is None:
        options["hours"] = _DEFAULT_HOURS
    from secador.board.settings import fitted_to
    from secador_sim.boards.load import load_board

    table = load_board(board)
    scenario = scenario_from(**options)
    from secador_sim.loop.reduce import controller_settings
    from secador_sim.virtual.live import LiveDryer

    settings = fitted_to(table, controller_settings(scenario.dryer, scenario.weather.site, scenario.policy))
    with suppress(KeyboardInterrupt), LiveDryer(scenario, table, settings, speed, blank) as dryer:
        previous = signal.signal(signal.SIGTERM, lambda *_: dryer.stop())
        try:
            if as_json:
                print_json({"port": dryer.path})
            else:
                say(f"A virtual board for {scenario.dryer.name} is on {dryer.path}. Ctrl-C stops it.")
                say(f"In another terminal: secador {'flash' if blank else 'status'} --port {dryer.path}")
            sys.stdout.flush()
            dryer.wait()
        finally:
            signal.signal(signal.SIGTERM, previous)
