"""Wires the firmware to the real machine, and runs it."""

import gc
import select
import sys
import time
from binascii import hexlify

import machine

from secador_fw.hardware import Hardware
from secador_fw.link.commands import Commands, read_board
from secador_fw.link.server import Server
from secador_fw.log.store import Segments
from secador_fw.main_loop import MainLoop
from secador_fw.station import Station

_WRITE_WAIT_MS = 50

station: "Station | None" = None  # for a debugger


class _Console:
    """The port that MicroPython's prompt uses: USB on an RP2040, a UART on an ESP32."""

    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def wait(self, timeout_ms: int) -> bool:
        return bool(self._readable.poll(timeout_ms))

    def read_byte(self) -> int:
        return self._byte[0] if sys.stdin.buffer.readinto(self._byte) else 0

    def write(self, data: bytes) -> None:
        # Each write to a USB port that is open but unread would stall for 500 ms. A UART always drains.
        if sys.platform == "esp32" or self._writable.poll(_WRITE_WAIT_MS):
            sys.stdout.buffer.write(data)


def run(slot: str, watchdog: "machine.WDT") -> int:
    """Control the dryer until a host asks for maintenance, and return for how many seconds."""
    global station
    watchdog.feed()
    board = read_board(slot)
    hardware = Hardware(board)
    try:
        watchdog.feed()
        board_id = hexlify(machine.unique_id()).decode()
        station = Station(hardware, Segments(), board_id, feed_watchdog=watchdog.feed)
        commands = Commands(station, slot, board["name"])
        del board
        loop = MainLoop(station, Server(_Console(), commands), watchdog.feed, time.ticks_ms, time.ticks_diff)
        # Left to fill the whole heap, garbage would scatter the floats that stay, and leave no large piece.
        gc.collect()
        gc.threshold(gc.mem_free() // 4)
        while not commands.maintenance_s:
            loop.turn()
        return commands.maintenance_s
    finally:
        hardware.safe()
        station = None  # the prompt needs the heap
