"""Attaches the parts in a board's table to its pins, and reports what they do."""

import struct
import sys

from . import i2c_chips, machine, pin_parts, spi_chips, wire, wire_chips
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PANEL_V = 17.0
_CLOCK_ADDRESS = 0x68


def station() -> "Any":
    """Return the firmware's live state, or None, as a debug probe would find it."""
    return getattr(sys.modules.get("secador_fw.start"), "station", None)


def _attach_spi(pin: int, chip: object) -> None:
    select = machine.line(pin)

    def follow() -> None:
        if chip in machine.selected:
            machine.selected.remove(chip)
        if not select.level:
            machine.selected.append(chip)

    select.on_change = follow
    machine.selected.append(chip)  # a floating select leaves the chip on the bus


class Wiring:
    """`chips` holds each sensor by its name in the table, for tests to tamper with."""

    def __init__(self, board: "dict[str, Any]", channels: "list[str]", clock_offset_s: "int | None") -> None:
        self._board = board
        self.chips: dict[str, Any] = {}
        wire_chips.install_libraries()
        for section in ("humidity", "thermocouples"):
            for name, entry in board[section].items():
                self._attach_probe(name, entry, channels)
        self._attach_meters(
            *(channels.index(name) for name in ("battery_v", "battery_a", "panel_w", "sun_w_m2"))
        )
        if "clock" in board:
            self._attach_i2c("clock", board["clock"], i2c_chips.Ds3231(clock_offset_s))
        if "load_cell" in board:
            self.chips["load_cell"] = wire_chips.Hx711(board["load_cell"], channels.index("load_kg"))
        if "button" in board:
            pin_parts.Button(board["button"]["pin"])
        if "display" in board:
            from .lcd import Lcd

            self._attach_i2c("display", board["display"], Lcd(board["display"]))
        if board.get("module", "").endswith("-w"):
            from .network import Radio

            self.radio = Radio(board)
        fan = dict(board["fan"])
        if "tach" in fan and not fan.get("filtered", True):
            wire_chips.ChoppedTachometer(board["fan"], channels.index("fan_rpm"))
            del fan["tach"]
        self.fan = pin_parts.Fan(fan, channels.index("fan_rpm"))
        self._damper = pin_parts.Servo(board.get("damper"))
        self._flap = pin_parts.Servo(board.get("flap"))
        self._led = machine.line(board["led"]["pin"]) if "led" in board else machine.Line()

    def _attach_probe(self, name: str, entry: "dict[str, Any]", channels: "list[str]") -> None:
        chip, place = entry["chip"], name.replace("_rh", "")
        feels = channels.index(place), None if name == place else channels.index(name)
        if entry == self._board["humidity"].get(name + "_rh"):
            self.chips[name] = self.chips[name + "_rh"]
        elif "cs" in entry:
            self.chips[name] = spi_chips.CHIPS[chip](feels[0], entry["type"])
            _attach_spi(entry["cs"], self.chips[name])
        elif "bus" in entry:
            self._attach_i2c(
                name, entry, (i2c_chips.Sht if "sht" in chip else i2c_chips.Bme280)(chip, *feels)
            )
        elif chip == "dht22":
            self.chips[name] = wire_chips.Dht22(entry["pin"], *feels)
        else:
            self.chips[name] = wire_chips.Ds18b20(entry["pin"], feels[0], entry.get("id"))

    def _attach_i2c(self, name: str, entry: "dict[str, Any]", chip: object) -> None:
        bus = self._board["i2c"][entry["bus"]]
        machine.i2c_chips.setdefault((bus["sda"], bus["scl"]), {})[entry.get("address", _CLOCK_ADDRESS)] = (
            chip
        )
        self.chips[name] = chip

    def _attach_meters(self, volts: int, amps: int, watts: int, sun: int) -> None:
        board = self._board
        for name, voltages in (
            (
                "battery",
                lambda: (world.readings[volts], world.readings[amps] * board["battery"]["shunt_ohm"]),
            ),
            ("panel", lambda: (_PANEL_V, world.readings[watts] / _PANEL_V * board["panel"]["shunt_ohm"])),
            ("sun", lambda: (0.0, world.readings[sun] * board["sun"]["full_sun_mv"] / 1e6)),
        ):
            if name in board:
                self._attach_i2c(name, board[name], i2c_chips.Ina219(voltages))

    def status(self, wake_us: int) -> bytes:
        """Return the body of a WAITING message. Fan and servos are read from the pins."""
        live = station()
        head = struct.pack(
            wire.STATUS,
            world.now_us,
            wake_us,
            len(world.input),
            0 if live is None else live.steps,
            self.fan.drive(),
            self._damper.position,
            self._flap.position,
            self._led.level,
        )
        if live is None:
            return head
        return head + bytes(live.outputs) + b"".join([struct.pack("bb", *one) for one in live.alarms.active])
