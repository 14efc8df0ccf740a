"""How a log's records lie in time: steps, gaps and an axis that never runs backwards."""

import numpy as np

from secador.logs.model import Floats, Log, Mask
from secador_fw.log.format import RECORD_S

GAP_S = 2 * RECORD_S - 10  # records further apart than this have lost one between them
DAY_S = 86400


def steps_s(log: Log) -> Floats:
    """Return the time from the previous record to each, or NaN where nothing tells.

    Within a boot it comes from the uptime, which no clock setting disturbs.
    """
    steps = np.full(len(log), np.nan)
    steps[1:] = np.where(np.diff(log.boot) == 0, np.diff(log.uptime_s), np.diff(log.time_s))
    steps[steps < 0] = np.nan
    return steps


def joined(log: Log) -> Mask:
    """Mark the records that follow the previous one without a gap."""
    return steps_s(log) <= GAP_S


def elapsed_s(log: Log) -> Floats:
    """Return seconds since the first record. A gap of unknown length counts as the shortest there is."""
    steps = np.nan_to_num(steps_s(log), nan=GAP_S + 10)
    steps[:1] = 0
    return np.cumsum(steps)


def calendar_s(log: Log) -> Floats | None:
    """Return local time for a chart, with undated records next to their dated neighbours.

    Returns None if there is no date, or if a wrong clock has left the dates out of order or years apart.
    """
    local = log.local_s
    dated = np.flatnonzero(~np.isnan(local))
    if not dated.size:
        return None
    elapsed = elapsed_s(log)
    nearest = dated[np.maximum(np.searchsorted(dated, np.arange(len(log)), "right") - 1, 0)]
    axis = local[nearest] + elapsed - elapsed[nearest]
    rising = np.maximum.accumulate(axis)
    if (rising - axis).max() > 3600 or np.diff(axis).max(initial=0) > 366 * DAY_S:
        return None
    return rising


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return the start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
