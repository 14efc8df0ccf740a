"""The board's `main.py`: runs the firmware in the chosen slot, or failing that in the other one.

It must start every version of the firmware, so it knows only `secador_fw.start.run(slot, watchdog)`.
"""

import gc
import io
import json
import struct
import sys
from array import array
from binascii import crc32

import machine
import micropython
import vfs

_RESCUE_S = 60
_WATCHDOG_MS = 8000  # an RP2040 allows 8,388 at most


class _Archive:
    """An uncompressed zip of .mpy files, as a filesystem to import from.

    Loose files would take a 4 KiB block each, and so three times the flash. Each is checked as it is read.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        offsets = {}
        with open(path, "rb") as file:
            while (head := file.read(30))[:4] == b"PK\x03\x04":
                size, _, name_bytes = struct.unpack_from("<IIH", head, 18)
                name = b"/" + file.read(name_bytes)
                offsets[name] = file.tell() - name_bytes - 16
                offsets[name[: name.rfind(b"/")]] = -1  # its folder
                file.seek(size, 1)
        # Each name's CRC, and where its own CRC and size lie: this takes far less heap than a table.
        self._names = b"".join([struct.pack("<I", crc32(name)) for name in offsets])
        self._offsets = array("i", offsets.values())

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def _find(self, path: str) -> int:
        place, key = -1, struct.pack("<I", crc32(path.encode()))
        while (place := self._names.find(key, place + 1)) >= 0:
            if not place % 4:
                return int(self._offsets[place // 4])
        return 0

    def stat(self, path: str) -> "tuple[int, ...]":
        offset = self._find(path)
        if not offset:
            raise OSError(2)
        return (0x8000 if offset > 0 else 0x4000,) * 10

    def open(self, path: str, _: str) -> io.BytesIO:
        _watchdog.feed()
        with open(self._path, "rb") as file:
            file.seek(self._find(path))
            crc, size, _, name_bytes = struct.unpack_from("<IIIH", file.read(16))
            file.seek(name_bytes, 1)
            data = file.read(size)
        if crc32(data) != crc:
            raise ValueError("%s is damaged in %s" % (path, self._path))
        return io.BytesIO(data)


def _set_fan(slot: str, running: bool) -> None:
    """An undriven pin means full fan, and the firmware takes seconds to load."""
    try:
        with open(slot + ".json") as file:
            fan = json.load(file)["fan"]
        for key in ("power", "pwm"):
            if key in fan:
                machine.Pin(fan[key], machine.Pin.OUT, value=running != fan["active_low"])
    except Exception:
        pass  # the firmware reads the same file, and says what is wrong with it


def _slots() -> "list[str]":
    try:
        with open("slot") as file:
            if file.read(4) == "fw_b":
                return ["fw_b", "fw_a"]
    except (OSError, ValueError):
        pass
    return ["fw_a", "fw_b"]


def _forget_firmware() -> None:
    for name in [name for name in sys.modules if name.startswith("secador_fw")]:
        sys.modules.pop(name).__dict__.clear()
    gc.collect()


def _each_second(_: "machine.Timer") -> None:
    """Feed the watchdog while the prompt is open. If a soft reset stops this timer, the watchdog bites."""
    global prompt_s
    prompt_s -= 1
    if prompt_s < 0:
        machine.reset()
    _watchdog.feed()


micropython.kbd_intr(-1)  # otherwise a stray byte 0x03 stops the program
_watchdog = machine.WDT(timeout=_WATCHDOG_MS)
gc.collect()
gc.threshold(8192)  # collect often while loading, so that what stays is packed together
# How long the prompt stays open. `secador flash` sets this again from the prompt as it goes.
prompt_s = _RESCUE_S
# Not in a function, since the firmware needs the stack.
for _slot in _slots():
    _watchdog.feed()
    _set_fan(_slot, False)
    try:
        vfs.mount(_Archive("/%s.zip" % _slot), "/" + _slot)
        sys.path.insert(0, "/" + _slot)
        try:
            from secador_fw.start import run

            prompt_s = run(_slot, _watchdog)
            break
        finally:
            sys.path.pop(0)
            vfs.umount("/" + _slot)
    except Exception as error:
        sys.print_exception(error)
    _forget_firmware()
else:
    for _slot in _slots():
        _set_fan(_slot, True)  # the sun keeps heating
_timer = machine.Timer(0 if sys.platform == "esp32" else -1)
_timer.init(period=1000, callback=_each_second)
micropython.kbd_intr(3)
