"""`secador config`."""

import click

from secador import terminal
from secador.board.client import connect
from secador.board.ports import port_option
from secador.board.settings import Settings, differences, fitted_to, settings_for, shown
from secador.board.status import describe, has_alarm
from secador.commands.options import set_option
from secador_fw.control.settings import POLICIES
from secador_sim.errors import InputError, RunError


@click.command()
@click.argument("dryer", required=False)
@port_option
@set_option
@click.option(
    "--policy",
    type=click.Choice(POLICIES, case_sensitive=False),
    help="How the board controls. Default: as it does now.",
)
@click.option("--write", is_flag=True, help="Write DRYER's settings to the board.")
@terminal.json_option
def command(
    dryer: str | None, port: str | None, sets: tuple[str, ...], policy: str | None, write: bool, as_json: bool
) -> None:
    """Show a board's settings, or compare them with those of DRYER, a preset or a dryer file.

    With --write they take over at once, and a running batch goes on.
    """
    if dryer is None and (sets or policy or write):
        raise InputError(
            "Name the preset or dryer file to take the settings from, as in 'secador config coffee'."
        )
    wanted = None if dryer is None else settings_for(dryer, sets)
    with connect(port) as client:
        current = client.ask("settings")
        if wanted is None:
            _show(current, as_json)
            return
        wanted = fitted_to(client.ask("wiring"), wanted)
        status = client.first_status
        rejected = has_alarm(describe(status), "config-rejected")
        wanted["policy"] = policy or (wanted if rejected else current)["policy"]
        changes = differences(current, wanted)
        if write:
            if status["running"] and not rejected and wanted["crop"] != current["crop"]:
                raise InputError(
                    f"The board is drying {current['crop']}, and {dryer} is for {wanted['crop']}. "
                    "End the batch first, or set the same crop."
                )
            client.ask("configure", settings=wanted)
            if differences(client.ask("settings"), wanted):
                raise RunError(
                    "The board took the settings, but reads them back differently. Write them again."
                )
    if as_json:
        terminal.print_json({"differences": changes, "written": write})
        return
    if changes:
        rows = ((key, shown(pair["board"]), shown(pair["file"])) for key, pair in changes.items())
        terminal.print_table(("Setting", "Was" if write else "Board", "Now" if write else "File"), rows, 3)
    if write:
        terminal.say("The board runs on these settings now.")
    else:
        terminal.say("Add --write to change the board's." if changes else "The board has the same settings.")


def _show(settings: Settings, as_json: bool) -> None:
    ordered = dict(sorted(settings.items()))
    if as_json:
        terminal.print_json({"settings": ordered})
    else:
        terminal.print_table(("Setting", "Board"), ((key, shown(value)) for key, value in ordered.items()), 2)
