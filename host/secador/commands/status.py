"""`secador status`."""

import sys
import time
from contextlib import suppress

import click

from secador import terminal
from secador.board.client import Client, connect
from secador.board.ports import port_option
from secador.board.status import clock_is_wrong, computer_time_s, describe, in_words
from secador_sim.errors import InputError, RunError

_WATCH_S = 2.0


@click.command()
@port_option
@click.option("--watch", is_flag=True, help="Keep showing the status, until Ctrl-C.")
@click.option("--set-clock", is_flag=True, help="Set the board's clock from this computer's.")
@terminal.json_option
def command(port: str | None, watch: bool, set_clock: bool, as_json: bool) -> None:
    """Show what a board is doing and why, its readings, and what to do about each alarm."""
    if watch and as_json:
        raise InputError("--json prints one object, so it does not go with --watch.")
    with connect(port) as client:
        if set_clock:
            _set_clock(client)
        status = describe(client.ask("status"))
        if as_json:
            terminal.print_json(status)
            return
        terminal.say(in_words(status))
        if not set_clock and clock_is_wrong(status):
            _offer_clock(client)
        with suppress(KeyboardInterrupt):
            while watch:
                time.sleep(_WATCH_S)
                text = in_words(describe(client.ask("status")))
                click.clear()
                terminal.say(f"\n{text}")


def _at_keyboard() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _offer_clock(client: Client) -> None:
    if not _at_keyboard():
        terminal.say("\nThe board's clock is wrong. Set it with 'secador status --set-clock'.")
    elif click.confirm(f"\nSet the board's clock to this computer's, {time.strftime('%Y-%m-%d %H:%M %Z')}?"):
        _set_clock(client)
        terminal.say("The clock is set.")


def _set_clock(client: Client) -> None:
    now_s = computer_time_s()
    if now_s is None:
        raise RunError(f"This computer says that the year is {time.strftime('%Y')}. Set its clock first.")
    if not client.ask("clock", unix_s=now_s)["kept"]:
        terminal.warn("No clock chip took the time, so the board will keep it only until it loses power.")
