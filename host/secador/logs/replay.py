"""Reruns the controller's model over a log.

On the board the probes correct the model every minute, which hides a slow disagreement. Here the model is
told only the weather, the air that leaves the collector and the commands, and must predict the rest.
"""

from array import array
from collections.abc import Callable

import numpy as np

from secador.logs.batches import Batch
from secador.logs.model import Floats, Log, Period
from secador.logs.timeline import DAY_S, steps_s
from secador_fw.control import signals as sig
from secador_fw.control.controller import Controller
from secador_fw.log.format import RECORD_S
from secador_sim.errors import InputError

PREDICTED = ("store_1", "store_2", "store_3", "chamber_in", "chamber_out")
_TOLD = ("ambient", "collector_out", "ambient_rh", "battery_v", "battery_a", "day_s")
_RESTART_S = 5 * RECORD_S  # after a longer gap, the model starts again from the probes
_LONGEST_OFF_S = 30 * DAY_S


def predict(log: Log, batches: list[Batch], progress: Callable[[float], None]) -> dict[str, Floats]:
    """Return the model's value of each PREDICTED probe and of `sun_w_m2`, with NaN where it has none."""
    columns = log.columns | {"day_s": log.local_s % DAY_S}
    readings = np.column_stack([columns[name].astype(np.float32) for name in sig.CHANNELS])
    told = np.where(np.isin(sig.CHANNELS, _TOLD), readings, np.nan)
    commands = np.column_stack([columns[name] for name in sig.OUTPUTS[: sig.MODE]])
    applied = np.nan_to_num(commands).clip(0, 1).astype(np.float32)
    steps = steps_s(log)
    starts = {batch.start: batch for batch in batches}
    stops = {batch.stop for batch in batches}
    expected = np.full((len(log), sig.THERMOCOUPLES), np.nan, np.float32)
    sun_w_m2 = np.full(len(log), np.nan)

    controller = None
    for period in log.periods:
        if not period.settings:
            controller = None
            continue
        if period.settings.get("policy") == "pv-direct":
            # Nothing commands a fan that is wired to the panel, so its tachometer stands for the command.
            rows = slice(period.start, period.stop)
            told[rows, sig.FAN_RPM] = readings[rows, sig.FAN_RPM]
        for row in range(period.start, period.stop):
            fresh = row == period.start or not steps[row] <= _RESTART_S
            if fresh or controller is None:
                controller = _restart(period, controller, steps[row])
            if row in starts:
                controller.start_batch(_usable(starts[row].load_kg))
            elif row in stops:
                controller.end_batch()
            seen = array("f", (readings if fresh else told)[row].tobytes())
            before = array("f", applied[row if fresh else row - 1].tobytes())
            outputs = controller.follow(RECORD_S if fresh else int(steps[row]), seen, before)
            if not fresh:
                expected[row], sun_w_m2[row] = controller.expected, outputs[sig.EST_SUN]
            if not row % 1024:
                progress(row / len(log))
    return {name: expected[:, sig.CHANNELS.index(name)].astype(float) for name in PREDICTED} | {
        "sun_w_m2": sun_w_m2
    }


def _restart(period: Period, previous: Controller | None, step_s: float) -> Controller:
    try:
        controller = Controller(period.settings)
        if previous:
            off_s = None if np.isnan(step_s) else int(min(max(step_s - RECORD_S, 0), _LONGEST_OFF_S))
            controller.restore(previous.save(), off_s)
    except ValueError as error:
        raise InputError(f"This secador cannot use the settings in the log: {error}.") from error
    return controller


def _usable(load_kg: float) -> float | None:
    return load_kg if 0.1 <= load_kg <= 20_000 else None
