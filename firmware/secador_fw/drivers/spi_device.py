"""One chip on an SPI bus that it shares with chips of another clock phase."""

from machine import Pin, SoftSPI


class SpiDevice:
    def __init__(self, bus: SoftSPI, select: Pin) -> None:
        self._bus = bus
        self._select = select

    def exchange(self, sent: "bytes | bytearray", received: bytearray, phase: int = 0) -> None:
        self._bus.init(phase=phase)
        self._select.value(0)
        try:
            self._bus.write_readinto(sent, received)
        finally:
            self._select.value(1)
