"""A phone's request, and seeded damage to it."""

CHROME = (
    b"POST /batch-reading HTTP/1.1\r\nHost: 192.168.4.1\r\nConnection: keep-alive\r\nContent-Length: 15\r\n"
    b"User-Agent: Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Mobile\r\nX-Secador: 1\r\n"
    b'Accept: */*\r\nOrigin: http://192.168.4.1\r\nAccept-Language: es-419,es;q=0.9\r\n\r\n{"wb_pct":52.5}'
)
_PIECES = (
    b"\r\n",
    b"\n",
    b"\r\n\r\n",
    b":",
    b" ",
    b"\0",
    b"\xff",
    b"99",
    b"-",
    b"Host: a\r\n",
    b"a" * 2000,
    b"[",
    b'"',
)


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        new = chance.choice(
            (b"", chance.randbytes(1), chance.choice(_PIECES), data[chance.randint(0, at) : at])
        )
        data[at : at + chance.choice((0, 1, 1, 8))] = new
    return bytes(data)
