"""`secador hil`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from secador import terminal
from secador.board.client import connect
from secador.board.ports import port_option
from secador.commands.options import out_option, scenario_from, scenario_options
from secador.commands.simulate import dry_and_report
from secador_sim.errors import InputError


@click.command()
@scenario_options
@port_option
@click.option(
    "--outputs",
    "drive",
    is_flag=True,
    help="Let the real fan and servos follow the simulation, which then runs at an hour a minute.",
)
@out_option
@terminal.json_option
def command(port: str | None, drive: bool, out: Path | None, as_json: bool, **options: Any) -> None:
    """Dry a simulated batch in DRYER, with a board's processor running the controller.

    The board's own batch, settings, learnt state and log carry on untouched.
    """
    scenario = scenario_from(**options)
    with connect(port) as client:
        if drive and client.first_status["running"]:
            raise InputError(
                "The board is drying a real batch. Leave out --outputs, or end that batch first."
            )
        from secador.board.remote import HilRuntime

        dry_and_report(scenario, partial(HilRuntime, client=client, drive=drive), out, as_json)
