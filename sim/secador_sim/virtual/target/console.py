"""The USB serial port, and the stand-ins for `sys`, `select` and `micropython` that reach it."""

import io
import sys

import micropython

from . import wire
from .world import NEVER, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BYTE_US = 120
_POLL_US = 20
_STALL_US = 500_000
_print = print


class Port(io.IOBase):
    """Both directions as bytes. With its poll, a byte costs the firmware what `board_emulator` allows it."""

    byte_us = BYTE_US - _POLL_US

    def read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            world.wait(NEVER, True)
            taken = world.input[: count - len(data)]
            world.input = world.input[len(taken) :]
            world.now_us += self.byte_us * len(taken)
            data += taken
        return data

    def readinto(self, buffer: bytearray) -> int:
        buffer[:] = self.read(len(buffer))
        return len(buffer)

    def write(self, data: "bytes | bytearray") -> int:
        if world.flags & wire.PORT_UNREAD:
            world.now_us += _STALL_US
        else:
            for start in range(0, len(data), 1024):
                world.send(wire.SERIAL, bytes(data[start : start + 1024]))
        return len(data)


class TextPort(io.IOBase):
    buffer = Port()

    def read(self, count: int) -> str:
        return self.buffer.read(count).decode()

    def write(self, text: "Any") -> int:
        self.buffer.write(bytes(text.encode() if isinstance(text, str) else text).replace(b"\n", b"\r\n"))
        return len(text)


text = TextPort()
port = text.buffer


def print_to_port(*values: object, **options: "Any") -> None:
    options.setdefault("file", text)
    _print(*values, **options)


class Implementation:
    """A board says what it is in `_machine`."""

    def __init__(self, module: str) -> None:
        self._machine = {
            "pico": "Raspberry Pi Pico with RP2040",
            "pico-w": "Raspberry Pi Pico W with RP2040",
            "pico2": "Raspberry Pi Pico2 with RP2350",
            "pico2-w": "Raspberry Pi Pico 2 W with RP2350",
            "esp32": "Generic ESP32 module with ESP32",
        }.get(module, "virtual board")

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys.implementation, name)


class Sys:
    implementation = Implementation("")
    stdin = stdout = stderr = text
    platform = "rp2"
    maxsize = (1 << 31) - 1

    def print_exception(self, error: BaseException, file: "Any" = text) -> None:
        sys.print_exception(error, file)

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys, name)


class MicroPython:
    def kbd_intr(self, byte: int) -> None:
        world.interrupt_byte = byte

    def __getattr__(self, name: str) -> "Any":
        return getattr(micropython, name)


class Poll:
    def __init__(self) -> None:
        self._reader: Any = None
        self._writer: Any = None

    def register(self, stream: "Any", events: int = 5) -> None:
        if events & Select.POLLIN:
            self._reader = stream
        if events & Select.POLLOUT:
            self._writer = stream

    def poll(self, timeout_ms: int = -1) -> "list[tuple[Any, int]]":
        if self._writer is not None and not world.flags & wire.PORT_UNREAD:
            return [(self._writer, Select.POLLOUT)]
        reading, world.loading_us_a_kib = self._reader is not None, 0
        # Even an empty poll takes time, so a loop that spins on it still meets the host and the watchdog.
        world.wait(NEVER if timeout_ms < 0 else world.now_us + (1000 * timeout_ms or _POLL_US), reading)
        return [(self._reader, Select.POLLIN)] if reading and world.input else []

    ipoll = poll


class Select:
    POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16
    poll = Poll
