"""Attaches the parts in a board's table to its pins, and reports what they do."""

import struct
import sys

from . import i2c_chips, machine, pin_parts, spi_chips, wire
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
        for name, entry in board["thermocouples"].items():
            self.chips[name] = spi_chips.CHIPS[entry["chip"]](channels.index(name), entry["type"])
            _attach_spi(entry["cs"], self.chips[name])
        for name, entry in board["humidity"].items():
            sensor = i2c_chips.Sht(entry["chip"], channels.index(name), channels.index(name[: -len("_rh")]))
            self._attach_i2c(name, entry, sensor)
        self._attach_meters(
            *(channels.index(name) for name in ("battery_v", "battery_a", "panel_w", "sun_w_m2"))
        )
        if "clock" in board:
            self._attach_i2c("clock", board["clock"], i2c_chips.Ds3231(clock_offset_s))
        if "load_cell" in board:
            pin_parts.Hx711(board["load_cell"], channels.index("load_kg"))
        if "button" in board:
            pin_parts.Button(board["button"]["pin"])
        self.fan = pin_parts.Fan(board["fan"], channels.index("fan_rpm"))
        self._damper = pin_parts.Servo(board.get("damper"))
        self._flap = pin_parts.Servo(board.get("flap"))
        self._led = machine.line(board["led"]["pin"]) if "led" in board else machine.Line()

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
