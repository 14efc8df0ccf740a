"""Wires the firmware to the real machine, and runs it."""

import gc

from secador_fw import seldom
from secador_fw.pager import pages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import WDT

    from secador_fw.hardware import Hardware
    from secador_fw.link.commands import Commands
    from secador_fw.main_loop import MainLoop
    from secador_fw.station import Station

station: "Station | None" = None  # for a debugger


def run(slot: str, watchdog: "WDT") -> int:
    """Control the dryer until a host asks for maintenance, and return for how many seconds."""
    global station
    pages.attach("/%s.zip" % slot)
    pages.pause = watchdog.feed
    hardware = None
    try:
        hardware = _build_hardware(slot)
        station, commands, loop = _build_rest(slot, hardware, watchdog)
        pages.pause = station.feed_watchdog
        # Left to fill the whole heap, garbage would scatter the floats that stay, and leave no large piece.
        gc.collect()
        gc.threshold(gc.mem_free() // 4)
        while not commands.maintenance_s:
            loop.turn()
        return commands.maintenance_s
    finally:
        pages.detach()
        station = None  # the prompt needs the heap
        if hardware is not None:
            hardware.safe()


@seldom
def _build_hardware(slot: str) -> "Hardware":
    from secador_fw.hardware import Hardware
    from secador_fw.link.commands import read_board

    return Hardware(read_board(slot))


@seldom
def _build_rest(slot: str, hardware: "Hardware", watchdog: "WDT") -> "tuple[Station, Commands, MainLoop]":
    import time
    from binascii import hexlify

    import machine

    from secador_fw.link.commands import Commands, read_board
    from secador_fw.link.console import Console
    from secador_fw.link.server import Server
    from secador_fw.log.store import Segments
    from secador_fw.main_loop import MainLoop
    from secador_fw.station import Station

    built = Station(hardware, Segments(), hexlify(machine.unique_id()).decode(), feed_watchdog=watchdog.feed)
    commands = Commands(built, slot, read_board(slot)["name"])
    link = Server(Console(), commands)
    return built, commands, MainLoop(built, link, watchdog.feed, time.ticks_ms, time.ticks_diff)
