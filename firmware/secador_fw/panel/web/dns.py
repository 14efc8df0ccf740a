"""Answers every name with the board's address, so that a phone's portal probe comes here (RFC 1035)."""

MOST_BYTES = 300
_HEAD_BYTES = 12
_ADDRESS_IN_INTERNET = b"\0\1\0\1"
# A pointer to the question's name, its kind, no time to live, and 192.168.4.1.
_RECORD = b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4\xc0\xa8\4\1"


def answer(query: bytes) -> bytes:
    """Return the reply to a plain query with one question, and otherwise nothing."""
    end = _HEAD_BYTES
    while end < len(query) and 0 < query[end] < 64:
        end += 1 + query[end]
    if end + 5 > len(query) or query[end] or query[2] & 0xF8 or query[4:6] != b"\0\1":
        return b""
    known = query[end + 1 : end + 5] == _ADDRESS_IN_INTERNET
    head = query[:2] + bytes((0x84 | query[2] & 1, 0x80, 0, 1, 0, int(known), 0, 0, 0, 0))
    return head + query[_HEAD_BYTES : end + 5] + (_RECORD if known else b"")
