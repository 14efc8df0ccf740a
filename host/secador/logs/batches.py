"""Finds the batches in a log."""

import math
from dataclasses import dataclass

import numpy as np

from secador.logs.model import Log, Mask, number
from secador_fw.log import format as fmt

# Reasons that the controller gives only while it dries a batch.
_DRYING = ("drying", "spare-heat", "stored-heat", "airing", "damp-air")


@dataclass(frozen=True)
class Batch:
    """Records `start` up to `stop`, which is where the crop was judged dry if it was."""

    name: str
    crop: str
    load_kg: float
    start: int
    stop: int
    outcome: str  # "dry", "ended" before that, or still "running" where the log stops
    start_logged: bool  # false if the start was rotated away or lost, so that the batch may be older


def find_batches(log: Log) -> list[Batch]:
    """Follow the start and end events, and the controller's reasons where an event is missing."""
    starts = {event.index: event for event in log.events if event.name == fmt.BATCH_START}
    ends = [event.index for event in log.events if event.name == fmt.BATCH_END]
    empty = np.flatnonzero(among(log, "reason", ("no-batch",)))
    drying = np.flatnonzero(among(log, "reason", _DRYING))
    done = np.flatnonzero(among(log, "mode", ("done",)) | among(log, "reason", ("dry",)))
    begun, bounds = np.array(sorted(starts), int), np.sort(np.array([*starts, *ends], int))

    def first(indices: np.ndarray, at: int) -> int:
        place = np.searchsorted(indices, at)
        return int(indices[place]) if place < len(indices) else len(log)

    batches = []
    at = 0
    while (start := min(first(begun, at), first(drying, at))) < len(log):
        # A record in the very second of an event may have been taken just before it.
        at = min(first(bounds, start + 1), first(empty, start + 1))
        if start not in starts and start in ends and at == start + 1:
            continue
        # The board ends a dry batch itself, so the record that says so may follow the end.
        dry = first(done, start + 1)
        dried = dry < at or (dry == at < len(log) and at not in starts)
        ended = at < len(log) or len(log) in ends
        details = starts[start].details if start in starts else {}
        settings = next(period.settings for period in log.periods if start < period.stop)
        batches.append(
            Batch(
                name=str(details.get("name") or ""),
                crop=str(details.get("crop") or settings.get("crop") or ""),
                load_kg=number(details.get("load_kg"), number(settings.get("load_kg"), math.nan)),
                start=start,
                stop=dry + 1 if dried else at,
                outcome="dry" if dried else "ended" if ended else "running",
                start_logged=start in starts,
            )
        )
    return batches


def among(log: Log, column: str, names: tuple[str, ...]) -> Mask:
    """Mark the records whose `mode` or `reason` is one of `names`."""
    words = log.modes if column == "mode" else log.reasons
    return np.isin(log.columns[column], [index for index, word in enumerate(words) if word in names])
