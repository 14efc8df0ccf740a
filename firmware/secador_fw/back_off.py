"""Backing off from a boot loop, in which a weak supply carries the processor but not the fan.

No register tells a brown-out from a power cut, so each boot is counted as short until it proves otherwise.
The count is saved after a quiet spell and before fan or servos move, and that spell doubles with the count.
The guard can cut the spell short, but less and less: air from a supply that collapses cools nothing.
"""

_QUIET_S = 10
_MOST_DOUBLINGS = 5
_MOST_HOT_WAITS = 3
_STABLE_S = 120
_LOOP_BOOTS = 4


class BackOff:
    """`short_boots` is the number to save: it includes this boot, from the end of its quiet spell."""

    def __init__(self, short_boots: int) -> None:
        self.short_boots = short_boots
        self.looping = short_boots >= _LOOP_BOOTS
        self.quiet = True
        self.until_s = _QUIET_S << min(short_boots, _MOST_DOUBLINGS)
        self.hot_until_s = _QUIET_S * min(short_boots, _MOST_HOT_WAITS)

    def end_quiet(self, uptime_s: int) -> None:
        self.quiet = False
        self.short_boots += 1
        self.until_s = uptime_s + _STABLE_S

    def became_stable(self, uptime_s: int) -> bool:
        """Return True once, when this boot has lasted."""
        if self.quiet or not self.short_boots or uptime_s < self.until_s:
            return False
        self.short_boots = 0
        self.looping = False
        return True
