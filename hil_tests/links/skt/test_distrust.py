"""Packets that come, but must not be acted on. Each cause names its cure as it happens."""

import socket
import struct

import numpy as np
import pytest

from hil_tests.links.skt.skt_rig import RATE_HZ, packet, udp
from hil_tests.two_source import Fault, System, rises

SYSTEM = System(rate_hz=RATE_HZ)


def packets(seconds, *faults, first=0):
    rows = SYSTEM.samples(seconds, faults=faults)
    return [packet(first + n, row) for n, row in enumerate(rows)]


def burst(rig, backlog, stall_s):
    """After a stall with no poll, the backlog is read a hundred times faster than it was made."""
    for start in range(0, len(backlog), 50):
        for data in backlog[start : start + 50]:
            rig.card.send(data)
        rig.poll(1e-4 if start else stall_s)


@pytest.mark.parametrize("who", ["relay", "sender"])
def test_a_fault_that_came_and_went_in_a_stall_closes_nothing(who):
    stream = packets(2.6, Fault("AG", 0.4, 0.6, 0.7), Fault("BC", 0.4, 2.5))
    with udp() as rig:
        rig.send(*stream[:2500])
        if who == "sender":
            rig.send(*[None] * 7000)
        burst(rig, stream[2500:9500], 1.4 * (who == "relay"))
        before = len(rig.rows)
        rig.send(*stream[9500:])
    assert "too old" in rig.troubles[0]
    (trip_s,) = rises(SYSTEM.play(rig.samples), "TRIP")
    assert trip_s - before / RATE_HZ == pytest.approx(0.6, abs=0.02)


def test_an_old_block_that_was_overtaken_closes_nothing():
    stream = packets(1.6, Fault("AG", 0.4, 0.6, 0.7))
    with udp() as rig:
        rig.send(*stream[:2500], *[None] * 3000, *stream[5500:6000])
        burst(rig, stream[2500:5500], 1e-4)
        rig.send(*stream[6000:])
    assert not rises(SYSTEM.play(rig.samples), "TRIP")


def test_a_counter_that_steps_far_back_and_then_leaps_owes_no_samples_for_it():
    with udp() as rig:
        for first in (10**6, 0, 5 * 10**5):
            rig.send(*packets(0.02, first=first))
    assert (rig.counters["restarts"], len(rig.rows)) == (2, 300)


def test_packets_that_overflowed_in_a_stall_count_as_lost_and_keep_time():
    stream = packets(5.6)
    with udp() as rig:
        rig.send(*stream[:2500])
        burst(rig, stream[2500:12_500], 5)
        rig.send(*stream[27_500:])
    assert rig.counters == {"lost": 15_000}
    assert len(rig.rows) == len(stream)


def test_a_sender_that_pauses_and_goes_on_is_followed_again():
    stream = packets(1, Fault("AG", 0.4, 0.8))
    with udp() as rig:
        rig.send(*stream[:2500], *[None] * 5000, *stream[2500:])
    assert rises(SYSTEM.play(rig.samples), "TRIP") == [pytest.approx(1.805, abs=0.01)]
    assert not rig.troubles


@pytest.mark.parametrize("ratio", [0.5, 0.8, 1.25])
def test_a_wrong_rate_of_arrival_is_named_and_cannot_trip(ratio):
    with udp() as rig:
        for data in packets(2.5 * ratio + 0.1, Fault("AG", 0.4, 2.5 * ratio)):
            rig.card.send(data)
            rig.poll(1 / (ratio * RATE_HZ))
    assert "source.rate_hz" in rig.troubles[-1]
    assert not rises(SYSTEM.play(rig.samples), "TRIP")


def test_the_pauses_between_short_shots_are_no_wrong_rate():
    shot = packets(0.6, Fault("AG", 0.4, 0.5))
    with udp() as rig:
        for _ in range(4):
            rig.send(*shot, *[None] * 1500)
    assert not rig.troubles
    assert len(rises(SYSTEM.play(rig.samples), "TRIP")) == 4


def test_two_senders_are_both_named_and_neither_is_followed():
    stray, real = (
        packets(1.5, first=10**6),
        packets(1.5, Fault("AG", 0.4, 0.3, 0.4), Fault("BG", 0.4, 1.4)),
    )
    with udp() as rig, socket.socket(type=socket.SOCK_DGRAM) as other:
        other.connect(rig.card.getpeername())
        for number, data in enumerate(real):
            if number < 2500:
                other.send(stray[number])
            rig.send(data)
        ports = [str(link.getsockname()[1]) for link in (rig.card, other)]
    (trouble,) = rig.troubles
    assert all(word in trouble for word in ("two senders", "source.peer", *ports))
    result = SYSTEM.play(rig.samples)
    assert rises(result, "ALARM")[0] < 0.01
    assert rises(result, "TRIP") == [pytest.approx(1.405, abs=0.01)]


def test_a_sender_that_starts_again_on_a_new_port_is_no_rival():
    with udp() as rig, socket.socket(type=socket.SOCK_DGRAM) as again:
        again.connect(rig.card.getpeername())
        rig.send(*packets(0.2))
        rig.card, first = again, rig.card
        rig.send(*packets(0.2))
        rig.card = first
    assert not rig.troubles


@pytest.mark.parametrize("every", [1, 7])
def test_a_restart_is_followed_though_packets_are_doubled(every):
    with udp() as rig:
        for stream in (packets(1), packets(0.3, Fault("AG", 0.4, 0.2))):
            for number, data in enumerate(stream):
                if number % every == 0:
                    rig.card.send(data)
                rig.send(data)
    assert rig.counters["restarts"] == 1
    assert rises(SYSTEM.play(rig.samples), "TRIP") == [pytest.approx(1.205, abs=0.01)]


SPOILED = {
    "source.points": lambda number, row: packet(number, row) + b"more",
    "byte_order": lambda number, row: struct.pack("<I6f", number, *row),
    "a number for each channel": lambda number, row: packet(number, [*row[:5], np.nan]),
}


@pytest.mark.parametrize("advice", SPOILED)
def test_packets_of_no_use_are_explained_as_they_come(advice):
    with udp() as rig:
        rig.send(*(SPOILED[advice](n, row) for n, row in enumerate(SYSTEM.samples(0.3))))
    assert any(advice in trouble for trouble in rig.troubles)
    assert "firewall" not in " ".join(rig.source.notes())
