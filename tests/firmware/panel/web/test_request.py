"""The request parser and the DNS answerer, against the standard library and seeded damage."""

import random
import struct
from http.client import parse_headers
from io import BytesIO

import pytest
from support.fuzz import CHROME, damaged

from secador_fw.panel.web import dns
from secador_fw.panel.web.request import MOST_BODY_BYTES, MOST_BYTES, Request, parse

QUERY = b"\x12\x34\1\0\0\1\0\0\0\0\0\0\x07captive\x05apple\x03com\0\0\1\0\1"


def test_a_request_is_read_only_once_it_is_whole():
    assert [parse(CHROME[:size]) for size in range(len(CHROME))] == [None] * len(CHROME)
    request = parse(CHROME)
    assert vars(request) == {
        "method": b"POST",
        "path": b"/batch-reading",
        "query": b"",
        "host": b"192.168.4.1",
        "marked": True,
        "body": b'{"wb_pct":52.5}',
    }


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        (b"POST /", b"POST http://192.168.4.1/", 400),
        (b"HTTP/1.1", b"HTTP/2", 400),
        (b"Accept:", b"Host: example.test\r\nAccept:", 400),
        (b"Accept:", b"Transfer-Encoding: chunked\r\nAccept:", 400),
        (b"Accept:", b" Accept:", 400),
        (b"Accept:", b"Accept", 400),
        (b"*/*", b"*/*\nX-Secador: 1", 400),
        (b"Length: 15", b"Length: -15", 400),
        (b"Length: 15", b"Length: %d" % (MOST_BODY_BYTES + 1), 413),
        (b"Length: 15", b"Length: " + b"9" * 900, 413),
        (b"*/*", b"a" * MOST_BYTES, 431),
    ],
)
def test_what_is_ambiguous_or_large_is_refused(old, new, status):
    assert parse(CHROME.replace(old, new)) == status


def test_a_damaged_request_is_refused_or_read_as_the_standard_library_reads_it():
    chance, outcomes = random.Random(15), []
    for _ in range(20_000):
        data = damaged(CHROME, chance)
        found = parse(data)
        outcomes.append(Request if isinstance(found, Request) else found)
        assert found is not None or len(data) < MOST_BYTES
        if isinstance(found, Request) and data.isascii():
            stream = BytesIO(data.partition(b"\r\n")[2])
            headers = parse_headers(stream)
            if not headers.defects and not headers.get_payload():
                assert found.host == headers.get("Host", "").encode().strip()
                assert found.marked == ("X-Secador" in headers)
                assert found.body == stream.read(int(headers.get("Content-Length", 0)))
    assert set(outcomes) == {Request, None, 400, 413, 431}


def test_every_name_is_the_board_and_has_no_other_kind_of_record():
    reply = dns.answer(QUERY)
    assert struct.unpack_from(">6H", reply) == (0x1234, 0x8580, 1, 1, 0, 0)
    assert reply[12 : len(QUERY)] == QUERY[12:]
    assert struct.unpack(">3HIH4B", reply[len(QUERY) :]) == (0xC00C, 1, 1, 0, 4, 192, 168, 4, 1)
    assert struct.unpack_from(">6H", dns.answer(QUERY[:-3] + b"\x1c\0\1"))[1:4] == (0x8580, 1, 0)
    assert dns.answer(reply) == b""


def test_a_damaged_query_gets_silence_or_a_short_answer():
    chance = random.Random(15)
    for query in [damaged(QUERY, chance) for _ in range(5000)] + [QUERY[:size] for size in range(len(QUERY))]:
        assert len(dns.answer(query)) <= len(query) + 16
