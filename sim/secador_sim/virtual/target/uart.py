"""An ESP32's serial input: bytes come at the line's own pace, and those that find the ring full are lost."""

RING_BYTES = 260
_BYTE_US = 87  # ten bits at 115,200 baud


class Uart:
    def __init__(self) -> None:
        self.on_the_line = b""
        self.next_us = 0  # when the first of those will have come
        self.lost = 0

    def send(self, data: bytes, since_us: int) -> None:
        """Put bytes on the line. They follow the last ones, and begin no sooner than `since_us`."""
        if not self.on_the_line:
            self.next_us = max(self.next_us, since_us + _BYTE_US)
        self.on_the_line += data

    def deliver(self, ring: bytes, now_us: int) -> bytes:
        """Return the ring with what has come by now. Call it before each read of the ring."""
        count = min((now_us - self.next_us) // _BYTE_US + 1, len(self.on_the_line))
        if count <= 0:
            return ring
        kept = min(count, RING_BYTES - len(ring))
        self.lost += count - kept
        self.next_us += count * _BYTE_US
        come, self.on_the_line = self.on_the_line[:kept], self.on_the_line[count:]
        return ring + come
