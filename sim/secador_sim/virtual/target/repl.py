"""What a board does around the firmware: `boot.py`, `main.py`, then the prompt, friendly or raw."""

import gc
import sys

from . import machine
from .console import Sys, port, print_to_port
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = b"\x01", b"\x02", b"\x03", b"\x04", b"\x05"
_PASTE_WINDOW = 128
_scope: "dict[str, Any]" = {"__name__": "__main__"}


def _execute(source: bytes, name: str, separator: bytes = b"", show: bool = False) -> None:
    failure = None
    world.interrupt_byte = 3
    try:
        try:
            code = compile(source, name, "eval" if show else "exec")
        except SyntaxError:
            code = compile(source, name, "exec")
        del source
        value = eval(code, _scope)
        if show and value is not None:
            print_to_port(repr(value))
    except SystemExit:
        pass
    except BaseException as error:
        failure = error
    world.interrupt_byte = -1
    if separator:
        port.write(separator)
    if failure is not None:
        Sys().print_exception(failure)
    if separator:
        port.write(separator)


def _run_file(name: str) -> None:
    try:
        with open(name, "rb") as file:
            sources = [file.read()]
    except OSError:
        return
    gc.collect()
    _execute(sources.pop(), name)


def _soft_reset(raw: bool) -> None:
    port.write(b"MPY: soft reboot\r\n")
    machine.soft_reset(raw)


def _friendly() -> None:
    """Run single lines until Ctrl-A."""
    version = ".".join(str(part) for part in sys.implementation.version[:3])
    banner = 'MicroPython v%s; virtual board\r\nType "help()" for more information.\r\n>>> ' % version
    port.write(banner.encode())
    typed = bytearray()
    while True:
        key = port.read(1)
        if key == _CTRL_A:
            port.write(b"\r\n")
            return
        if key == _CTRL_D and not typed:
            port.write(b"\r\n")
            _soft_reset(False)
        elif key in (b"\r", _CTRL_B, _CTRL_C):
            port.write(b"\r\n")
            if key == b"\r" and typed:
                _execute(bytes(typed), "<stdin>", show=True)
            typed = bytearray()
            port.write(banner.encode() if key == _CTRL_B else b">>> ")
        elif key in (b"\x08", b"\x7f") and typed:
            typed = typed[:-1]
            port.write(b"\x08 \x08")
        elif b" " <= key <= b"~":
            typed.extend(key)
            port.write(key)


def _paste() -> bytes:
    port.write(b"R\x01" + bytes((_PASTE_WINDOW, 0)) + b"\x01")
    source = bytearray()
    while True:
        key = port.read(1)
        if key in (_CTRL_C, _CTRL_D):
            port.write(_CTRL_D)
            return bytes(source) if key == _CTRL_D else b"raise KeyboardInterrupt"
        source.extend(key)
        if len(source) % _PASTE_WINDOW == 0:
            port.write(b"\x01")


def _raw() -> None:
    """Run whole programs until Ctrl-B."""
    banner = b"raw REPL; CTRL-B to exit\r\n>"
    port.write(banner)
    source = bytearray()
    while True:
        key = port.read(1)
        if key == _CTRL_B:
            port.write(b"\r\n")
            return
        if key == _CTRL_A and source == _CTRL_E + b"A":
            _execute(_paste(), "<stdin>", _CTRL_D)
            port.write(b">")
        elif key == _CTRL_A:
            port.write(banner)
        elif key == _CTRL_D and not source:
            port.write(b"OK\r\n")
            _soft_reset(True)
        elif key == _CTRL_D:
            port.write(b"OK")
            _execute(bytes(source), "<stdin>", _CTRL_D)
            port.write(b">")
        elif key != _CTRL_C:
            source.extend(key)
            continue
        source = bytearray()


def run(raw: bool) -> None:
    """A soft reset from the raw prompt skips `main.py`, and comes back to that prompt."""
    _run_file("boot.py")
    if not raw:
        _run_file("main.py")
    world.interrupt_byte = -1
    port.byte_us = 2  # a real prompt reads in C, and keeps up with a UART
    if world.uart is not None:
        world.input += world.uart.on_the_line
    world.uart, world.loading_us_a_kib = None, 0
    while True:
        if not raw:
            _friendly()
        _raw()
        raw = False
