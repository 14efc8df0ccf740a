"""The board's `main.py`: runs the firmware in the chosen slot, or failing that in the other one.

It must start every version of the firmware, so it knows only `secador_fw.start.run(slot, watchdog)`.
"""

import gc
import io
import struct
import sys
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
        entries = []
        with open(path, "rb") as file:
            while (head := file.read(30))[:4] == b"PK\x03\x04":
                crc, size, _, name_bytes = struct.unpack_from("<IIIH", head, 14)
                entries.append("/%s %d %d %d" % (file.read(name_bytes).decode(), file.tell(), size, crc))
                file.seek(size, 1)
        self._index = "\n%s\n" % "\n".join(entries)  # one string takes far less heap than a table

    def mount(self, *_: object) -> None:
        pass

    def umount(self) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        for ending, mode in ((" ", 0x8000), ("/", 0x4000)):
            if "\n" + path + ending in self._index:
                return (mode,) + (0,) * 9
        raise OSError(2)

    def open(self, path: str, _: str) -> io.BytesIO:
        _watchdog.feed()
        start = self._index.index("\n" + path + " ") + len(path) + 2
        offset, size, crc = map(int, self._index[start : self._index.index("\n", start)].split())
        with open(self._path, "rb") as file:
            file.seek(offset)
            data = file.read(size)
        if crc32(data) != crc:
            raise ValueError("%s is damaged in %s" % (path, self._path))
        return io.BytesIO(data)


def _run_slot(slot: str) -> int:
    vfs.mount(_Archive("/%s.zip" % slot), "/" + slot)
    sys.path.insert(0, "/" + slot)
    try:
        from secador_fw.start import run

        return run(slot, _watchdog)
    finally:
        sys.path.pop(0)
        vfs.umount("/" + slot)


def _run_firmware() -> int:
    """Return how long to leave the prompt open, once the firmware has stepped aside or both slots failed."""
    slots = ["fw_a", "fw_b"]
    try:
        with open("slot") as file:
            if file.read(4) == "fw_b":
                slots.reverse()
    except (OSError, ValueError):
        pass
    for slot in slots:
        _watchdog.feed()
        try:
            return _run_slot(slot)
        except Exception as error:
            sys.print_exception(error)
        for name in [name for name in sys.modules if name.startswith("secador_fw")]:
            sys.modules.pop(name).__dict__.clear()
        gc.collect()
    return _RESCUE_S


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
prompt_s = _run_firmware()  # `secador flash` sets this again from the prompt as it goes
_timer = machine.Timer(0 if sys.platform == "esp32" else -1)
_timer.init(period=1000, callback=_each_second)
micropython.kbd_intr(3)
