"""The computer's time as tests see it. A board plans by the hour, so no test may depend on the real one."""

from time import monotonic

_MORNING_S = 1_773_583_200  # 09:00 on 15 March 2026, five hours west of Greenwich
_BEGAN_S = monotonic()


def time():
    return _MORNING_S + monotonic() - _BEGAN_S
