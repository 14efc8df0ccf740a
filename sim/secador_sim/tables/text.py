"""Reading users' text files, whatever their encoding and line ends."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from secador_sim.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFF_BYTES = 4096
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_UTF_8 = re.compile("[\udc80-\udcff]+")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """Return a file's content, refusing an oversized one before reading it."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder, not a file.")
        if status.st_size <= limit_bytes:
            with path.open("rb") as file:
                # A pipe has no size to check beforehand.
                content = file.read() if status.st_size else file.read(limit_bytes + 1)
            if len(content) <= limit_bytes:
                return content
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    raise InputError(f"{path} is larger than the limit of {limit_bytes / 1e6:.3g} MB.")


def decode(content: bytes, path: Path) -> str:
    """Return UTF-8, UTF-16, UTF-32 or Windows-1252 content as text with `\\n` line ends."""
    wide = _wide_encoding(content)
    try:
        text = content.decode(wide) if wide else content.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text, or is {wide} text that was cut short or damaged.") from None
    # A power cut leaves a run of zeros in a logger's file, and DOS programs end one with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        text = re.sub("\x00{16,}", "\n", text)
    if _CONTROL.search(text, 0, _SNIFF_BYTES) or "\x00" in text:
        raise InputError(f"{path} is not a text file: it holds binary data.")
    # Taking only the stray bytes as Windows-1252 also serves a UTF-8 file to which Windows added lines.
    text = _NOT_UTF_8.sub(
        lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"), text
    )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit_bytes: int) -> str:
    """Return a user's text file with `\\n` line ends. Raise InputError if missing, binary or too large."""
    return decode(read_bytes(path, limit_bytes), path)


def fold(text: str) -> str:
    """Lower case, without accents or stray spaces, and with `²` as `2` and either degree sign as `°`."""
    text = re.sub("Â(?=[°º²])", "", text)  # left by a program that opened UTF-8 as Windows-1252
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°").replace("−", "-"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SNIFF_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
