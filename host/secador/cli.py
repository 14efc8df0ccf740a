"""The `secador` command. Subcommands load only when they run, so that `--help` is instant."""

import sys
from importlib import import_module
from typing import Any

import click

from secador_fw import VERSION
from secador_sim.errors import InputError, RunError, suggest


class _BadInput(click.ClickException):
    exit_code = 2


class LazyGroup(click.Group):
    """A group whose commands are listed from a table, and imported from `secador.commands` on use."""

    def __init__(self, *args: Any, summaries: dict[str, str], prefix: str = "", **options: Any) -> None:
        super().__init__(*args, **options)
        self.summaries = summaries
        self.prefix = prefix

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.summaries)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self.summaries:
            raise _BadInput(f"There is no command '{cmd_name}'. {suggest(cmd_name, self.summaries)}")
        if cmd_name in self.commands:
            return self.commands[cmd_name]
        module = import_module(f"secador.commands.{self.prefix}{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(self.summaries.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from error
        except RunError as error:
            raise click.ClickException(str(error)) from error
        except BrokenPipeError:
            raise
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{where}{error.strerror or error}") from error


@click.group(
    cls=LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    summaries={
        "simulate": "Dry one batch in the simulator and write a report.",
        "compare": "Compare the control policies over a season.",
        "weather": "Describe a weather file.",
        "init": "Write a commented dryer file to edit.",
        "size": "Size a heat store, and check it by a transient run.",
        "calibrate": "Fit a dryer file to logs and weighings.",
        "validate": "Recompute the published cases.",
        "flash": "Install the firmware on a board.",
        "status": "Show what a board is doing, and why.",
        "config": "Read, compare and write a board's settings.",
        "batch": "Start or end a batch on a board.",
        "log": "Download, read, export and replay logs.",
        "hil": "Run the simulated dryer against a board.",
        "virtual-board": "Put a simulated board and dryer on a serial port.",
    },
)
@click.version_option(VERSION, prog_name="secador")
def cli() -> None:
    """Control, simulate and inspect solar crop dryers with a heat store."""


@cli.group(
    cls=LazyGroup,
    prefix="log_",
    summaries={
        "pull": "Download a board's log.",
        "show": "Summarise a log by batch and by day.",
        "export": "Write a log as CSV or xlsx.",
        "report": "Write a log's HTML report.",
        "replay": "Show where a log and the controller's model part ways.",
    },
)
def log() -> None:
    """Download, read, export and replay logs."""


def main() -> None:
    """Run the command line. A console that cannot show a character gets a stand-in, not a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    cli(prog_name="secador")
