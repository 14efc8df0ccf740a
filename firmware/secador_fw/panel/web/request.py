"""Reads one small HTTP request, strictly."""

MOST_BYTES = 2048
MOST_BODY_BYTES = 512
_KEPT = (b"host", b"content-length", b"x-secador")


class Request:
    """`marked` says that it has the header X-Secador, which another site's page cannot send."""

    def __init__(self, method: bytes, target: bytes, headers: "dict[bytes, bytes]", body: bytes) -> None:
        self.method = method
        self.path, _, self.query = target.partition(b"?")
        self.host = headers.get(b"host", b"")
        self.marked = b"x-secador" in headers
        self.body = body


def parse(data: bytes) -> "Request | int | None":
    """Return the request in `data`, or the HTTP status that refuses it, or None if more must come."""
    end = data.find(b"\r\n\r\n", 0, MOST_BYTES)
    if end < 0:
        return 431 if len(data) >= MOST_BYTES else None
    start = data.find(b"\r\n")
    first = data[:start].split(b" ", 3)
    if len(first) != 3 or first[1][:1] != b"/" or first[2] not in (b"HTTP/1.1", b"HTTP/1.0"):
        return 400
    headers: dict[bytes, bytes] = {}
    while start < end:  # a line at a time: a list of hundreds of short ones would take the heap
        stop = data.find(b"\r\n", start + 2)
        line, start = data[start + 2 : stop], stop
        name, colon, value = line.partition(b":")
        name = name.lower()
        if not (name and colon) or name != name.strip() or b"\n" in line or b"\r" in line:
            return 400
        if name in headers or name == b"transfer-encoding":
            return 400
        if name in _KEPT:
            headers[name] = value.strip()
    length = headers.get(b"content-length", b"0")
    if not length.isdigit():
        return 400
    size = int(length.decode()) if len(length) < 5 else MOST_BYTES
    end += 4
    if size > MOST_BODY_BYTES or end + size > MOST_BYTES:
        return 413
    return Request(first[0], first[1], headers, data[end : end + size]) if len(data) >= end + size else None
