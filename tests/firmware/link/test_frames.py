import math
import zlib
from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secador_fw.link import frames

values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**40), 2**40) | st.text(max_size=20),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=6,
)
messages = st.dictionaries(st.text(max_size=8), values, max_size=4)
noise = st.binary(max_size=200) | st.text('#0123456789abcdef{}":,\r\n\x03').map(str.encode)


def framed(body):
    return b"\n#%08x%s\r\n" % (zlib.crc32(body), body)


def test_a_frame_is_a_line_with_the_crc32_of_its_json():
    assert frames.encode({"id": 1, "do": "status"}) == framed(b'{"id":1,"do":"status"}')


@given(messages)
def test_a_frame_holds_no_control_byte_but_its_line_ends(message):
    assert min(frames.encode(message)[1:-2]) >= 0x20


@given(st.lists(st.tuples(noise, messages), max_size=4), st.integers(1, 40))
def test_every_frame_is_found_among_noise_however_the_stream_is_cut(parts, size):
    stream = b"".join(garbage + frames.encode(message) for garbage, message in parts)
    parser = frames.Parser()
    found = [
        one for start in range(0, len(stream), size) for one in parser.feed(stream[start : start + size])
    ]
    assert found == [message for _, message in parts]


@given(messages, st.data())
def test_a_changed_lost_or_added_byte_spoils_only_its_own_frame(message, data):
    frame = bytearray(frames.encode(message))
    at = data.draw(st.integers(2, len(frame) - 3))
    other = data.draw(st.integers(0, 255).filter(lambda byte: byte != frame[at]))
    frame[at : at + 1] = data.draw(st.sampled_from([[other], [], [other, frame[at]]]))
    assert frames.Parser().feed(bytes(frame) + frames.encode({"next": 1})) == [{"next": 1}]


@pytest.mark.parametrize("body", [b"[1]", b"3", b"{", b'{"a":"\xff"}', b"[" * 4000])
def test_a_good_checksum_on_something_else_is_no_message(body):
    assert frames.Parser().feed(framed(body)) == []


def test_the_longest_line_passes_and_a_longer_one_is_dropped():
    longest = {"a": "x" * (frames.MAX_LINE_BYTES - 17)}
    assert frames.Parser().feed(frames.encode(longest)) == [longest]
    with pytest.raises(ValueError, match="longer"):
        frames.encode({"aa": longest["a"]})
    too_long = framed(b'{"aa":"%s"}' % longest["a"].encode())
    assert frames.Parser().feed(too_long + frames.encode({})) == [{}]


def test_packed_floats_keep_every_bit_and_the_marks_for_bad_probes():
    sent = array("f", [0.1, math.nan, math.inf])
    assert frames.unpack_floats(frames.pack(sent)).tobytes() == sent.tobytes()
