"""Requests to a running board, repeated until it answers."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import serial

from secador.board.ports import close_port, find_port, open_port
from secador_fw.link.frames import PROTOCOL, Parser, encode
from secador_sim.errors import RunError

REPLY_S = 2.0  # longer than a control step with its flash writes
_TRIES = 4  # together, longer than a boot
# An ESP32 holds 260 received bytes, and a UART has no way to ask for a pause.
_PIECE_BYTES = 192
_PIECE_S = 0.025
_AFTER_UPLOAD = "If an upload was interrupted, the controller comes back by itself within two minutes."
_PROMPT = b"\n>>> "


class NoFirmwareError(RunError):
    """The port opens, but nothing there speaks the protocol."""


class RefusedError(RunError):
    """The board understood a request and did not carry it out."""


class Client:
    """`first_status` is what the board said when it was greeted."""

    def __init__(self, line: serial.Serial) -> None:
        self.port = str(line.port)
        self.first_status: dict[str, Any] = {}
        self._line = line
        self._parser = Parser()
        self._id = secrets.randbelow(1 << 29)  # so that the board takes no request for the last program's

    def greet(self) -> None:
        self.first_status = self.ask("status")
        if self.first_status.get("protocol") != PROTOCOL:
            raise RunError(
                f"The board on {self.port} has firmware {self.first_status.get('firmware')}, "
                "which is newer than this program. Update secador."
            )

    def ask(self, command: str, **fields: Any) -> dict[str, Any]:
        """Return the fields of the board's reply. Asking again never runs a command twice."""
        self._id += 1
        frame = encode({"id": self._id, "do": command, **fields})
        for _ in range(_TRIES):
            try:
                self._send(frame)
                reply = self._receive()
            except serial.SerialTimeoutException:
                break
            except OSError as error:
                raise RunError(f"Lost the board on {self.port}. Check the cable, and try again.") from error
            if reply is not None:
                if "error" in reply:
                    raise RefusedError(f"The board refused: {reply['error']}.")
                return dict(reply["ok"])
        if self.first_status:
            raise RunError(
                f"The board on {self.port} stopped answering. Check its cable and power, and try again."
            )
        raise NoFirmwareError(
            f"Nothing on {self.port} answers as a dryer's controller. If this is the right port, "
            "install MicroPython on the board and then run 'secador flash'. " + _AFTER_UPLOAD
        )

    def _send(self, frame: bytes) -> None:
        for start in range(0, len(frame), _PIECE_BYTES):
            if start:
                time.sleep(_PIECE_S)
            self._line.write(frame[start : start + _PIECE_BYTES])

    def _receive(self) -> dict[str, Any] | None:
        deadline = time.monotonic() + REPLY_S
        heard = b""
        while time.monotonic() < deadline:
            data = self._line.read(max(1, self._line.in_waiting))
            for message in self._parser.feed(data):
                if message.get("id") == self._id and (
                    "error" in message or isinstance(message.get("ok"), dict)
                ):
                    return message
            heard = heard[-len(_PROMPT) :] + data
            if _PROMPT in heard:
                raise NoFirmwareError(
                    f"The board on {self.port} runs MicroPython, but not this firmware. Run 'secador flash'. "
                    + _AFTER_UPLOAD
                )
        return None


@contextmanager
def connect(port: str | None) -> Iterator[Client]:
    """Yield a client of the board on `port`, or of the only board plugged in."""
    line = open_port(port or find_port())
    try:
        client = Client(line)
        client.greet()
        yield client
    finally:
        close_port(line)
