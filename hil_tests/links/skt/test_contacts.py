"""The packets that go back to the card, on a made-up clock."""

import socket
import struct
import time
from contextlib import closing, contextmanager

import pytest

from hil_tests.links.skt.skt_rig import free_port, opened, settings
from relay_rt._kernels import lib
from relay_rt.base.errors import InputError
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import driving


@contextmanager
def sending(source=None, **keys):
    """The link, and a function that holds a word for some ticks and says if the link is well."""
    (table,) = settings([{"kind": "skt", "points": ["TRIP", "BLOCK"]} | keys]).contacts
    with closing(Bus()) as bus:
        bus.source = source
        link = table.build(bus)
        sender = bus.handle.taps[0].sender
        with driving([link]):
            now_ns = time.monotonic_ns()

            def hold(word, ticks):
                nonlocal now_ns
                for _ in range(ticks):
                    now_ns += lib.RR_TICK_NS
                    well = sender.send(sender, word, now_ns)
                return well

            yield link, hold


@contextmanager
def card_on(port):
    with socket.socket(type=socket.SOCK_DGRAM) as card:
        card.bind(("127.0.0.1", port))
        yield card


@pytest.fixture
def card():
    with card_on(0) as made:
        yield made


def address(card):
    return f"127.0.0.1:{card.getsockname()[1]}"


def heard(card, layout=">2i"):
    card.settimeout(0.1)
    packets = []
    try:
        while True:
            packets.append(struct.unpack(layout, card.recv(2000)))
    except TimeoutError:
        return packets


def test_contacts_start_and_end_released_and_a_brief_trip_survives_the_rate_limit(card):
    with sending(address=address(card)) as (link, hold):
        hold(lib.RR_TRIP, 1)
        hold(0, 100)
        hold(lib.RR_BLOCK, 50)
    assert heard(card) == [(0, 0), (1, 0), (0, 0), (0, 1), (0, 0), (0, 0), (0, 0)]
    assert link.report()["released"]


def test_an_inverted_point_is_1_while_its_signal_is_off_and_when_released(card):
    with sending(address=address(card), points=["TRIP", "HEALTHY"], invert=["TRIP"]) as (_, hold):
        hold(lib.RR_TRIP | lib.RR_HEALTHY, 50)
    assert heard(card) == [(1, 0), (0, 1), (1, 0), (1, 0), (1, 0)]


def test_chatter_keeps_to_the_rate_and_a_steady_word_is_repeated(card):
    with sending(address=address(card), max_rate_hz=100, repeat_s=0.05) as (_, hold):
        for _ in range(2000):
            hold(lib.RR_TRIP, 1)
            hold(0, 1)
        assert 19 <= len(heard(card)) - 1 <= 20  # in 0.2 s
        hold(lib.RR_TRIP, 4400)
        assert heard(card) == [(1, 0)] * 5


@pytest.mark.parametrize(
    ("keys", "layout", "expected"),
    [
        ({"integers": ["count"]}, ">ffi", (1.0, 0.0, 1)),
        ({"preset": "opal-rt"}, "<hih3d", (1, 1, 24, 1.0, 0.0, 1.0)),
        ({"preset": "villas-binary"}, ">BBHIII3i", (0x20, 0, 3, 1, 0, 0, 1, 0, 1)),
    ],
)
def test_formats(card, keys, layout, expected):
    with sending(address=address(card), points=["TRIP", "unused", "count"], **keys) as (_, hold):
        hold(lib.RR_TRIP, 50)
    assert heard(card, layout)[1] == expected


def test_a_refusing_card_alarms_and_gets_no_stale_trip_on_its_return():
    with card_on(0) as gone:
        where = address(gone)
    with sending(address=where) as (link, hold):
        assert not hold(lib.RR_TRIP, 500)
        assert not hold(0, 500)
        with card_on(int(where.split(":")[1])) as card:
            assert hold(0, 32_000)
            assert set(heard(card)) == {(0, 0)}
            assert link.report()["outages"] == link.report()["stale_commands"] == 1
    assert link.problem == "connection refused"


def test_the_trip_goes_back_on_the_source_s_tcp_connection():
    port = free_port(socket.SOCK_STREAM)
    with opened(transport="tcp", listen=f"127.0.0.1:{port}") as rig:
        with sending(rig.source) as (_, hold):
            assert not hold(0, 1)
            card = socket.create_connection(("127.0.0.1", port), timeout=20)
            rig.wait_attached()
            assert hold(lib.RR_TRIP, 50)
        with card, card.makefile("rb") as stream:
            assert struct.unpack(">4i", stream.read(16)) == (1, 0, 0, 0)


def test_without_such_a_source_it_needs_an_address():
    with pytest.raises(InputError, match=r"contacts\.address: missing"):
        sending().__enter__()


def test_between_two_packets_a_breaker_failure_is_kept_and_a_close_is_dropped(card):
    keys = {"points": ["BREAKER_FAILED", "CLOSE", "SEND"], "max_rate_hz": 20}
    with sending(address=address(card), **keys) as (link, hold):
        hold(lib.RR_BREAKER_FAILED | lib.RR_CLOSE | lib.RR_SEND, 10)
        hold(0, 3000)
    assert set(heard(card, ">3i")) == {(0, 0, 0), (1, 0, 0)}
    assert link.stale_commands == 1
