"""Sensors on a pin or two of their own, and stand-ins for MicroPython's `onewire`, `ds18x20` and `dht`.

The stand-ins take as long as the real modules, and raise what they raise.
"""

import math
import struct
import sys
from binascii import unhexlify
from errno import ETIMEDOUT

from .machine import Pin, line
from .world import NEVER, Event, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RESET_US = 1000
_BYTE_US = 650
_SEARCH_US = 30_000  # for one probe: 192 bits, a Python call each

wires: "dict[int, list[Ds18b20]]" = {}  # by pin
shorted: "set[int]" = set()
_dhts: "dict[int, Dht22]" = {}


def _crc8(data: "bytes | bytearray") -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8C if crc & 1 else 0)
    return crc


def _sealed(data: bytes) -> bytes:
    return data + bytes((_crc8(data),))


class Ds18b20:
    """It holds 85 °C from power-on until a conversion has run its whole 750 ms.

    Set `dip` to lose the next conversion to a dip in its supply, `starved` to have it fail for want of
    current, and `corrupt` to flip a bit on the wire.
    """

    def __init__(self, pin: int, channel: int, rom: "str | None" = None) -> None:
        self.rom = (
            unhexlify(rom) if rom else _sealed(bytes((0x28, 0xFF, 0x5E, pin, 37 * channel % 256, 0, 0)))
        )
        self.channel = channel
        self.configuration = 0x7F
        self.dip = self.starved = self.corrupt = False
        self._counts = self._next = 85 * 16
        self._ready_us = NEVER
        wires.setdefault(pin, []).append(self)

    def present(self) -> bool:
        if not math.isfinite(world.readings[self.channel]):
            self._counts, self._ready_us = 85 * 16, NEVER
            return False
        return True

    def convert(self) -> None:
        unused_bits = 3 - (self.configuration >> 5)
        self._next = min(round(16 * world.readings[self.channel]), 2047) | (1 << unused_bits) - 1
        self._ready_us = world.now_us + (750_000 >> unused_bits)
        if self.starved:
            self._next = 2047
        if self.dip:
            self.dip, self._counts, self._ready_us = False, 85 * 16, NEVER

    def scratchpad(self) -> bytes:
        if world.now_us >= self._ready_us:
            self._counts = self._next
        data = _sealed(struct.pack("<hBBBBBB", self._counts, 75, 70, self.configuration, 255, 12, 16))
        return bytes((data[0] ^ 16 * self.corrupt,)) + data[1:]


class _OnewireModule:
    class OneWireError(Exception):
        pass

    class OneWire:
        def __init__(self, pin: Pin) -> None:
            self.number = pin.number

        def probes(self) -> "list[Ds18b20]":
            return [probe for probe in wires.get(self.number, ()) if probe.present()]

        def reset(self, required: bool = False) -> bool:
            world.now_us += _RESET_US
            answered = self.number in shorted or bool(self.probes())
            if required and not answered:
                raise _OnewireModule.OneWireError
            return answered

        def scan(self) -> "list[bytearray]":
            """On a line held low every bit of every id seems both 0 and 1, up to the library's limit."""
            roms = sorted(probe.rom for probe in self.probes())
            if self.number in shorted:
                roms = [bytes(7) + bytes((number,)) for number in range(255)]
            found = []
            for rom in roms:
                if not self.reset():
                    break
                world.now_us += _SEARCH_US
                found.append(bytearray(rom))
            return found

        def crc8(self, data: bytes) -> int:
            return _crc8(data)


class _Ds18x20Module:
    class DS18X20:
        def __init__(self, wire: "_OnewireModule.OneWire") -> None:
            self._wire = wire

        def _select(self, rom: "bytes | None", length: int) -> "list[Ds18b20]":
            self._wire.reset(True)
            world.now_us += _BYTE_US * length
            return [probe for probe in self._wire.probes() if rom in (None, probe.rom)]

        def scan(self) -> "list[bytearray]":
            return [rom for rom in self._wire.scan() if rom[0] in (0x10, 0x22, 0x28)]

        def convert_temp(self) -> None:
            for probe in self._select(None, 2):
                probe.convert()

        def read_scratch(self, rom: bytes) -> bytearray:
            chosen = self._select(rom, 21)
            data = (
                bytes(9)
                if self._wire.number in shorted
                else chosen[0].scratchpad()
                if chosen
                else b"\xff" * 9
            )
            if _crc8(data):
                raise Exception("CRC error")
            return bytearray(data)

        def write_scratch(self, rom: bytes, data: bytes) -> None:
            for probe in self._select(rom, 15):
                probe.configuration = data[2] & 0x60 | 0x1F


class Dht22:
    """It answers with the measurement that the request before began, or zeros, and not within 2 s of that.

    Days near saturation leave it reading high, by an assumed 3 % RH at most. Set `corrupt` to spoil the
    checksum, or `spike` to flip two bits that it cannot see.
    """

    def __init__(self, pin: int, air_channel: int, humidity_channel: "int | None") -> None:
        self._air_channel, self._humidity_channel = air_channel, humidity_channel
        self.held = (0, 0)  # tenths of % RH and of °C
        self.corrupt = self.spike = False
        self.drift_pct = 0.0
        self._asked_us = world.now_us - 2_000_000
        _dhts[pin] = self

    def answer(self) -> bytes:
        air_c = world.readings[self._air_channel]
        humidity_pct = 40.0 if self._humidity_channel is None else world.readings[self._humidity_channel]
        rested_us = world.now_us - self._asked_us
        if not math.isfinite(air_c if self._humidity_channel is None else humidity_pct):
            self.held = (0, 0)
            raise OSError(ETIMEDOUT)
        if rested_us < 2_000_000:
            raise OSError(ETIMEDOUT)
        self._asked_us = world.now_us
        self.drift_pct += min(rested_us / 172_800e6, 1) * (3 * (humidity_pct > 90) - self.drift_pct)
        damp, heat = self.held
        self.held = (
            min(max(round(10 * (humidity_pct + self.drift_pct)), 10), 999),
            round(10 * air_c) if math.isfinite(air_c) else 250,
        )
        data = struct.pack(">HH", damp ^ self.spike << 15, abs(heat) | ((heat < 0) ^ self.spike) << 15)
        return data + bytes((sum(data) + self.corrupt & 255,))


class _DhtModule:
    class DHT22:
        def __init__(self, pin: Pin) -> None:
            self._number = pin.number
            self._words = (0, 0)

        def measure(self) -> None:
            world.wait(world.now_us + 268_000)  # interrupts are served meanwhile
            if self._number not in _dhts:
                raise OSError(ETIMEDOUT)
            data = _dhts[self._number].answer()
            world.now_us += 5000
            self._words = struct.unpack_from(">HH", data)
            if sum(data[:4]) & 255 != data[4]:
                raise Exception("checksum error")

        def humidity(self) -> float:
            return self._words[0] * 0.1

        def temperature(self) -> float:
            return (self._words[1] & 0x7FFF) * (-0.1 if self._words[1] & 0x8000 else 0.1)


def install_libraries() -> None:
    libraries: dict[str, Any] = {"onewire": _OnewireModule, "ds18x20": _Ds18x20Module, "dht": _DhtModule}
    sys.modules.update(libraries)


class Hx711:
    """It converts by its own clock. A result that arrives during a read replaces the word and restarts it.

    `collisions` counts those. Its data line stays low from a result until that is read.
    """

    _PULSE_US = 40  # what an RP2040 takes for a bit

    def __init__(self, entry: "dict[str, Any]", channel: int) -> None:
        self._entry = entry
        self._channel = channel
        self._clock = line(entry["clock"])
        self._clock.on_change = self._clocked
        line(entry["data"]).sense = self._data
        self.period_us = 99_373  # ten a second, by an oscillator that owes nothing to the processor's
        self.collisions = self._word = 0
        self._next_us = world.now_us + 400_000
        self._pulses = 25
        self._gain = 1.0

    def _catch_up(self) -> None:
        if world.now_us >= self._next_us:
            results = 1 + (world.now_us - self._next_us) // self.period_us
            self._next_us += results * self.period_us
            self.collisions += 0 < self._pulses < 25
            load_kg = world.readings[self._channel] + self._entry["tare_kg"]
            counts = (
                load_kg * self._entry["counts_per_kg"] * self._gain if math.isfinite(load_kg) else 0x7FFFFF
            )
            self._word = min(max(round(counts), -0x800000), 0x7FFFFF)
            self._pulses = 0

    def _clocked(self) -> None:
        if self._clock.level:
            world.now_us += self._PULSE_US
            self._catch_up()
            self._pulses += 1
            if self._pulses >= 25:  # the 26th chooses the other input, and the 27th half the gain
                self._gain = (1.0, 0.0, 0.5)[min(self._pulses - 25, 2)]

    def _data(self) -> "int | None":
        if math.isnan(world.readings[self._channel]):
            return None
        self._catch_up()
        return 1 if self._pulses >= 25 else self._word >> (24 - self._pulses) & 1 if self._pulses else 0


class ChoppedTachometer:
    """A three-wire fan with no filter: its signal has an edge for each chop of its supply."""

    def __init__(self, entry: "dict[str, Any]", rpm_channel: int) -> None:
        self._entry = entry
        self._rpm_channel = rpm_channel
        self._tach, self._pwm = line(entry["tach"]), line(entry["pwm"])
        self._event = Event(self._edge)
        self._tach.on_change = lambda: self._event.set(world.now_us + 1000)

    def _edge(self) -> None:
        duty = abs(self._entry["active_low"] - self._pwm.high_share())
        edges_hz = world.readings[self._rpm_channel] * self._entry["pulses_per_turn"] / 60
        if duty < 1:
            edges_hz = self._entry["pwm_hz"] if duty else 0
        if self._tach.handler is not None and edges_hz > 0:
            self._tach.edge(Pin.IRQ_FALLING)
            self._event.set(world.now_us + round(1e6 / edges_hz))
