"""Whatever befalls the packets: no false trip, it shows, and the next fault is still cleared."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_tests.links.skt.skt_rig import POINTS, RATE_HZ, packet, udp
from hil_tests.two_source import Fault, System, falls, rises

SYSTEM = System(rate_hz=RATE_HZ)
ROWS = SYSTEM.samples(0.7, degrees=40, faults=[Fault("AG", 0.4, on_s=0.6)])
GOOD = [packet(n, row) for n, row in enumerate(ROWS)]
AT = 1000
NOISE = np.random.default_rng(1)


def changed(start, *packets):
    return [*GOOD[:start], *packets, *GOOD[start + len(packets) :]]


def restarted(first):
    """The case begins again at once, half a cycle out of step."""
    return GOOD[:AT] + [packet(first + n, -row) for n, row in enumerate(ROWS[AT:])]


# The packets, the counters that they should leave, and whether ALARM should rise.
MISHAPS = {
    "none": (GOOD, {}, False),
    "1 ms lost": (changed(AT, *[None] * 5), {"lost": 5}, False),
    "8 ms lost": (changed(AT, *[None] * 40), {"lost": 40}, True),
    "repeated": (GOOD[:AT] + GOOD[AT - 3 :], {"late": 3}, False),
    "reordered": (changed(AT, GOOD[AT + 1], GOOD[AT]), {"lost": 1, "late": 1}, False),
    "short": (changed(AT, GOOD[AT][:-1], b""), {"bad": 2, "lost": 2}, False),
    "a wild count": (changed(AT, packet(10**9, [0] * 6)), {"bad": 1, "lost": 1}, False),
    "not finite": (changed(AT, packet(AT, [np.inf, np.nan, 0, 0, 0, 0])), {"bad": 1}, False),
    "wraps": ([packet(n - AT, row) for n, row in enumerate(ROWS)], {}, False),
    "turns negative": ([packet(2**31 - AT + n, row) for n, row in enumerate(ROWS)], {}, False),
    "restarts": (restarted(0), {"restarts": 1}, True),
    "steps back": (restarted(AT - 20), {"restarts": 1}, True),
    "leaps": (restarted(10**8), {"restarts": 1}, True),
    "silent": (changed(AT, *[None] * 1000), {"lost": 1000, "silences": 1}, True),
    "frozen": (changed(AT, *[GOOD[AT - 1]] * 500), {"late": 500, "lost": 500, "silences": 1}, True),
}


def check_protection(rig, alarms):
    assert len(rig.rows) == len(ROWS), "the sample count keeps time"
    result = SYSTEM.play(rig.samples)
    (trip_s,) = rises(result, "TRIP")
    assert 0.6 < trip_s < 0.635
    assert min(rises(result, "Z3")) > 0.6
    assert len(rises(result, "ALARM")) == len(falls(result, "ALARM")) == alarms


@pytest.mark.parametrize("name", MISHAPS)
def test_mishap(name):
    packets, counters, alarms = MISHAPS[name]
    with udp() as rig:
        rig.send(*packets)
    assert rig.counters == counters
    check_protection(rig, alarms)


def test_garbage_of_the_right_length():
    with udp() as rig:
        rig.send(*changed(AT, *(NOISE.bytes(28) for _ in range(200))))
    assert rig.counters["bad"] + rig.counters["late"] == rig.counters["lost"] == 200
    check_protection(rig, alarms=True)


def test_a_counter_with_a_range_of_its_own():
    with udp(count_modulus=1000) as rig:
        rig.send(*(packet(n % 1000 + 1, row) for n, row in enumerate(ROWS)))
    assert rig.counters == {}
    check_protection(rig, alarms=False)


@pytest.mark.parametrize("gap", [[b"short"], [None] * 292])
def test_with_no_counter_a_doubtful_join_is_never_bridged(gap):
    with udp(points=POINTS[1:]) as rig:
        rig.send(*(data[4:] for data in GOOD[:AT]), *gap, *(data[4:] for data in GOOD[1042:2500]))
    result = SYSTEM.play(rig.samples)
    assert [(event.signal, event.on) for event in result.events] == [
        ("ALARM", True),
        ("ALARM", False),
    ]


def test_a_source_that_never_speaks_alarms():
    with udp() as rig:
        rig.poll(0.2)
    assert len(rig.rows) == pytest.approx(0.2 * RATE_HZ, abs=1)
    assert rises(SYSTEM.play(rig.samples), "ALARM")


@given(st.lists(st.integers(-15, 15) | st.just(1), max_size=100))
def test_samples_that_are_bridged_together_keep_their_spacing(hops):
    numbers = 5000 + np.cumsum([0, *hops])
    with udp() as rig:
        rig.send(*(packet(int(n), [n] * 6) for n in numbers))
    (places,) = np.nonzero(~np.isnan(rig.samples[:, 0]))
    apart, counted = np.diff(places), np.diff(rig.samples[places, 0])
    assert ((apart == counted) | (apart > 0.002 * RATE_HZ)).all()
