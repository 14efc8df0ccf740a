"""HX711 load-cell converter: channel A, gain 128."""

from machine import Pin, disable_irq, enable_irq

from ..control.signals import NO_READING, OPEN_CIRCUIT


class Hx711:
    """`data` needs a pull-up, so that an absent chip is never ready."""

    def __init__(self, clock: Pin, data: Pin, counts_per_kg: float, tare_kg: float) -> None:
        self._clock = clock
        self._data = data
        self._counts_per_kg = counts_per_kg
        self._tare_kg = tare_kg
        self._recent: list[int] = []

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

    def read(self) -> float:
        """Return the net kg: the median of the last three readings, which drops a knock or a glitch."""
        # The 25th pulse must send the line high. If it stays low, it is shorted.
        word = 0 if self._data.value() else self._shift_in()
        if not word & 1:
            return NO_READING
        counts = (word >> 1 ^ 0x800000) - 0x800000
        if not -0x800000 < counts < 0x7FFFFF:
            return OPEN_CIRCUIT  # a broken bridge drives the input to a rail
        self._recent = self._recent[-2:] + [counts]
        return sorted(self._recent)[len(self._recent) // 2] / self._counts_per_kg - self._tare_kg
