"""Stands in for `machine`. Buses take as long as real ones, and reach the chips that `wiring` attaches."""

from errno import ENODEV

from .world import NEVER, Event, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn

PWRON_RESET = 1
WDT_RESET = 3
_LONGEST_RP2_WATCHDOG_MS = 8388

port = "rp2"
cause = PWRON_RESET
spi_chips: "dict[int, Any]" = {}  # by select pin
i2c_chips: "dict[tuple[int, int], dict[int, Any]]" = {}  # by SDA and SCL pins, then by address
selected: "list[Any]" = []


class Line:
    """One GPIO, as the circuit outside sees it."""

    def __init__(self) -> None:
        self.output = self.pulled_up = False
        self.level = 0
        self.duty: float | None = None
        self.frequency_hz = 0
        self.handler: Callable[[], None] | None = None
        self.trigger = 0
        self.on_change: Callable[[], None] | None = None
        self.on_load: Callable[[], None] | None = None  # the supply watches the fan and servos
        self.sense: Callable[[], int | None] | None = None  # the level that a chip or switch forces

    def high_share(self) -> float:
        """Return the share of the time that the processor drives the line high."""
        return self.duty if self.duty is not None else self.level if self.output else 0

    def edge(self, trigger: int) -> None:
        if self.handler is not None and self.trigger & trigger:
            self.handler()

    def changed(self) -> None:
        if self.on_change is not None:
            self.on_change()
        if self.on_load is not None:
            self.on_load()


_lines: "dict[int, Line]" = {}


def line(number: int) -> Line:
    if number not in _lines:
        _lines[number] = Line()
    return _lines[number]


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 4, 8

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: "int | None" = None) -> None:
        if not 0 <= number < (30 if port == "rp2" else 40):
            raise ValueError("invalid pin")
        self.number = number
        self.line = line(number)
        if mode >= 0:
            self.line.output, self.line.pulled_up, self.line.duty = mode == Pin.OUT, pull == Pin.PULL_UP, None
        if value is not None:
            self.value(value)

    def value(self, level: "int | None" = None) -> "int | None":
        line = self.line
        if level is not None:
            line.level = 1 if level else 0
            line.changed()
            return None
        if line.output:
            return line.level
        forced = None if line.sense is None else line.sense()
        return int(line.pulled_up) if forced is None else forced

    def irq(self, handler: "Callable[[Pin], None] | None" = None, trigger: int = 12) -> None:
        self.line.handler = None if handler is None else lambda: handler(self)
        self.line.trigger = trigger
        self.line.changed()


class PWM:
    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        self._line = pin.line
        self._line.frequency_hz = freq
        if port == "rp2":
            for number, other in _lines.items():
                if number % 16 // 2 == pin.number % 16 // 2:
                    other.frequency_hz = freq  # a slice has one frequency
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        if not 0 <= duty <= 65535:
            raise ValueError("duty_u16 must be from 0 to 65535")
        self._line.duty = duty / 65535
        self._line.changed()

    def duty_ns(self, width_ns: int) -> None:
        self._line.duty = width_ns * self._line.frequency_hz / 1e9
        if not 0 <= self._line.duty <= 1:
            raise ValueError("duty larger than period")
        self._line.changed()


class SoftSPI:
    def __init__(self, baudrate: int, sck: Pin, mosi: Pin, miso: Pin) -> None:
        self._byte_us = 8_000_000 // baudrate
        self._miso = miso.line
        self._phase = 0

    def init(self, phase: int) -> None:
        self._phase = phase

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        world.now_us += self._byte_us * len(sent)
        reply = selected[0].exchange(sent, self._phase) if len(selected) == 1 else None
        received[:] = (b"\xff" if self._miso.pulled_up else b"\0") * len(sent) if reply is None else reply


class SoftI2C:
    def __init__(self, scl: Pin, sda: Pin, freq: int, timeout: int) -> None:
        self._byte_us = 9_000_000 // freq
        self._chips = i2c_chips.get((sda.number, scl.number), {})

    def _chip(self, address: int, length: int) -> "Any":
        world.now_us += self._byte_us * (1 + length)
        chip = self._chips.get(address)
        if chip is None or not chip.answers():
            raise OSError(ENODEV)
        return chip

    def writeto(self, address: int, data: bytes) -> None:
        self._chip(address, len(data)).write(data)

    def readfrom_into(self, address: int, buffer: bytearray) -> None:
        buffer[:] = self._chip(address, len(buffer)).read(len(buffer))

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self.writeto(address, bytes((register,)) + data)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        chip = self._chip(address, 2 + len(buffer))
        chip.pointer = register
        buffer[:] = chip.read(len(buffer))


class WDT:
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if port == "rp2" and timeout > _LONGEST_RP2_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        world.watchdog_period_us = 1000 * timeout
        self.feed()

    def feed(self) -> None:
        if world.now_us >= world.watchdog_us:
            world.stop("watchdog")
        world.watchdog_us = world.now_us + world.watchdog_period_us


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1) -> None:
        if port == "rp2" and id != -1:
            raise ValueError("Timer doesn't exist")
        self._event = Event(self._fire)

    def init(self, period: int, callback: "Callable[[Timer], None]", mode: int = 1) -> None:
        self._period_us, self._callback, self._mode = 1000 * period, callback, mode
        self._event.set(world.now_us + self._period_us)

    def deinit(self) -> None:
        self._event.set(NEVER)

    def _fire(self) -> None:
        if self._mode == Timer.PERIODIC:
            self._event.set(world.now_us + self._period_us)
        self._callback(self)


def reset() -> "NoReturn":
    world.stop("reset")


def soft_reset(raw: bool = False) -> "NoReturn":
    """Nothing stops a watchdog, not even this."""
    watchdog = None if world.watchdog_us == NEVER else (world.watchdog_us, world.watchdog_period_us)
    world.stop("soft-reset", watchdog=watchdog, raw=raw)


def reset_cause() -> int:
    return cause


def unique_id() -> bytes:
    return b"\x5e\xca\xd0\x00\x00\x00\x00\x01"


def disable_irq() -> int:
    return 0


def enable_irq(state: int) -> None:
    """Handlers run only while the firmware waits, so there is nothing to mask."""
