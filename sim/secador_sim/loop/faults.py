"""Faults to inject, written `KIND[:CHANNEL]@HOUR[+HOURS]`."""

import math
import re
from dataclasses import dataclass

from secador_fw.control.signals import CHANNELS, THERMOCOUPLES
from secador_sim.errors import InputError, suggest

PROBE_KINDS = ("open", "stuck", "noisy", "missing")
RUNTIME_KINDS = frozenset({"clock-lost", "flash-full"})
KINDS = (*PROBE_KINDS, "fan-stall", "damper-stuck", "power-cut", "door", *sorted(RUNTIME_KINDS))
NOISY_K = 5.0  # standard deviation
DOOR_S = 600

_HOURS = r"(\d{1,6}(?:\.\d*)?|\.\d+)"
_SPEC = re.compile(rf"([^:@]+)(?::([^@]*))?@{_HOURS}(?:\+{_HOURS})?", re.ASCII)
_USUAL_LENGTH_S = {"power-cut": 60, "door": DOOR_S}


@dataclass(frozen=True)
class Fault:
    kind: str
    channel: str | None
    start_s: float
    end_s: float


def parse_fault(text: str) -> Fault:
    """With no length a fault lasts to the end, except a power cut, a minute, and an open door, ten."""
    match = _SPEC.fullmatch(text.replace(" ", "").lower())
    if not match:
        raise InputError(f"--fault {text}: write KIND[:CHANNEL]@HOUR[+HOURS], as in open:store_1@30.")
    kind, channel, start_h, length_h = match.groups()
    probes = CHANNELS[:THERMOCOUPLES]
    if kind not in KINDS:
        raise InputError(f"--fault {text}: '{kind}' is not a kind of fault. {suggest(kind, KINDS)}")
    if kind in PROBE_KINDS and channel not in probes:
        raise InputError(
            f"--fault {text}: name a probe, as in {kind}:store_1@30. {suggest(channel or '', probes)}"
        )
    if kind not in PROBE_KINDS and channel is not None:
        raise InputError(f"--fault {text}: {kind} takes no channel.")
    if length_h is not None and not float(length_h):
        raise InputError(f"--fault {text}: the length must be more than 0 hours.")
    start_s = float(start_h) * 3600.0
    length_s = float(length_h) * 3600.0 if length_h else _USUAL_LENGTH_S.get(kind, math.inf)
    return Fault(kind, channel, start_s, start_s + length_s)
