"""Runs under MicroPython: the log's writer on littlefs, over flash in memory that can lose power.

    micropython log_flash.py FIRMWARE SCENARIO INPUT OUTPUT KIB RESERVE_BYTES SEGMENT_BYTES COUNT

INPUT holds readings and outputs as 32-bit floats, a record after another, and is used over and over. The
segments are downloaded into OUTPUT, and the scenario's findings are printed as JSON.
"""

import gc
import json
import os
import random
import sys
from array import array

import vfs

sys.path.insert(0, sys.argv[1])
from secador_fw.control.alarms import Alarms
from secador_fw.control.signals import CHANNELS, OUTPUTS
from secador_fw.log.store import Segments
from secador_fw.log.writer import Writer

BLOCK_BYTES = 4096
START_S = 1_800_000_000
FOLDER = "/flash/log"
SCENARIO, INPUT, OUTPUT = sys.argv[2:5]
KIB, RESERVE_BYTES, SEGMENT_BYTES, COUNT = map(int, sys.argv[5:9])
with open(INPUT + ".json") as file:
    SETTINGS = json.load(file)


class Flash:
    def __init__(self):
        self.image = bytearray(KIB * 1024)
        self.left = -1  # operations until the cut
        self.operations = 0
        self.erases = 0

    def readblocks(self, block, buffer, offset=0):
        start = block * BLOCK_BYTES + offset
        buffer[:] = memoryview(self.image)[start : start + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        if not self.left:
            return -5
        self.left -= 1
        self.operations += 1
        if not self.left:
            data = bytes(data[: random.randint(0, len(data) - 1)]) + bytes([random.getrandbits(8)])
        start = block * BLOCK_BYTES + offset
        self.image[start : start + len(data)] = data
        return 0 if self.left else -5

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases += 1
            return self.writeblocks(block, b"\xff" * BLOCK_BYTES)
        return {4: len(self.image) // BLOCK_BYTES, 5: BLOCK_BYTES}.get(operation, 0)


flash = Flash()
vfs.VfsLfs2.mkfs(flash, progsize=256)
vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
source = open(INPUT, "rb")  # noqa: SIM115
readings, outputs, alarms = array("f", [0] * len(CHANNELS)), array("f", [0] * len(OUTPUTS)), Alarms()
minute = 0


def boot():
    flash.left = -1
    vfs.umount("/flash")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
    return Writer(Segments(FOLDER, RESERVE_BYTES, SEGMENT_BYTES), "flash", SETTINGS)


def record(log, booted):
    global minute
    if not source.readinto(readings):
        source.seek(0)
        source.readinto(readings)
    source.readinto(outputs)
    log.step(60 * (minute - booted), START_S + 60 * minute, readings, outputs, alarms)
    minute += 1


def free_bytes():
    volume = os.statvfs("/flash")
    return volume[1] * volume[4]


def steady():
    """Log COUNT minutes."""
    log = boot()
    failures, least_free, heap = 0, free_bytes(), []
    for _ in range(COUNT):
        record(log, 0)
        failures += log.failed
        if minute % 90 == 0:
            least_free = min(least_free, free_bytes())
        if minute in (COUNT // 2, COUNT):
            gc.collect()
            heap.append(gc.mem_alloc())
    log.flush()
    return {"failures": failures, "least_free": least_free, "heap": heap, "erases": flash.erases}


def cuts():
    """Cut the power COUNT times; return each boot's first minute, last synced minute and last minute."""
    random.seed(1)
    boots = []
    for _ in range(COUNT):
        before = flash.operations
        log, booted, synced = boot(), minute, minute
        record(log, booted)
        assert (flash.operations, log.failed) == (before, False)
        flash.left = random.randint(1, 40)
        while flash.left:
            before = flash.operations
            record(log, booted)
            assert not (log.failed and flash.left)
            if flash.operations > before and not log.failed:
                synced = minute
        boots.append((booted, synced, minute))
    boot()
    return {"boots": boots}


def troubled(begin, end):
    """Log COUNT minutes before some trouble, during it and after it."""
    log = boot()
    failed = []
    for change in (lambda: None, begin, end):
        change()
        for _ in range(COUNT):
            record(log, 0)
        failed.append(log.failed)
    log.flush()
    return {"failed": failed}


def fill():
    try:
        while True:
            with open("/flash/filler", "ab") as filler:
                filler.write(bytes(512))
    except OSError:
        pass


findings = {
    "steady": steady,
    "cuts": cuts,
    "full": lambda: troubled(fill, lambda: os.remove("/flash/filler")),
    "refusing": lambda: troubled(lambda: setattr(flash, "left", 0), lambda: setattr(flash, "left", -1)),
}[SCENARIO]()
store, chunk = Segments(FOLDER), bytearray(500)
findings["segments"] = store.listing()
with open(OUTPUT, "wb") as file:
    for number, size in findings["segments"]:
        for offset in range(0, size, len(chunk)):
            file.write(chunk[: store.read_into(number, offset, chunk)])
print(json.dumps(findings))
