"""Stands in for `network` and `socket` on a Pico W, with the faults of its radio.

Its sockets are the desktop's own, and only ever on 127.0.0.1. A board's table gives `desktop_ports`, for HTTP
and for DNS; without them it listens nowhere.
"""

import socket as desktop
import sys
import time as wall
from errno import EADDRINUSE, EAGAIN, ENOMEM

from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LOOPBACK = "127.0.0.1"
_START_US = 900_000
_BLOCKED_US = 10_000_000
_WINDOW_BYTES = 800  # the most that a write takes at once, so that writes are often partial
_LINK_UP = 3


class Radio:
    """Is the module `network` and its one interface.

    Set `broken` for a start that fails in silence, and `deaf_after` to the bytes that a phone acknowledges.
    """

    AP_IF = 1

    def __init__(self, board: "dict[str, Any]") -> None:
        self.ports = dict(zip((80, 53), board.get("desktop_ports", ())))
        self.broken = self.powered = False
        self.deaf_after: int | None = None
        self.settings: dict[str, Any] = {}
        self.on_air: dict[str, Any] | None = None  # the settings with which it came up
        self.bound: list[int] = []
        self.starts = self.blocked_writes = self.connections = 0
        self._paced = (0, wall.ticks_ms())
        stand_ins: dict[str, Any] = {"network": self, "socket": Sockets(self)}
        sys.modules.update(stand_ins)
        world.scope.update(radio=self, wake=self._wake)

    def WLAN(self, interface: int) -> "Radio":
        if interface != Radio.AP_IF:
            raise ValueError("only the access point is modelled")
        return self

    def config(self, **settings: object) -> None:
        self.settings.update(settings)

    def active(self, wanted: bool) -> None:
        self.on_air = None
        if wanted:
            self.powered = True
            self.starts += 1
            world.wait(world.now_us + _START_US)
            if not self.broken:
                self.on_air = {"ssid": "PICO", "key": "picoW123"}
                self.on_air.update(self.settings)

    def deinit(self) -> None:
        self.powered, self.on_air, self.settings = False, None, {}

    def status(self) -> int:
        return _LINK_UP if self.on_air else 0

    def ifconfig(self) -> "tuple[str]":
        """The address carries the desktop's port, so that the firmware needs to know nothing of it."""
        return ("%s:%d" % (_LOOPBACK, self.ports[80]) if self.ports else "192.168.4.1",)

    def pace(self) -> None:
        """Let a browser keep up with a board that runs faster than real time, once `wake` has been used."""
        board_us, wall_ms = self._paced
        ahead_ms = (world.now_us - board_us) // 1000 - wall.ticks_diff(wall.ticks_ms(), wall_ms)
        if self.connections and world.scope.get("paced") and ahead_ms > 0:
            wall.sleep_ms(min(ahead_ms, 20))
        self._paced = (world.now_us, wall.ticks_ms())

    def _wake(self) -> bool:
        """Keep the page awake, since ten minutes may pass in a second. Return whether it is served yet."""
        front = getattr(sys.modules.get("secador_fw.start"), "front", None)
        world.scope["paced"] = True
        if front:
            front.wake()
        return bool(front and front.wifi)


class Sockets:
    AF_INET, SOCK_STREAM, SOCK_DGRAM = desktop.AF_INET, desktop.SOCK_STREAM, desktop.SOCK_DGRAM
    SOL_SOCKET, SO_REUSEADDR = desktop.SOL_SOCKET, desktop.SO_REUSEADDR

    def __init__(self, radio: Radio) -> None:
        self._radio = radio

    def socket(self, family: int, kind: int) -> "Socket":
        return Socket(self._radio, desktop.socket(family, kind) if self._radio.ports else None)


class Socket:
    def __init__(self, radio: Radio, real: "Any") -> None:
        self._radio, self._real = radio, real
        self._port = self._sent = 0
        self._reuse = self._accepted = False
        self._blocking = True
        if real:
            real.setblocking(False)

    def setsockopt(self, level: int, option: int, value: int) -> None:
        self._reuse = bool(value)

    def setblocking(self, blocking: bool) -> None:
        self._blocking = blocking

    def bind(self, address: "tuple[str, int]") -> None:
        radio, port = self._radio, address[1]
        if port in radio.bound or (radio.starts > 1 and not self._reuse):
            raise OSError(EADDRINUSE)
        if self._real:
            if port == 80:
                self._real.setsockopt(desktop.SOL_SOCKET, desktop.SO_REUSEADDR, 1)
            self._real.bind(desktop.getaddrinfo(_LOOPBACK, radio.ports[port])[0][-1])
        self._port = port
        radio.bound.append(port)

    def listen(self, backlog: int) -> None:
        if self._real:
            self._real.listen(16)  # a desktop's client would wait a real second to try again

    def accept(self) -> "tuple[Socket, None]":
        connection = Socket(self._radio, self._ready().accept()[0])
        connection._accepted = True
        self._radio.connections += 1
        return connection, None

    def recv(self, count: int) -> "Any":
        self._radio.pace()
        return self._ready().recv(count)

    def recvfrom(self, count: int) -> "Any":
        return self._ready().recvfrom(count)

    def sendto(self, data: bytes, address: object) -> "Any":
        return self._ready().sendto(data, address)

    def send(self, data: bytes) -> int:
        radio = self._radio
        if radio.deaf_after is not None and self._sent >= radio.deaf_after:
            radio.blocked_writes += 1
            world.wait(world.now_us + _BLOCKED_US)  # timers go on
            raise OSError(ENOMEM)
        try:
            sent: int = self._ready().send(data[:_WINDOW_BYTES])
        except OSError:
            radio.pace()
            raise
        self._sent += sent
        return sent

    def close(self) -> None:
        if self._port:
            self._radio.bound.remove(self._port)
        if self._real:
            self._real.close()
        self._radio.connections -= self._accepted
        self._port, self._real, self._accepted = 0, None, False

    def _ready(self) -> "Any":
        if self._blocking:
            world.wait(world.watchdog_us)  # for a phone that need never come
        if not (self._real and self._radio.on_air):
            raise OSError(EAGAIN)
        return self._real
