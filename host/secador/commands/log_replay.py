"""`secador log replay`."""

from pathlib import Path

import click

from secador.commands.log_options import log_argument, open_log
from secador.terminal import json_option, print_json, print_table, progress, say
from secador_sim.errors import InputError

_LISTED = 20


@click.command()
@log_argument
@json_option
def command(path: Path, as_json: bool) -> None:
    """Rerun the controller's model over LOG, and show where the dryer and the model part ways."""
    from secador.logs.departures import COMPARED, WINDOW_RECORDS, compare
    from secador.logs.tables import count, figure, when

    log = open_log(path)
    with progress("Replaying") as advance:
        found = compare(log, advance)
    if found["compared"] < WINDOW_RECORDS:
        raise InputError(
            f"{path} has {count(found['compared'], 'record')} with both settings and probe readings to "
            f"compare. A replay needs {WINDOW_RECORDS}."
        )
    if as_json:
        print_json(found | {"skipped_bytes": log.skipped_bytes})
        return

    say(f"Compared {count(found['compared'], 'record')}. A difference is the dryer less the model.\n")
    rows = [
        [COMPARED[name].label, entry["unit"], *(figure(entry[key]) for key in ("mean", "rms", "threshold"))]
        for name, entry in found["channels"].items()
    ]
    print_table(["Quantity", "Unit", "Mean", "RMS", "Threshold"], rows, text_columns=2)
    departures = found["departures"]
    if not departures:
        say("\nThey agree throughout: no hour's mean difference passes its threshold.")
        return
    first = departures[0]
    say(
        f"\nThey first part ways {figure(first['hour'], 1, 'h')} into the log ({when(first['time'])}), "
        f"at the {COMPARED[first['channel']].label}. What follows may only be its consequence.\n"
    )
    rows = [
        [
            when(departure["time"]),
            COMPARED[departure["channel"]].label,
            figure(departure["hour"]),
            figure(departure["hours"]),
            f"{departure['worst']:+.0f} {COMPARED[departure['channel']].unit}",
        ]
        for departure in departures[:_LISTED]
    ]
    print_table(["From", "Quantity", "Hour", "Lasts h", "Worst hour"], rows, text_columns=2)
    if len(departures) > _LISTED:
        say(f"And {len(departures) - _LISTED:,} more, which --json lists.")
    say()
    for advice in dict.fromkeys(COMPARED[departure["channel"]].advice for departure in departures):
        say(advice)
    say("If the dryer is sound, `secador calibrate` fits the model to it.")
