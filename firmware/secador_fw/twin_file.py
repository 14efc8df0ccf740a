"""A value kept in two files that are written in turn, so that the one in use is never touched."""

import os

from secador_fw import seldom
from secador_fw.link.frames import seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

VERSION = 1
_MAX_BYTES = 6144


@seldom
def file_bytes(value: "dict[str, Any]", count: int, more: "dict[str, Any] | None" = None) -> bytes:
    """Return the contents of the file that holds `value`, as the `count`th written.

    `more` is read back as part of the value, except by the first release.
    """
    content = {"version": VERSION, "count": count, "value": value}
    if more:
        content["more"] = more
    return seal(content)


class TwinFile:
    """The files `stem.0` and `stem.1`. After `values`, `damaged` tells whether either was unreadable."""

    def __init__(self, stem: str) -> None:
        self._stem = stem
        self._count = 0
        self._in_use = 1
        self.damaged = False

    @seldom
    def values(self) -> "Iterator[dict[str, Any]]":
        """Yield the intact values, newest first. The last one taken is the one that `write` spares."""
        found = []
        for side in (0, 1):
            content = self._read(side)
            if content is not None:
                content["value"].update(content.get("more", {}))
                found.append((content["count"], side, content["value"]))
                self._count = max(self._count, content["count"])
        found.sort(reverse=True)
        for _, side, value in found:
            self._in_use = side
            yield value

    @seldom
    def write(self, value: "dict[str, Any]", more: "dict[str, Any] | None" = None) -> None:
        """Store `value`, or raise OSError and leave the value in use as it was."""
        side = 1 - self._in_use
        self._store(side, file_bytes(value, self._count + 1, more))
        self._count += 1
        self._in_use = side

    @seldom
    def _store(self, side: int, data: bytes) -> None:
        """A page of its own, and so a stretch of its own: littlefs may stop here to compact the folder."""
        with open("%s.%d" % (self._stem, side), "wb") as file:
            file.write(data)

    @seldom
    def _read(self, side: int) -> "dict[str, Any] | None":
        path = "%s.%d" % (self._stem, side)
        try:
            with open(path, "rb") as file:
                data = file.read(min(os.stat(path)[6], _MAX_BYTES))
        except OSError as error:
            self.damaged |= error.errno != 2  # ENOENT
            return None
        if not data:  # littlefs makes the name before the contents, so a cut can leave it empty
            return None
        content = unseal(data)
        if (
            content is None
            or content.get("version") != VERSION
            or not isinstance(content.get("count"), int)
            or not isinstance(content.get("value"), dict)
            or not isinstance(content.get("more", {}), dict)
        ):
            self.damaged = True
            return None
        return content
