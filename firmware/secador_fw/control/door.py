"""Notices an open door: the exhaust's probes jump towards the outside air, which no bed of crop can do."""

from secador_fw.control import signals as sig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_JUMP_K = 1.5  # in two minutes, beyond what the inlet's own jump explains
_K_PER_PCT = 0.15  # a point of humidity, as a temperature
_LONGEST_S = 2400
_SETTLING_S = 120


class Door:
    """`disturbed` lasts a little longer than `open`, while the probes settle."""

    def __init__(self) -> None:
        self.open = self.disturbed = False
        self._past = [(sig.NO_READING,) * 4] * 2
        self._shut_k = 0.0
        self._since_s = _SETTLING_S

    def watch(self, dt_s: int, seen: "array[float]", ambient_c: float) -> None:
        exhaust_c, exhaust_rh = seen[sig.CHAMBER_OUT], seen[sig.CHAMBER_OUT_RH]
        damp_k = _K_PER_PCT * abs(exhaust_rh - seen[sig.AMBIENT_RH])
        apart_k = abs(exhaust_c - ambient_c) + (damp_k if damp_k == damp_k else 0.0)
        was_k, was_c, was_rh, inlet_c = self._past.pop(0)
        self._past.append((apart_k, exhaust_c, exhaust_rh, seen[sig.CHAMBER_IN]))
        jump_k = _K_PER_PCT * abs(exhaust_rh - was_rh)
        jump_k = abs(exhaust_c - was_c) + (jump_k if jump_k == jump_k else 0.0)
        moved_k = abs(seen[sig.CHAMBER_IN] - inlet_c)
        # With no probe outside, its temperature is a guess, so any jump towards it will do.
        near = 0.5 if seen[sig.AMBIENT] == seen[sig.AMBIENT] else 0.9
        self._since_s += dt_s
        if not self.open:
            if apart_k < near * was_k and jump_k > _JUMP_K + (0.4 * moved_k if moved_k == moved_k else 0.0):
                self.open, self._shut_k, self._since_s = True, 0.5 * (was_k + apart_k), 0
        elif self._since_s > _LONGEST_S or (apart_k > self._shut_k and self._since_s > _SETTLING_S):
            self.open, self._since_s = False, 0
        self.disturbed = self.open or self._since_s < _SETTLING_S
