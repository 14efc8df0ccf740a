"""Power-on: wires the board, swaps the stand-ins for MicroPython's own modules, and boots from flash."""

import builtins
import gc
import os
import sys

from . import clock, console, debugger, machine, repl, wire, wiring
from .flash import Flash
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def main(from_host: int, to_host: int) -> None:
    start = world.connect(from_host, to_host)
    machine.port = console.Sys.platform = start["board"]["port"]
    machine.cause = machine.PWRON_RESET if start["cause"] == "power-on" else machine.WDT_RESET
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
