"""HX711 load-cell converter: channel A, gain 128.

It converts ten times a second, and a result that arrives during a read garbles the word. Its data line is low
for as long as a result lies unread, so only a fall says that the next one is far off.
"""

from time import sleep_ms

from machine import Pin, disable_irq, enable_irq
from micropython import const

from ..control.signals import LOAD_KG, NO_READING, OPEN_CIRCUIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

_PERIOD_MS = const(120)  # with room for a slow oscillator
_FIRST_RESULT_MS = const(410)
_LOOK_MS = const(2)
_TRIES = const(3)


class Hx711:
    """`data` needs a pull-up, so that an absent chip is never ready."""

    lead_ms = 250
    first_ms = 200

    def __init__(self, clock: Pin, data: Pin, counts_per_kg: float, tare_kg: float) -> None:
        self._clock = clock
        self._data = data
        self._counts_per_kg = counts_per_kg
        self._tare_kg = tare_kg
        self.recent: list[int] = []
        self._wait_ms = _FIRST_RESULT_MS - _PERIOD_MS + 10

    def _shift_in(self) -> int:
        clock, data = self._clock.value, self._data.value
        word = 0
        for _ in range(25):
            # A clock held high for 60 µs powers the chip down, and an interrupt can take that long.
            state = disable_irq()
            clock(1)
            clock(0)
            enable_irq(state)
            word = word << 1 | data()
        return word

    def _fresh_word(self) -> int:
        """Throw away the waiting result and take the next. The last bit is 1 unless something went wrong."""
        if self._data.value() or self._shift_in() & 1:
            for _ in range(_PERIOD_MS // _LOOK_MS):
                if not self._data.value():
                    return self._shift_in()
                sleep_ms(_LOOK_MS)
        return 0

    def work(self, values: "array[float]") -> "Iterator[int]":
        """Set the net kg: the median of the last three readings, which drops a knock."""
        yield self._wait_ms
        self._wait_ms = 1
        for _ in range(_TRIES):
            word = self._fresh_word()
            if word & 1 or self._data.value():  # read, or absent
                break
            yield _PERIOD_MS  # more pulses before its next result would change the chip's gain
        counts = (word >> 1 ^ 0x800000) - 0x800000
        if not word & 1:
            values[LOAD_KG] = NO_READING
        elif -0x800000 < counts < 0x7FFFFF:
            self.recent = self.recent[-2:] + [counts]
            values[LOAD_KG] = sorted(self.recent)[len(self.recent) // 2] / self._counts_per_kg - self._tare_kg
        else:
            values[LOAD_KG] = OPEN_CIRCUIT  # a broken bridge drives the input to a rail
