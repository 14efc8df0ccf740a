"""Builds a board's sensors from its table, and fills the readings vector from them."""

from array import array
from time import sleep_ms

from machine import Pin, SoftI2C, SoftSPI

from .control.signals import BATTERY_A, BATTERY_V, CHANNELS, LOAD_KG, NO_READING, PANEL_W, SUN_W_M2
from .drivers.ina219 import Ina219
from .drivers.sht import MEASURE_MS, Sht
from .drivers.spi_device import SpiDevice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Drivers that a board may not need are imported where they are built, to spare the heap.


def _thermocouple(device: SpiDevice, entry: "dict[str, Any]") -> "Callable[[], float]":
    if entry["chip"] == "max31855":
        from .drivers.max31855 import Max31855

        return Max31855(device).read
    if entry["chip"] == "max31856":
        from .drivers.max31856 import Max31856

        return Max31856(device, entry["type"]).read
    if entry["chip"] == "max6675":
        from .drivers.max6675 import Max6675

        return Max6675(device).read
    raise ValueError("unknown thermocouple chip")


def _hygrometer(bus: SoftI2C, entry: "dict[str, Any]") -> Sht:
    if entry["chip"] == "sht3x":
        from .drivers.sht3x import Sht3x

        return Sht3x(bus, entry["address"])
    if entry["chip"] == "sht4x":
        from .drivers.sht4x import Sht4x

        return Sht4x(bus, entry["address"])
    raise ValueError("unknown humidity chip")


class Sensors:
    def __init__(self, board: "dict[str, Any]", buses: "list[SoftI2C]") -> None:
        pins = board["spi"]
        spi = SoftSPI(baudrate=250_000, sck=Pin(pins["sck"]), mosi=Pin(pins["mosi"]), miso=Pin(pins["miso"]))
        Pin(pins["miso"], Pin.IN, Pin.PULL_UP)  # or an absent chip would read as noise
        probes = board["thermocouples"]
        # Every chip is deselected before any is spoken to.
        devices = {name: SpiDevice(spi, Pin(probes[name]["cs"], Pin.OUT, value=1)) for name in probes}
        self._direct = [(CHANNELS.index(name), _thermocouple(devices[name], probes[name])) for name in probes]
        if "load_cell" in board:
            from .drivers.hx711 import Hx711

            entry = board["load_cell"]
            clock, data = Pin(entry["clock"], Pin.OUT, value=0), Pin(entry["data"], Pin.IN, Pin.PULL_UP)
            self._direct.append((LOAD_KG, Hx711(clock, data, entry["counts_per_kg"], entry["tare_kg"]).read))
        self._hygrometers = [
            (CHANNELS.index(name), _hygrometer(buses[entry["bus"]], entry))
            for name, entry in board.get("humidity", {}).items()
        ]
        self._meters: list[tuple[int, Ina219, float]] = []
        for name, channel in (("battery", BATTERY_A), ("panel", PANEL_W), ("sun", SUN_W_M2)):
            if name in board:
                entry = board[name]
                per_shunt_v = 1e6 / entry["full_sun_mv"] if name == "sun" else 1 / entry["shunt_ohm"]
                self._meters.append((channel, Ina219(buses[entry["bus"]], entry["address"]), per_shunt_v))

    def read(self, readings: "array[float]") -> None:
        for channel in range(len(readings)):
            readings[channel] = NO_READING
        for channel, read in self._direct:
            readings[channel] = read()
        # On I2C, a chip that does not answer raises OSError, and its channel stays empty.
        for channel, meter, per_shunt_v in self._meters:
            try:
                if meter.start():
                    value = meter.shunt_v() * per_shunt_v
                    readings[channel] = value * meter.bus_v() if channel == PANEL_W else value
                    if channel == BATTERY_A:
                        readings[BATTERY_V] = meter.bus_v()
            except OSError:
                pass
        if self._hygrometers:
            self._read_humidity(readings)

    def _read_humidity(self, readings: "array[float]") -> None:
        started = 0
        for channel, hygrometer in self._hygrometers:
            try:
                hygrometer.start()
                started |= 1 << channel
            except OSError:
                pass
        sleep_ms(MEASURE_MS)
        for channel, hygrometer in self._hygrometers:
            try:
                if started >> channel & 1:
                    readings[channel] = hygrometer.read()
            except OSError:
                pass
