"""Runs functions that stay on flash, so that they take heap only while they run.

The build moves each constructor, and each function marked `seldom`, into a page: a compiled module behind its
length and CRC-32. The pages are the first file of the slot's zip. MicroPython loads bytecode only by
importing it, so this module mounts itself as a filesystem of one page.

A class lists its methods' names and offsets in `paged`, and has `find` and `create` as `__getattr__` and
`__new__`. Those return before the method runs, which matters: an RP2040's stack holds only thirty calls.
Anything else gets a `stub`, which takes the stack of two calls more.
"""

import io
import struct
import sys
from binascii import crc32

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOUNT = "/p"


class Pages:
    """Mounted while the firmware runs. `pause` is called before each load."""

    path = ""
    start = 0
    page = b""

    def __init__(self) -> None:
        self.pause: Callable[[], None] = lambda: None

    def attach(self, path: str) -> None:
        """Raise ValueError if any page is damaged, while the other slot can still be started instead."""
        with open(path, "rb") as file:
            crc, size, _, name_bytes = struct.unpack_from("<IIIH", file.read(30), 14)
            self.start = file.seek(30 + name_bytes)
            found = 0
            for left in range(size, 0, -1024):
                found = crc32(file.read(min(left, 1024)), found)
        if found != crc:
            raise ValueError(path + " is damaged")
        self.path = path
        vfs.mount(self, _MOUNT)

    def detach(self) -> None:
        self.pause = lambda: None
        vfs.umount(_MOUNT)

    def load(self, offset: int) -> "Any":
        self.pause()
        with open(self.path, "rb") as file:
            file.seek(self.start + offset)
            size, crc = struct.unpack("<HI", file.read(6))
            self.page = file.read(size)
        sys.path.insert(0, _MOUNT)
        try:
            if crc32(self.page) != crc:
                raise ValueError(self.path + " is damaged")
            # Taken out of its module, or a closure that outlives the call would keep the function's code.
            return __import__("page").__dict__.pop("page")
        finally:
            self.page = b""
            sys.path.pop(0)
            sys.modules.pop("page", None)

    def mount(self, *_: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "tuple[int, ...]":
        if path != "/page.mpy":
            raise OSError(2)
        return (0x8000,) * 10

    def open(self, *_: object) -> io.BytesIO:
        return io.BytesIO(self.page)


pages = Pages()


def find(owner: "Any", name: str) -> "Any":
    """The page of a method is a function that binds it to its object."""
    table = type(owner).paged
    if name not in table:
        raise AttributeError(name)
    return pages.load(table[table.index(name) + 1])(owner)


def create(kind: "Any", *_: object, **__: object) -> "Any":
    """A constructor is first in the table. It takes itself out of the class again as it begins."""
    kind.__init__ = pages.load(kind.paged[1])
    return object.__new__(kind)


def stub(offset: int) -> "Callable[..., Any]":
    return lambda *arguments, **options: pages.load(offset)(*arguments, **options)
