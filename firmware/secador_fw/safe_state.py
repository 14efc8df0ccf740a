"""What to do without a controller. It is not "all off", because the sun keeps heating."""

from secador_fw.control import signals as sig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_VENT_FROM_K = 5.0  # below the crop's limit
_VENT_UNTIL_K = 10.0


def fall_back(readings: "array[float]", limit_c: float, outputs: "array[float]") -> None:
    """Turn the last `outputs` into `vent` while the air is hot or no probe can tell, and otherwise `idle`."""
    margin_k = _VENT_UNTIL_K if outputs[sig.MODE] == sig.VENT else _VENT_FROM_K
    known_c = [readings[at] for at in (sig.COLLECTOR_OUT, sig.CHAMBER_IN) if -50 < readings[at] < 500]
    vent = not known_c or max(known_c) > limit_c - margin_k
    for index in range(len(outputs)):
        outputs[index] = sig.NO_READING
    outputs[sig.FAN] = outputs[sig.FLAP] = 1 if vent else 0
    outputs[sig.DAMPER] = outputs[sig.REVERSE] = 0
    outputs[sig.MODE] = sig.VENT if vent else sig.IDLE
    outputs[sig.REASON] = sig.FALLBACK
