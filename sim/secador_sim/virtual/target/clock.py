"""Stands in for `time`, with a board's 30-bit ticks and its port's epoch."""

import time as _time

from .world import world

_PERIOD = 1 << 30
_YEAR_2000_S = 946_684_800
_YEAR_2021_S = 1_609_459_200

_origin_us = 0
_epoch_s = 0
_boot_s = 0


def start(port: str, first_tick_ms: int) -> None:
    """An ESP32 counts from 2000 and wakes there. An RP2040 counts from 1970 and wakes in 2021."""
    global _origin_us, _epoch_s, _boot_s
    _origin_us = world.boot_us - 1000 * first_tick_ms
    _epoch_s, _boot_s = (_YEAR_2000_S, 0) if port == "esp32" else (0, _YEAR_2021_S)


def ticks_ms() -> int:
    return (world.now_us - _origin_us) // 1000 % _PERIOD


def ticks_us() -> int:
    return (world.now_us - _origin_us) % _PERIOD


def ticks_add(ticks: int, delta: int) -> int:
    if not -_PERIOD // 2 < delta < _PERIOD // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & (_PERIOD - 1)


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + 0x2000_0000) & 0x3FFF_FFFF) - 0x2000_0000


def sleep_us(duration_us: int) -> None:
    world.wait(world.now_us + duration_us)


def sleep_ms(duration_ms: int) -> None:
    sleep_us(1000 * duration_ms)


def sleep(duration_s: float) -> None:
    sleep_us(int(1e6 * duration_s))


def time() -> int:
    return _boot_s + (world.now_us - world.boot_us) // 1_000_000


def gmtime(seconds: "int | None" = None) -> "tuple[int, ...]":
    return _time.gmtime(_epoch_s + (time() if seconds is None else seconds))[:8]


def mktime(date: "tuple[int, int, int, int, int, int, int, int]") -> int:
    return _time.mktime(date) - _epoch_s  # the host starts this process in UTC


localtime = gmtime
