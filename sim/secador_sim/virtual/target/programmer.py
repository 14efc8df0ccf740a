"""Writes and reads a flash image's files without booting it, as a chip programmer would."""

import json
import os
import sys
from binascii import a2b_base64, b2a_base64

from .flash import Flash


def _write(path: str, content: bytes) -> None:
    parts = path.split("/")
    for depth in range(1, len(parts)):
        try:
            os.mkdir("/" + "/".join(parts[:depth]))
        except OSError:
            pass  # it exists; any other trouble shows when the file is opened
    with open("/" + path, "wb") as file:
        file.write(content)


def _read(folder: str, prefix: str, found: "dict[str, str]") -> None:
    for name in os.listdir("/" + folder):
        path = folder + name
        if os.stat("/" + path)[0] & 0x4000:
            _read(path + "/", prefix, found)
        elif path.startswith(prefix):
            with open("/" + path, "rb") as file:
                found[path] = b2a_base64(file.read()).decode()


def main(image: str) -> None:
    """Take the files to write and the prefix of those to read on standard input, and answer in JSON."""
    order = json.loads(sys.stdin.read())
    Flash(image).mount()
    for path, content in order["write"].items():
        _write(path, a2b_base64(content))
    found: dict[str, str] = {}
    if order["read"] is not None:
        _read("", order["read"], found)
    print(json.dumps(found))
