"""Finds the whole frames in a log's bytes, and checks their JSON."""

import json
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from secador.logs.model import number
from secador_fw.control.signals import MODES, REASONS
from secador_fw.log import format as fmt

Fields = tuple[tuple[str, str, float], ...]

_HEAD = struct.Struct(fmt.HEAD)
_FIELD_NAME = re.compile(r"[a-z][a-z0-9_]{0,63}")


class Frame(NamedTuple):
    version: int
    kind: int
    length: int
    tag: int
    boot: int
    uptime_s: int
    clock_s: int
    start: int
    end: int

    @property
    def payload(self) -> slice:
        return slice(self.start + fmt.HEAD_BYTES, self.end - fmt.CRC_BYTES)


@dataclass(frozen=True, eq=False)
class Description:
    """What a log says of itself. The defaults stand in for a description that was lost."""

    fields: Fields = tuple(fmt.fields())
    modes: tuple[str, ...] = MODES
    reasons: tuple[str, ...] = REASONS
    board: str = ""
    settings: dict[str, Any] = field(default_factory=dict)


def scan(data: bytes) -> Iterator[Frame]:
    """Yield each frame whose CRC holds, searching onwards after any that does not."""
    start = data.find(fmt.MAGIC)
    while start >= 0:
        end = fmt.frame_end(data, start)
        if end:
            yield Frame._make((*_HEAD.unpack_from(data, start)[1:], start, end))
        start = data.find(fmt.MAGIC, end or start + 1)


def parse_object(payload: bytes) -> dict[str, Any] | None:
    """Return a frame's JSON object, or None if it holds none."""
    try:
        value = json.loads(payload.decode(errors="replace"))
        if b"\\u" in payload:
            # Half of a surrogate pair is valid JSON, but no file or terminal could be given it.
            value = json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def parse_description(payload: bytes) -> Description | None:
    match parse_object(payload):
        case {
            "fields": list(fields),
            "modes": list(modes),
            "reasons": list(reasons),
            "board": str(board),
            "settings": dict(settings),
        } if all(map(_is_field, fields)) and all(isinstance(word, str) for word in modes + reasons):
            table = tuple((name, unit, float(step)) for name, unit, step in fields)
            return Description(table, tuple(modes), tuple(reasons), board, settings)
    return None


def _is_field(entry: object) -> bool:
    match entry:
        case [str(name), str(), step]:
            return bool(_FIELD_NAME.fullmatch(name)) and 1e-9 <= number(step) <= 1e9
    return False
