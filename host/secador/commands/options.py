"""The options that describe a simulated batch, shared by every command that runs one."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from secador.commands.weather_options import weather_options
from secador.terminal import warn
from secador_fw.control import settings
from secador_sim.errors import InputError

if TYPE_CHECKING:
    from secador_sim.dryer.schema import Dryer
    from secador_sim.loop.scenario import Scenario
    from secador_sim.weather.series import Weather

Command = TypeVar("Command", bound=Callable[..., Any])

MOST_HOURS = 87_840
POLICIES = (*settings.POLICIES, "foresight")


def _with(*decorators: Callable[..., Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


set_option = click.option(
    "--set", "sets", multiple=True, metavar="KEY=VALUE", help="Change the dryer file, as in crop.load_kg=80."
)
out_option = click.option(
    "--out", type=Path, metavar="DIR", help="Where to write. Default: under runs/. Nothing is overwritten."
)
season_options = _with(
    click.argument("dryer", required=False),
    weather_options,
    set_option,
    click.option(
        "--mismatch",
        multiple=True,
        metavar="NAME=FACTOR",
        help="Scale the plant's optics, airflow, latent, kinetics, isotherm or losses, without telling the "
        "controller.",
    ),
    click.option(
        "--actual",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change the dryer file without telling the controller, as in crop.start_wb_pct=56.",
    ),
    click.option(
        "--field",
        is_flag=True,
        help="Make the batch untidy: crop and dryer differ from the file, and the door is opened.",
    ),
    click.option(
        "--checks",
        type=click.Choice(["none", "meter", "ideal"], case_sensitive=False),
        default="none",
        help="What the operator tells the controller: nothing (the default), a meter's reading when asked, "
        "or the true moisture at every step.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0, 2**62),
        default=0,
        metavar="N",
        help="Of the probes' errors, and of what --field draws.",
    ),
)
scenario_options = _with(
    season_options,
    click.option("--start", metavar="MM-DD|YYYY-MM-DD", help="The day of loading, at 08:00. Default: 03-15."),
    click.option(
        "--hours",
        type=float,
        metavar="N",
        help="Run exactly this long, leaving the crop in. Default: until it is unloaded, or 240.",
    ),
    click.option("--policy", type=click.Choice(POLICIES, case_sensitive=False), default="predictive"),
    click.option(
        "--fault",
        "faults",
        multiple=True,
        metavar="KIND[:CHANNEL]@HOUR[+HOURS]",
        help="Break something, as in open:store_1@30 or power-cut@20+0.5.",
    ),
)


def run_folder(name: str, kind: str) -> Path:
    """The default folder for a run's files. A dryer's name is its owner's text, so only letters are kept."""
    return Path("runs") / "-".join([*re.findall(r"[^\W_]+", name), kind])


def scenario_from(
    dryer: "str | Dryer | None",
    weather: Callable[[], "Weather"],
    sets: Sequence[str] = (),
    mismatch: Sequence[str] = (),
    seed: int = 0,
    start: str | None = None,
    hours: float | None = None,
    policy: str = "predictive",
    faults: Sequence[str] = (),
    actual: Sequence[str] = (),
    field: bool = False,
    checks: str = "none",
) -> "Scenario":
    """Check the options, the quick ones first, and print the weather's warnings."""
    from secador_sim.dryer.load import changed, load_dryer, parse_set
    from secador_sim.loop.faults import parse_fault
    from secador_sim.loop.scenario import Scenario, parse_mismatch

    if hours is not None and not (math.isfinite(hours) and 0 < hours <= MOST_HOURS):
        raise InputError(f"--hours {hours:g}: it must be more than 0, and at most {MOST_HOURS:,}.")
    factors = dict(map(parse_mismatch, mismatch))
    broken = tuple(map(parse_fault, faults))
    if dryer is None or isinstance(dryer, str):
        loaded = load_dryer(dryer or "coffee", sets)
    else:
        loaded = changed(dryer, dict(map(parse_set, sets))) if sets else dryer
    for text in actual:
        if not text.partition("=")[0].strip() or "=" not in text:
            raise InputError(f"--actual {text}: write KEY=VALUE, as in crop.start_wb_pct=56.")
    untold = dict(map(parse_set, actual))
    sky = weather()
    for warning in sky.warnings:
        warn(warning)
    return Scenario(
        loaded,
        sky,
        start or sky.default_start,
        hours,
        policy,
        factors,
        broken,
        seed,
        actual=untold,
        field=field,
        checks=checks,
    )
