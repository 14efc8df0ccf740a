"""The status LED: short flashes count the mode, from one; then long blinks count the alarm's code.

Last comes a flutter, too quick to count, while the controller asks for a moisture reading.
"""

from time import ticks_add, ticks_diff

from machine import Pin
from micropython import const

from . import Ticks

_FLASH_MS = const(80)
_BLINK_MS = const(700)
_GAP_MS = const(400)
_PAUSE_MS = const(3000)
_FLUTTER_MS = const(60)
_FLUTTERS = const(16)


class Led:
    def __init__(self, pin: Pin, now_ms: Ticks) -> None:
        self._pin = pin
        self._due_ms = now_ms
        self._edge = self._flashes = self._counted = self._total = 0
        self.mode = 0
        self.alarm_code = 0
        self.asking = False

    def poll(self, now_ms: Ticks) -> int:
        wait_ms = ticks_diff(self._due_ms, now_ms)
        if 0 < wait_ms <= _PAUSE_MS:
            return wait_ms
        if self._edge == 2 * self._total:  # a count under way is never changed, or it would be misread
            self._edge = 0
            self._flashes = self.mode + 1
            self._counted = self._flashes + self.alarm_code
            self._total = self._counted + _FLUTTERS * self.asking
        self._edge += 1
        done = self._edge >> 1
        if not self._edge & 1 and done in (self._flashes, self._counted, self._total):
            wait_ms = _PAUSE_MS
        elif done >= self._counted:
            wait_ms = _FLUTTER_MS
        elif self._edge & 1:
            wait_ms = _FLASH_MS if done < self._flashes else _BLINK_MS
        else:
            wait_ms = _GAP_MS
        self._pin.value(self._edge & 1)
        self._due_ms = ticks_add(now_ms, wait_ms)
        return wait_ms
