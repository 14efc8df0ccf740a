"""Power-on: wires the board, swaps the stand-ins for MicroPython's own modules, and boots from flash."""

import builtins
import gc
import os
import sys

from . import clock, console, debugger, machine, pin_parts, repl, wire, wiring
from .flash import Flash
from .supply import Supply
from .uart import Uart
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# From a reset to the first line of main.py: the Pico's is emulated, and the ESP32's assumed.
_BEFORE_MAIN_US = {"rp2": 300_000, "esp32": 700_000}
_LOADING_US_A_KIB = 800  # of what littlefs reads, which makes loading take as long as on the emulator


def _model_the_supply(start: "dict[str, Any]", fan: pin_parts.Fan) -> None:
    """Booting takes its real time too, since that is how long the fan's pins are undriven."""
    board, spec = start["board"], start["supply"]
    world.supply_w = float(start["supply_w"])
    if machine.cause == machine.PWRON_RESET:
        fan.held_until_us = world.now_us + int(1e6 * spec["fan_delay_s"])
    pins = [board["fan"][key] for key in ("pwm", "power") if key in board["fan"]]
    pins += [board[name]["pin"] for name in ("damper", "flap") if name in board]
    world.scope["supply"] = Supply(spec, fan, pin_parts.servos, [machine.line(pin) for pin in pins])
    world.loading_us_a_kib = _LOADING_US_A_KIB
    world.spend(_BEFORE_MAIN_US[machine.port])


def main(from_host: int, to_host: int) -> None:
    start = world.connect(from_host, to_host)
    machine.port = console.Sys.platform = start["board"]["port"]
    console.Sys.implementation = console.Implementation(start["board"].get("module", ""))
    machine.cause = machine.PWRON_RESET if start["cause"] in ("power-on", "brown-out") else machine.WDT_RESET
    clock.start(machine.port, start["first_tick_ms"])
    wired = wiring.Wiring(start["board"], start["channels"], start["clock_offset_s"])
    world.status = lambda wake_us: debugger.summary() + wired.status(wake_us)  # type: ignore[method-assign]
    flash = Flash(start["image"])
    world.scope.update(flash=flash, wiring=wired, station=wiring.station, machine=machine, time=clock, gc=gc)
    if start["metered"]:
        from .meter import Meter

        Meter(start["metered"])
    if flash.mount():
        world.send(wire.FORMATTED)
    os.chdir("/")
    sys.path.clear()
    sys.path.extend(("", "/lib"))
    stand_ins: dict[str, Any] = {
        "machine": machine,
        "time": clock,
        "select": console.Select,
        "micropython": console.MicroPython(),
        "sys": console.Sys(),
    }
    sys.modules.update(stand_ins)
    builtins.print = console.print_to_port
    world.scope["contacts"] = pin_parts.contacts
    if machine.port == "esp32":
        world.uart = Uart()
    if start["supply"]:
        _model_the_supply(start, wired.fan)
    raw = start.get("raw", False)
    free_bytes = start["free_bytes"]
    del start
    gc.threshold(-1)
    gc.collect()
    world.scope["ballast"] = bytearray(
        gc.mem_free() - free_bytes
    )  # so the stand-ins cost the firmware nothing
    world.interrupt_byte = -1
    world.meet_host(world.now_us)
    repl.run(raw)
