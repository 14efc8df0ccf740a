"""Puts a virtual board on a pseudo-terminal, in real time or faster, for mpremote and pyserial."""

import os
import select
import threading
import time
from contextlib import suppress
from typing import Self

from secador_fw.control.signals import STEP_S
from secador_sim.virtual.board import VirtualBoard

_STEP_US = STEP_S * 1_000_000
_LONGEST_NAP_S = 0.25
_SHORTEST_NAP_S = 0.02
_CATCH_UP_MS = 20
_MOST_UNSENT_BYTES = 65_536


class VirtualPort:
    """A context in which a thread serves `board` on the terminal at `path`. Entering powers the board.

    Any other thread must hold `lock` while it touches the board.
    """

    def __init__(self, board: VirtualBoard, speed: float = 1.0) -> None:
        self.board = board
        self.speed = speed
        self.lock = threading.RLock()
        self._unsent = b""
        self._closing = False
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self) -> Self:
        import tty  # POSIX only

        self.board.power_on()
        self._step_us = self.board.now_us + _STEP_US
        # Holding the client's end open keeps the terminal alive, and quiet, between clients.
        self._terminal, self._client_end = os.openpty()
        tty.setraw(self._client_end)
        os.set_blocking(self._terminal, False)
        self.path = os.ttyname(self._client_end)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.join()
        os.close(self._terminal)
        os.close(self._client_end)
        if self._failure is not None:
            raise self._failure

    def pace(self) -> float:
        """Return how many times faster than real time the board should run just now."""
        return self.speed

    def each_step(self) -> None:
        """Called after every 10 s of the board's time, for a subclass to move its surroundings on."""

    def stop(self) -> None:
        self._closing = True

    def wait(self) -> None:
        """Block until the service ends."""
        while self._thread.is_alive():
            time.sleep(_LONGEST_NAP_S)

    def _serve(self) -> None:
        try:
            then_s = time.monotonic()
            while not self._closing:
                writers = [self._terminal] if self._unsent else []
                # Like a USB port, it takes no more than the board can read.
                readers = [] if self.board.busy else [self._terminal]
                readable = select.select(readers, writers, [], self._nap_s())[0]
                now_s = time.monotonic()
                with self.lock:
                    self._pass_time(min(now_s - then_s, 2 * _LONGEST_NAP_S) * self.pace())
                    self._exchange(os.read(self._terminal, 4096) if readable else b"")
                then_s = now_s
        except Exception as error:
            self._failure = error

    def _nap_s(self) -> float:
        if self.board.busy:
            return 0.001  # long enough for another thread to take the lock
        until_wake_s = (self.board.wake_us - self.board.now_us) / 1e6 / self.pace()
        return min(max(until_wake_s, _SHORTEST_NAP_S), _LONGEST_NAP_S)

    def _pass_time(self, duration_s: float) -> None:
        """Run for so long, but give up on a speed that the computer cannot keep, so as to stay responsive."""
        board = self.board
        until_us = board.now_us + round(1e6 * duration_s)
        give_up_s = time.monotonic() + _SHORTEST_NAP_S * 5
        while until_us >= self._step_us:
            board.run(max(self._step_us - board.now_us, 0) / 1000)
            self._step_us += _STEP_US
            self.each_step()
            if self._closing or time.monotonic() > give_up_s:
                return
        board.run(max(until_us - board.now_us, 0) / 1000)

    def _exchange(self, received: bytes) -> None:
        board = self.board
        if received and board.powered:
            board.send(received)
            board.run(0)
        # A flash erase or a long frame is not played out in real time.
        for _ in range(10):
            if board.busy:
                board.run(_CATCH_UP_MS)
        self._unsent = (self._unsent + board.receive())[-_MOST_UNSENT_BYTES:]
        if self._unsent:
            with suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._terminal, self._unsent) :]
