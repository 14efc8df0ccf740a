"""DS18B20 thermometers on any number of 1-Wire pins, through MicroPython's `onewire` and `ds18x20`.

A channel with an id reads that probe. One without takes the only probe on its pin that no other channel
names, and reads nothing if there is any doubt.
"""

from binascii import hexlify, unhexlify

from ds18x20 import DS18X20
from machine import Pin
from micropython import const
from onewire import OneWire

from ..control.signals import CHANNELS, NO_READING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator
    from typing import Any

_CONVERSION_MS = const(750)
_READ_MS = const(25)
_SEARCH_MS = const(40)  # for each probe found
_MOST_ON_A_PIN = const(8)
_ROUNDS_TO_SEARCH = const(6)
_FAMILY = const(0x28)
_TWELVE_BITS = const(0x7F)
_AT_POWER_ON_C = 85.0


class _Wire(OneWire):
    """A shorted or noisy line looks like 255 probes, and finding them all would outlast the watchdog."""

    resets_left = -1

    def reset(self, required: bool = False) -> "Any":
        self.resets_left -= 1
        return self.resets_left != 0 and super().reset(required)


class _Bus:
    def __init__(self, pin: int, wanted: "list[tuple[int, bytes | None]]") -> None:
        self.pin = pin
        self._wire: Any = _Wire(Pin(pin))
        self._chips: Any = DS18X20(self._wire)
        self._wanted = wanted
        self.channels: dict[bytes, int] = {}
        self.last_c: dict[bytes, float] = {}  # every probe that is named or was found
        self._rounds_to_search = 0

    def start(self) -> None:
        """Begin a conversion. Search first, now and then, while a channel has no reading."""
        self._wire.resets_left = -1
        self._rounds_to_search = max(self._rounds_to_search - 1, 0)
        try:
            working = sum(self.last_c[rom] == self.last_c[rom] for rom in self.channels)
            if working < len(self._wanted) and not self._rounds_to_search:
                self._search()
            self._chips.convert_temp()
            self._converting = True
        except Exception:  # the library's own kind, when no probe answers
            self._converting = False

    def _search(self) -> None:
        self._wire.resets_left = _MOST_ON_A_PIN + 1
        found = [bytes(rom) for rom in self._chips.scan() if rom[0] == _FAMILY and not self._wire.crc8(rom)]
        self._wire.resets_left = -1
        self._rounds_to_search = _ROUNDS_TO_SEARCH if len(found) > 1 else 0
        self.channels = {rom: channel for channel, rom in self._wanted if rom}
        spare = [rom for rom in found if rom not in self.channels]
        unnamed = [channel for channel, rom in self._wanted if not rom]
        if len(spare) == len(unnamed) == 1:
            self.channels[spare[0]] = unnamed[0]
        self.last_c = {rom: self.last_c.get(rom, NO_READING) for rom in found + list(self.channels)}

    def read(self, rom: bytes) -> float:
        """Return °C."""
        try:
            scratch = self._chips.read_scratch(rom)
            # A shorted line reads as zeros, which pass the CRC and would be 0 °C.
            if scratch[4] & 0x9F != 0x1F or not self._converting:
                return NO_READING
            counts = ((scratch[1] << 8 | scratch[0]) ^ 0x8000) - 0x8000
            if scratch[4] != _TWELVE_BITS:  # a second-hand probe may be set to steps of 0.5 K
                counts &= -1 << 3 - (scratch[4] >> 5)
                self._chips.write_scratch(rom, bytes((scratch[2], scratch[3], _TWELVE_BITS)))
        except Exception:  # the library raises a bare Exception for a bad CRC
            return NO_READING
        now_c: float = counts / 16
        # A probe whose supply dipped says 85 °C, or 127.94 °C if that happened while it converted.
        reset = now_c == _AT_POWER_ON_C and not abs(self.last_c[rom] - now_c) < 3
        return now_c if -55 <= now_c <= 125 and not reset else NO_READING


class Ds18b20s:
    """All convert together. `probes` holds each one's channel, pin and id, if it has been given one."""

    def __init__(self, probes: "list[tuple[int, int, str | None]]") -> None:
        self._channels = [probe[0] for probe in probes]
        self._buses = [
            _Bus(
                pin, [(channel, unhexlify(rom) if rom else None) for channel, at, rom in probes if at == pin]
            )
            for pin in sorted({probe[1] for probe in probes})
        ]
        self.lead_ms = _CONVERSION_MS + _READ_MS * (len(probes) + 2)
        self.first_ms = _SEARCH_MS * len(probes)

    def work(self, values: "array[float]") -> "Iterator[int]":
        for bus in self._buses:
            bus.start()
            yield 1
        yield _CONVERSION_MS
        for bus in self._buses:
            for rom in bus.last_c:
                bus.last_c[rom] = bus.read(rom)
                yield 1
        for channel in self._channels:
            values[channel] = NO_READING
        for bus in self._buses:
            for rom, channel in bus.channels.items():
                values[channel] = bus.last_c[rom]

    def rows(self) -> "Iterator[tuple[int, str, float | None, str | None]]":
        """Yield each probe's pin, id, temperature and channel."""
        for bus in self._buses:
            for rom, last_c in bus.last_c.items():
                name = CHANNELS[bus.channels[rom]] if rom in bus.channels else None
                yield bus.pin, hexlify(rom).decode(), last_c if last_c == last_c else None, name
