"""`secador batch`."""

import math
from typing import Any

import click

from secador import terminal
from secador.board.client import Client, connect
from secador.board.ports import port_option
from secador.board.status import clock_is_wrong, describe, has_alarm
from secador_fw.control.settings import bounds
from secador_fw.link.frames import MAX_NAME_CHARACTERS, MAX_OVERRIDE_S
from secador_sim.errors import InputError, suggest

_LOAD_KG = next(row[2:] for row in bounds() if row[0] == "load_kg")
_PERCENT = click.IntRange(0, 100)


@click.group()
def command() -> None:
    """Start or end a batch on a board, or set its outputs by hand for a while."""


@command.command()
@port_option
@click.option("--crop", help="A known crop, or a dryer file to take the crop from. Default: the board's.")
@click.option("--load", "load_kg", type=float, metavar="KG", help="The wet mass. Default: the board's.")
@click.option("--name", default="", help="A name for the batch, kept in the log.")
@terminal.json_option
def start(port: str | None, crop: str | None, load_kg: float | None, name: str, as_json: bool) -> None:
    """Start a batch. A new crop stays the board's crop for later batches."""
    if load_kg is not None and not (math.isfinite(load_kg) and _LOAD_KG[0] <= load_kg <= _LOAD_KG[1]):
        raise InputError(f"--load {load_kg:g}: it must be from {_LOAD_KG[0]:g} to {_LOAD_KG[1]:g} kg.")
    if len(name) > MAX_NAME_CHARACTERS or not name.isprintable():
        raise InputError(f"--name must be one line of at most {MAX_NAME_CHARACTERS} printable characters.")
    with connect(port) as client:
        if client.first_status["running"]:
            raise InputError("A batch is already running. End it first, with 'secador batch end'.")
        # Naming the board's own crop must not replace its calibrated constants with the table's.
        if crop is not None and crop.lower() != client.first_status["crop"].lower():
            if has_alarm(describe(client.first_status), "config-rejected"):
                raise InputError("The board has lost its settings. Run 'secador config DRYER --write' first.")
            client.ask("configure", settings=client.ask("settings") | _crop_settings(crop))
        client.ask("batch-start", name=name, load_kg=load_kg)
        status = _report(client, as_json)
    if clock_is_wrong(status):
        terminal.warn("The board's clock is wrong. Set it with 'secador status --set-clock'.")
    if not as_json:
        terminal.say(
            f"Started {name or 'a batch'}: {status['load_kg']:g} kg of {status['crop']}, "
            f"to {status['target_wb_pct']:g} % moisture, at no more than {status['limit_c']:g} °C."
        )


@command.command()
@port_option
@terminal.json_option
def end(port: str | None, as_json: bool) -> None:
    """End the running batch."""
    with connect(port) as client:
        before = describe(client.first_status)
        client.ask("batch-end")
        _report(client, as_json)
    if not as_json:
        ended = f"Ended {before['batch'] or 'the batch'} after {before['batch_hours']:.1f} h."
        terminal.say(ended if before["running"] else "No batch was running.")


@command.command()
@port_option
@click.option("--fan", type=_PERCENT, default=0, metavar="PERCENT", help="Of full speed.")
@click.option("--damper", type=_PERCENT, default=0, metavar="PERCENT", help="Of the air, through the store.")
@click.option(
    "--flap", type=_PERCENT, default=0, metavar="PERCENT", help="Of the air, straight from outside."
)
@click.option(
    "--minutes",
    type=click.IntRange(0, MAX_OVERRIDE_S // 60),
    default=5,
    show_default=True,
    help="After which the controller takes over again; 0 hands back now.",
)
@terminal.json_option
def override(port: str | None, fan: int, damper: int, flap: int, minutes: int, as_json: bool) -> None:
    """Set fan, damper and flap by hand. The crop's limit and the battery's floor still come first."""
    with connect(port) as client:
        if client.ask("settings")["policy"] == "pv-direct":
            raise InputError("Under the pv-direct policy the board only records, so there is nothing to set.")
        asked = {"fan": fan / 100, "damper": damper / 100, "flap": flap / 100, "seconds": 60 * minutes}
        client.ask("override", **asked)
    if as_json:
        terminal.print_json(asked)
        return
    held = f"Fan {fan} %, damper {damper} % and flap {flap} % for {minutes} min, from the next control step."
    terminal.say(held if minutes else "The controller is in charge again.")


def _report(client: Client, as_json: bool) -> dict[str, Any]:
    status = describe(client.ask("status"))
    if as_json:
        terminal.print_json(
            {key: status[key] for key in ("running", "batch", "crop", "load_kg", "batch_hours")}
        )
    return status


def _crop_settings(crop: str) -> dict[str, Any]:
    from secador_sim.dryer.crops import CROPS, Crop
    from secador_sim.dryer.load import load_dryer

    if crop.lower() in CROPS:
        chosen = Crop.model_validate({"name": crop.lower()})
    elif crop.lower().endswith(".toml"):
        chosen = load_dryer(crop).crop
    else:
        raise InputError(
            f"There is no crop '{crop}'. {suggest(crop, CROPS)} For your own, give its dryer file."
        )
    from secador_sim.loop.reduce import crop_settings

    settings = crop_settings(chosen)
    if crop.lower() in CROPS:
        del settings["load_kg"]  # the table knows nothing of this dryer's size
    return settings
