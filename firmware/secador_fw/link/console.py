"""The serial port."""

import select
import sys

_WRITE_WAIT_MS = 50


class Console:
    """The port that MicroPython's prompt uses: USB on an RP2040, a UART on an ESP32."""

    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def wait(self, timeout_ms: int) -> bool:
        return bool(self._readable.poll(timeout_ms))

    def read_into(self, piece: bytearray) -> int:
        """A byte at a time, since a longer read would block. To keep up with a UART, it allocates nothing."""
        has_come, read, byte = self._readable.ipoll, sys.stdin.buffer.readinto, self._byte
        for count in range(len(piece)):
            for _ in has_come(0):
                read(byte)
                break
            else:
                return count
            piece[count] = value = byte[0]
            if value < 14:  # CR or LF, or else noise
                return count + 1
        return len(piece)

    def write(self, data: bytes) -> None:
        # Each write to a USB port that is open but unread would stall for 500 ms. A UART always drains.
        if sys.platform == "esp32" or self._writable.poll(_WRITE_WAIT_MS):
            sys.stdout.buffer.write(data)
