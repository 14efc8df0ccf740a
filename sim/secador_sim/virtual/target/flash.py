"""NOR flash in a file, under littlefs. It takes a W25Q16's typical times, and can lose power in mid-write."""

import random

import vfs

from . import wire
from .world import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BLOCK_BYTES = 4096
PAGE_BYTES = 256
_ERASE_US = 45_000
_PAGE_US = 400
_NO_SPACE = -28
_BLOCK_COUNT, _BLOCK_SIZE, _BLOCK_ERASE = 4, 5, 6
_BLANK_PAGE = b"\xff" * PAGE_BYTES


class Flash:
    def __init__(self, path: str) -> None:
        self._image = open(path, "r+b")  # noqa: SIM115
        self._blocks = self._image.seek(0, 2) // BLOCK_BYTES
        self._old = bytearray(PAGE_BYTES)
        self._cut_at = -1
        self.operations = 0  # pages programmed and blocks erased
        self.erases = 0

    def cut_after(self, operations: int, seed: int) -> None:
        """Let so many more operations finish, and lose power partway through the next."""
        self._cut_at = self.operations + operations + 1
        random.seed(seed)

    def mount(self) -> bool:
        """Mount at the root. Like the RP2040 port, format what will not mount, and say if it did."""
        littlefs: Any = vfs.VfsLfs2  # the stubs mistake it for a block device
        vfs.umount("/")
        try:
            vfs.mount(littlefs(self, progsize=PAGE_BYTES), "/")
        except OSError:
            littlefs.mkfs(self, progsize=PAGE_BYTES)
            vfs.mount(littlefs(self, progsize=PAGE_BYTES), "/")
            return True
        return False

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        if world.loading_us_a_kib:
            world.spend(world.loading_us_a_kib * len(buffer) >> 10)
        self._image.seek(block * BLOCK_BYTES + offset)
        self._image.readinto(buffer)

    def writeblocks(self, block: int, data: bytearray, offset: int = 0) -> int:
        if world.flags & wire.FLASH_FULL:
            return _NO_SPACE
        for start in range(0, len(data), PAGE_BYTES):
            page = data[start : start + PAGE_BYTES]
            self.readblocks(block, self._old, offset + start)
            cut = self._begin(_PAGE_US)
            if cut:
                page = self._torn(page, self._old)
            if self._old != _BLANK_PAGE:  # programming only ever clears bits
                page = bytearray(new & old for new, old in zip(page, self._old))
            self._write(block, offset + start, page)
            if cut:
                world.stop("power-cut", during="program")
        return 0

    def ioctl(self, operation: int, block: int) -> int:
        if operation == _BLOCK_ERASE:
            return self._erase(block)
        return self._blocks if operation == _BLOCK_COUNT else BLOCK_BYTES if operation == _BLOCK_SIZE else 0

    def _erase(self, block: int) -> int:
        if world.flags & wire.FLASH_FULL:
            return _NO_SPACE
        self.erases += 1
        cut = self._begin(_ERASE_US)
        for offset in range(0, BLOCK_BYTES, PAGE_BYTES):
            if cut:
                self.readblocks(block, self._old, offset)
            self._write(block, offset, self._torn(_BLANK_PAGE, self._old) if cut else _BLANK_PAGE)
        if cut:
            world.stop("power-cut", during="erase")
        return 0

    def _begin(self, duration_us: int) -> bool:
        world.spend(duration_us)
        self.operations += 1
        return self.operations == self._cut_at

    def _write(self, block: int, offset: int, data: "bytes | bytearray") -> None:
        self._image.seek(block * BLOCK_BYTES + offset)
        self._image.write(data)

    @staticmethod
    def _torn(new: "bytes | bytearray", old: bytearray) -> bytearray:
        """Return a page that is new up to some byte, then a mix of new and old bits, then old."""
        sound, mixed = sorted(min(max(random.randint(-64, PAGE_BYTES + 64), 0), PAGE_BYTES) for _ in range(2))
        page = bytearray(new[:sound]) + old[sound:]
        for index in range(sound, mixed):
            page[index] ^= (new[index] ^ old[index]) & random.getrandbits(8)
        return page
