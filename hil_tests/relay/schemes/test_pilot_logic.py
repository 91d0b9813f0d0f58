"""One end of a pilot scheme as logic, sample by sample."""

import pytest

from hil_tests.relay.phasor_bench import (
    AG,
    ALL_POLES,
    BC,
    BG,
    A,
    B,
    Bench,
    C,
    at,
    by_phase,
    faulted,
    first,
    new,
)
from hil_tests.two_source import Fault
from relay_rt._kernels import lib

CYCLE_SAMPLES = 32


class Pilot(Bench):
    def __init__(self, scheme="pott", state=None, **keys):
        super().__init__(state, pilot={"scheme": scheme, **keys})
        self.pilot, self.trip, self.sample = new("rr_pilot"), new("rr_trip"), 1000

    def run(self, cycles, **inputs):
        """The poles asked for, and what is sent, at each sample."""
        given = new("rr_pilot_input", **{"trip": self.trip, "may_echo": True} | inputs)
        poles, sent = [], []
        for _ in range(round(cycles * CYCLE_SAMPLES)):
            self.sample += 1
            self.demand = new("rr_demand")
            lib.rr_pilot_step(self.pilot, given, self.m, self.setup, self.sample, self.demand)
            poles.append(self.demand.poles)
            sent.append(self.pilot.signals)
        return poles, sent


def cycles_until(results):
    return None if first(results) is None else first(results) / CYCLE_SAMPLES


@pytest.mark.parametrize(
    ("scheme", "inputs", "trips_after", "sends"),
    [
        ("pott", {"zone2": AG}, None, True),
        ("pott", {"zone2": AG, "received": True}, 0, True),
        ("pott", {"ground_ahead": True, "received": True}, 0, True),
        ("pott", {"zone2": AG, "received": True, "reverse": True}, None, False),
        ("pott", {"zone1": AG, "reverse": True}, None, True),
        ("pott", {"breaker_failed": True}, None, True),
        ("putt", {"zone2": AG}, None, False),
        ("putt", {"zone2": AG, "received": True}, 0, False),
        ("putt", {"received": True}, None, False),
        ("putt", {"zone1": AG}, None, True),
        ("dutt", {"received": True}, 0.5, False),
        ("dcb", {"zone2": AG}, 2, False),
        ("dcb", {"zone2": AG, "received": True}, None, False),
        ("dcb", {"zone2": AG, "reverse": True}, None, True),
        ("dcb", {"blind": True}, None, True),
        ("dcb", {"reverse": True, "breaker_failed": True}, None, False),
    ],
)
def test_what_each_scheme_sends_and_trips_for(scheme, inputs, trips_after, sends):
    poles, sent = Pilot(scheme).run(3, **inputs)
    assert (cycles_until(poles), set(sent)) == (trips_after, {lib.RR_SEND * sends})


@pytest.mark.parametrize(
    ("scheme", "cause", "keys"),
    [
        ("pott", lib.RR_BY_ZONE1, True),
        ("pott", lib.RR_BY_PILOT, True),
        ("pott", lib.RR_BY_ZONE2, False),
        ("putt", lib.RR_BY_ZONE1, True),
        ("putt", lib.RR_BY_PILOT, False),
    ],
)
def test_a_sure_trip_keys_the_channel_for_as_long_as_it_lasts(scheme, cause, keys):
    end = Pilot(scheme, by_phase=True)
    end.trip.poles, end.trip.cause = B, cause
    assert end.run(0.1)[1][-1] == (lib.RR_SEND | lib.RR_SEND_B) * keys


@pytest.mark.parametrize(("scheme", "guard_cycles"), [("pott", 5), ("dcb", 6)])
@pytest.mark.parametrize(("behind_cycles", "is_guarded"), [(0.9, False), (1.1, True)])
def test_a_fault_behind_for_a_cycle_guards_the_scheme(
    behind_cycles, is_guarded, scheme, guard_cycles
):
    end = Pilot(scheme, wait_s=0)
    end.run(behind_cycles, reverse=True)
    poles, sent = end.run(8, zone2=AG, received=scheme == "pott")
    assert cycles_until(poles) == pytest.approx(guard_cycles * is_guarded, abs=0.05)
    assert [bool(word) for word in sent] == [bool(pole) == (scheme == "pott") for pole in poles]


def test_dcb_says_why_it_blocks():
    for inputs, why in (
        ({"reverse": True}, lib.RR_SENT_BLOCK),
        ({"blind": True}, lib.RR_SENT_BLIND),
    ):
        (end := Pilot("dcb")).run(0.1, **inputs)
        assert end.pilot.sent == why


@pytest.mark.parametrize(
    ("own", "received", "poles"),
    [
        ({"zone2": AG}, 0, A),
        ({"zone2": BC}, 0, ALL_POLES),
        ({"zone2": BC}, C, C),
        ({"zone2": AG}, C, 0),
        ({"zone1": BG, "zone2": BC}, 0, B),
        ({"ground_ahead": True}, 0, C),
    ],
)
def test_one_pole_opens_if_both_ends_can_agree_on_it(own, received, poles):
    end = Pilot(state=faulted(Fault("CG", 0.5, ohm=100)))
    assert end.run(0.1, received=True, received_phases=received, **own)[0][-1] == poles


def test_an_echo_waits_two_cycles_lasts_four_and_comes_once():
    end = Pilot(by_phase=True)
    _, sent = end.run(30, received=True, received_phases=B)
    assert (cycles_until(sent), sent.count(lib.RR_SEND | lib.RR_SEND_B)) == (2, 4 * CYCLE_SAMPLES)
    for rest_cycles, echoes in ((9, False), (11, True)):
        end.run(rest_cycles)
        assert any(end.run(3, received=True)[1]) == echoes


@pytest.mark.parametrize(
    "doubt", [{"reverse": True}, {"blind": True}, {"may_echo": False}, {"zone2": AG}, None]
)
def test_there_is_none_for_ten_cycles_after_a_doubt(doubt):
    for rest_cycles, echoes in ((9, False), (11, True)):
        end = Pilot()
        end.trip.poles, end.trip.cause = doubt is None, lib.RR_BY_ZONE2
        end.run(0.5, **doubt or {})
        end.trip.poles = 0
        end.run(rest_cycles)
        assert any(end.run(3, received=True)[1]) == echoes
    assert not any(Pilot(echo=False).run(9, received=True)[1])


@pytest.mark.parametrize(
    ("state", "poles"),
    [
        (by_phase((1, 0.68, 1)), B),
        (by_phase((0.68, 0.68, 1)), ALL_POLES),
        ({"v1": 0.72}, 0),
        ({"v0": 0.027}, ALL_POLES),
        ({"v0": 0.023}, 0),
        *(({"v1": 0.84, "v2": at(0.16, 120 * k)}, ALL_POLES) for k in range(3)),
    ],
)
def test_a_weak_end_that_echoes_trips_on_its_low_voltages(state, poles):
    assert Pilot(state=state, weak_infeed=True).run(3, received=True)[0][-1] == poles
    assert not any(Pilot(state=state, weak_infeed=True).run(3, received=True, dead=True)[0])
    assert not any(Pilot(state=state).run(3, received=True)[0])


def test_but_not_once_it_has_seen_a_fault_behind():
    end = Pilot(state={"v1": 0.1}, weak_infeed=True)
    end.run(3, received=True)
    assert not any(end.run(1, received=True, reverse=True)[0])


def test_with_no_guard_a_fault_behind_still_gives_no_echo():
    assert not any(Pilot(guard_s=0).run(9, received=True, reverse=True)[1])
