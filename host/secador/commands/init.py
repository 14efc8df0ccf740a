"""`secador init`: write a commented dryer file to edit."""

import re
from pathlib import Path

import click

from secador.commands.options import set_option
from secador.outfile import check_free, force_option, write_text
from secador.terminal import json_option, print_json, say


@click.command("init")
@click.argument("file", type=Path, default="dryer.toml")
@click.option(
    "--preset", "--from", "preset", default="coffee", metavar="DRYER", help="Preset or file to start from."
)
@set_option
@force_option
@json_option
def command(file: Path, preset: str, sets: tuple[str, ...], force: bool, as_json: bool) -> None:
    """Write FILE (dryer.toml by default) with every key, its meaning and its range.

    The presets are coffee, piedecuesta, mango and mint-diesel. `secador init mango` writes mango.toml from
    that preset.
    """
    from secador_sim.dryer.load import PRESETS, load_dryer, preset_text
    from secador_sim.dryer.write import dryer_text

    if str(file) in PRESETS:
        preset, file = str(file), file.with_suffix(".toml")
    check_free(file, force)
    dryer = load_dryer(preset, sets)
    preface = "A dryer for secador. Delete a key to take its default, and set [site] before flashing a board."
    if preset in PRESETS:
        preface += "\n" + " ".join(re.findall(r"^# (.*)", preset_text(preset), re.MULTILINE))
    write_text(file, dryer_text(dryer, preface), force)
    if as_json:
        print_json({"file": file})
    else:
        say(f"Wrote {file}. Edit it, then run: secador simulate {file}")
