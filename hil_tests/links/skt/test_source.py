"""SKT frames decode to the values that their makers' formats define."""

import socket
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_tests.links.skt.skt_rig import POINTS, free_port, opened, packet, settings, udp
from relay_rt._kernels import lib
from relay_rt.base.errors import InputError
from relay_rt.signals import INPUT_BITS

ROW = [120.5, -2.5, 1.0, 4.0, 5.0, -6.0]
CHANNELS = POINTS[1:]


def test_bytes_written_out_by_hand():
    data = "00000001 42f10000 c0200000 3f800000 fffffffe 00000000 00000007"
    with udp(integers=["count", "ia", "ic"], volts_per_unit=1000, amps_per_unit=10) as rig:
        rig.send(bytes.fromhex(data))
    assert rig.rows == [[120500, -2500, 1000, -20, 0, 70]]


def test_order_scale_offset_and_polarity():
    points = ["ia", "unused", "ib", "ic", "vc", "vb", "va", "unused"]
    with udp(points=points, scale={"ia": 2}, offset={"ia": 0.5}, invert=["ia", "vb"]) as rig:
        rig.send(struct.pack(">8f", 1.5, 99, 2, 3, 4, 5, 6, 99))
    assert rig.rows == [[6, -5, 4, -2, 2, 3]]


def villas(number, first=0x20):
    return struct.pack(">BBHIII6f", first, 3, 6, number, 1, 500_000_000, *ROW)


@pytest.mark.parametrize(
    ("keys", "make"),
    [
        (
            {"preset": "opal-rt", "points": CHANNELS},
            lambda n: struct.pack("<hih6d", 9, n, 48, *ROW),
        ),
        ({"preset": "typhoon"}, lambda n: struct.pack("<7d", n, *ROW)),
        ({"preset": "villas-binary", "points": CHANNELS}, villas),
        ({"byte_order": "little", "header_bytes": 3}, lambda n: struct.pack("<3xi6f", n, *ROW)),
        ({"word_bytes": 8}, lambda n: struct.pack(">q6d", n, *ROW)),
        ({"count_step": 4}, lambda n: packet(4 * n, ROW)),
    ],
)
def test_each_format_gives_its_values_and_shows_a_loss(keys, make):
    with udp(**keys) as rig:
        rig.send(make(255), None, make(257))
    np.testing.assert_array_equal(rig.samples, [ROW, [np.nan] * 6, ROW])
    assert rig.counters == {"lost": 1}


def test_villas_messages_share_a_datagram_and_a_wrong_version_is_bad():
    with udp(preset="villas-binary", points=CHANNELS) as rig:
        rig.send(villas(1) + villas(2), villas(3, first=0x10))
    assert rig.rows == [ROW, ROW]
    assert rig.counters == {"bad": 1}


@given(st.integers(1, 64), st.integers(0, 2**32 - 1))
def test_several_steps_a_packet(steps, first):
    points = ["count", "va", "vb", "vc", "FAULT", "ia", "ib", "ic", "BREAKER_OPEN"]
    values = np.arange(steps * 7.0).reshape(steps, 7)
    values[:, 3] = np.where(np.arange(steps) % 2, 1.0, -0.0)
    tail = values.astype(">f4").tobytes() + struct.pack(">i", 1)
    with udp(points=points, steps_per_packet=steps) as rig:
        rig.send(*(struct.pack(">I", (first + n) % 2**32) + tail for n in (0, 2)))
    rows = np.delete(values, 3, axis=1)
    np.testing.assert_array_equal(rig.samples, np.vstack([rows, rows * np.nan, rows]))
    flags = [INPUT_BITS["BREAKER_OPEN"] | INPUT_BITS["FAULT"] * (n % 2) for n in range(steps)]
    assert rig.inputs[:steps] == flags


def test_a_packet_of_the_wrong_size_is_explained():
    with udp() as rig:
        rig.send(packet(0, ROW) * 2)
    assert rig.rows == []
    assert "56 bytes where source.points makes 28" in " ".join(rig.source.notes())


def test_only_the_peer_is_heard():
    with udp(peer="127.0.0.2") as rig, socket.socket(type=socket.SOCK_DGRAM) as peer:
        rig.card.send(packet(0, [9] * 6))
        peer.bind(("127.0.0.2", 0))
        peer.connect(rig.card.getpeername())
        stranger, rig.card = rig.card, peer
        rig.send(packet(0, ROW))
        stranger.close()
    assert rig.rows == [ROW]


@pytest.fixture(params=["connect", "listen"])
def tcp(request):
    """A rig, and a function that makes the card's next connection to it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        dials = request.param == "connect"
        port = server.getsockname()[1] if dials else free_port(socket.SOCK_STREAM)
        with opened(transport="tcp", **{request.param: f"127.0.0.1:{port}"}) as rig:

            def connect():
                address = ("127.0.0.1", port)
                rig.card = server.accept()[0] if dials else socket.create_connection(address)
                rig.card.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                rig.wait_attached()
                return rig.card

            yield rig, connect


def test_tcp_frames_come_in_any_pieces_and_after_a_new_connection(tcp):
    rig, connect = tcp
    stream = b"".join(packet(n, ROW) for n in range(10))
    with connect():
        rig.send(stream[:1], stream[1:30], stream[30:200], stream[200:], b"half a frame")
    while not rig.counters:
        rig.poll(0)
    with connect():
        rig.send(packet(11, ROW))
    assert rig.rows[:10] == [ROW] * 10
    assert np.isnan(rig.samples[10:-1]).all()
    assert rig.rows[-1] == ROW
    assert rig.counters == {"bad": 1, "lost": 1}


def test_a_tcp_stream_that_slips_is_dropped_and_not_believed(tcp):
    rig, connect = tcp
    with connect():
        rig.send(packet(0, ROW), b"\x55" * 4, *(packet(n, ROW) for n in range(1, 30)))
        rig.poll(1.1)
        assert rig.socket == lib.RR_SKT_NO_SOCKET
    assert np.isnan(rig.samples[1:]).all()
    with connect():
        rig.send(packet(5000, ROW))
    assert rig.rows[-1] == ROW


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"points": POINTS[:-1]}, "source.points: ic missing"),
        ({"points": [*POINTS, "fault"]}, "did you mean FAULT"),
        ({"points": [*POINTS, "va"]}, "va comes twice"),
        ({"connect": "127.0.0.1"}, 'transport = "tcp"'),
        ({"listen": "127.0.0.1:70000"}, "source.listen: there is no port"),
        ({"integers": ["FAULT"]}, "not in points"),
        ({"steps_per_packet": 64, "timeout_s": 0.01}, "two packets"),
    ],
)
def test_bad_settings_name_the_fix(keys, message):
    with pytest.raises(InputError, match=message):
        settings(**keys)


def test_a_port_in_use_is_named():
    with udp() as rig, pytest.raises(InputError, match=r"source\.listen: .* another port"):
        opened(listen=f"127.0.0.1:{rig.card.getpeername()[1]}").__enter__()
