"""DHT22 (AM2302) temperature and humidity sensors, through MicroPython's `dht`.

Each answer is the measurement that the request before it began, so it is one step old, and the first after a
boot is of any age. The library holds the processor for 273 ms a request, so each gets a turn of its own.
"""

from dht import DHT22
from machine import Pin
from micropython import const

from ..control.signals import NO_READING, THERMOCOUPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator
    from typing import Any

_REQUEST_MS = const(300)
_REST_MS = const(2000)  # the least between two requests


class Dht22s:
    """`sensors` holds each one's pin, and the channels that it serves."""

    def __init__(self, sensors: "list[tuple[int, list[int]]]") -> None:
        self._sensors: list[tuple[Any, list[int]]] = [
            (DHT22(Pin(pin, Pin.IN, Pin.PULL_UP)), channels) for pin, channels in sensors
        ]
        self._answered = [False] * len(sensors)
        self.lead_ms = _REQUEST_MS * len(sensors)
        self.first_ms = max(_REST_MS, self.lead_ms) + 100
        self._booting = True

    def work(self, values: "array[float]") -> "Iterator[int]":
        if self._booting:
            self._booting = False
            yield from self.work(values)
            yield max(self.first_ms - self.lead_ms, 1)
        for index, (sensor, channels) in enumerate(self._sensors):
            temperature_c = humidity_pct = NO_READING
            try:
                sensor.measure()
                # Until it has measured it sends zeros, which pass the checksum. So do two flipped bits.
                usable = 0 < sensor.humidity() < 100.05 and -40 <= sensor.temperature() <= 80
                if usable and self._answered[index]:
                    temperature_c, humidity_pct = sensor.temperature(), sensor.humidity()
                self._answered[index] = True
            except Exception:  # a time-out, or a bare Exception for a bad checksum
                pass
            for channel in channels:
                values[channel] = temperature_c if channel < THERMOCOUPLES else humidity_pct
            yield 1
