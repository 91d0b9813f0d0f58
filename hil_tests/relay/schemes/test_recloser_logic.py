"""The recloser as logic, sample by sample."""

import pytest

from hil_tests.relay.phasor_bench import (
    ALL_POLES,
    RATE_HZ,
    A,
    B,
    Bench,
    C,
    first,
    new,
)
from relay_rt._kernels import lib


class Recloser(Bench):
    def __init__(self, tables=None, **keys):
        super().__init__(recloser={"reclaim_s": 1, "wait_s": 0.6} | keys, **tables or {})
        self.recloser, self.trip, self.sample = new("rr_recloser"), new("rr_trip"), 5000

    def run(self, seconds, trip=0, cause=lib.RR_BY_ZONE1, flowing=ALL_POLES, **inputs):
        """When CLOSE and LOCKOUT were first on, in seconds from now."""
        self.trip.poles, self.trip.cause = trip, cause
        given = new("rr_recloser_input", trip=self.trip, flowing=flowing, **inputs)
        self.words = []
        for self.sample in range(self.sample + 1, self.sample + 1 + round(seconds * RATE_HZ)):  # noqa: B020
            self.words.append(lib.rr_recloser_step(self.recloser, given, self.setup, self.sample))
        places = [
            first(word & bit for word in self.words) for bit in (lib.RR_CLOSE, lib.RR_LOCKOUT)
        ]
        return tuple(None if place is None else round(place / RATE_HZ, 2) for place in places)

    def opens(self, poles=ALL_POLES, **trip):
        self.run(0.05, poles, **trip)
        return self

    @property
    def why(self):
        return self.recloser.locked

    def wants_three_poles(self):
        return lib.rr_recloser_wants_three_poles(self.recloser, self.trip, self.sample)


INSTANT = {"pickup_a": 100, "curve": "definite", "dial": 0}


@pytest.mark.parametrize(
    ("cause", "tables", "recloses"),
    [
        (lib.RR_BY_PILOT, {}, True),
        (lib.RR_BY_WEAK_INFEED, {}, True),
        (lib.RR_BY_ZONE1, {"zone1": {"direction": "reverse"}}, False),
        (lib.RR_BY_ZONE1, {"zone3": {"direction": "reverse"}}, True),
        (lib.RR_BY_ONTO_FAULT, {}, False),
        (lib.RR_BY_TRANSFER, {}, False),
        (lib.RR_BY_PHASE_OVERCURRENT, {"overcurrent": {"phase": INSTANT}}, True),
        (lib.RR_BY_NEGATIVE_OVERCURRENT, {"overcurrent": {"negative": INSTANT}}, True),
        (lib.RR_BY_GROUND_OVERCURRENT, {"overcurrent": {"ground": INSTANT | {"dial": 0.1}}}, False),
        (lib.RR_BY_GROUND_OVERCURRENT, {"overcurrent": {"ground": {"pickup_a": 100}}}, False),
    ],
)
def test_only_a_quick_trip_is_reclosed(cause, tables, recloses):
    end = Recloser(tables).opens(cause=cause)
    assert end.run(1, flowing=0) == ((0.5, None) if recloses else (None, 0))
    assert end.words.count(lib.RR_CLOSE) == 0.1 * RATE_HZ * recloses


@pytest.mark.parametrize(("after_s", "recloses"), [(0.4, False), (0.5, True)])
def test_nor_one_within_half_a_second_of_closing_by_hand(after_s, recloses):
    end = Recloser()
    end.run(0.1, flowing=0, dead=True)
    end.run(after_s)
    assert end.wants_three_poles() != recloses
    assert (end.opens().run(1, flowing=0)[0] is not None) == recloses


def test_its_own_close_onto_a_fault_leads_to_the_next_shot():
    end = Recloser(dead_s=[0.2, 0.3]).opens()
    end.run(0.3, flowing=0)
    assert end.opens(cause=lib.RR_BY_ONTO_FAULT).run(0.4, flowing=0) == (0.3, None)
    assert (end.opens().run(0.1), end.why) == ((None, 0), lib.RR_LOCKED_LAST_SHOT)


@pytest.mark.parametrize(
    ("inputs", "locks_after_s", "why"),
    [
        ({"trip": A}, 0.45, lib.RR_LOCKED_NOT_OPENED),
        ({"breaker_failed": True}, 0, lib.RR_LOCKED_NOT_OPENED),
        ({"forbidden": True}, 0, lib.RR_LOCKED_BY_TRIP),
        ({"flowing": 0, "doubted": True}, 1.1, lib.RR_LOCKED_CHECK),
        ({"flowing": 0, "trip": A}, 1.1, lib.RR_LOCKED_CHECK),
    ],
)
def test_what_locks_it_out_before_it_closes(inputs, locks_after_s, why):
    end = Recloser().opens(A)
    assert (end.run(2, **inputs), end.why) == ((None, locks_after_s), why)
    assert end.wants_three_poles()


@pytest.mark.parametrize("holds", ["dead_line", "in_step"])
@pytest.mark.parametrize("close_on", [["dead-line"], ["synchronism"], ["dead-line", "synchronism"]])
def test_three_poles_wait_for_a_listed_check_and_one_pole_for_none(close_on, holds):
    passes = {"dead_line": "dead-line", "in_step": "synchronism"}[holds] in close_on
    closes_s, _ = Recloser(close_on=close_on).opens().run(0.6, flowing=0, **{holds: True})
    assert closes_s == (0.5 if passes else None)
    assert Recloser(close_on=close_on).opens(A).run(0.6, flowing=B | C) == (0.5, None)


def test_poles_that_trip_as_the_first_opens_are_waited_for():
    end = Recloser(single_pole_dead_s=0.9).opens(A).opens()
    end.run(0.1, flowing=B | C)
    assert end.run(1, flowing=0) == (0.5, None)


def test_a_breaker_that_says_all_three_are_open_is_believed():
    end = Recloser().opens(A)
    end.run(0.01, flowing=0, breaker_open=True)
    assert end.recloser.poles == ALL_POLES


@pytest.mark.parametrize(
    ("poles", "flowing", "is_new_shot"), [(ALL_POLES, 0, False), (ALL_POLES, A, True), (A, 0, True)]
)
def test_a_trip_in_the_dead_time_is_a_new_shot_unless_the_line_is_dead(poles, flowing, is_new_shot):
    end = Recloser().opens(poles)
    end.run(0.1, flowing=0)
    assert end.run(0.1, trip=ALL_POLES, flowing=flowing)[1] == (0 if is_new_shot else None)


@pytest.mark.parametrize(("flows_s", "closes"), [(0.45, True), (0.55, False)])
def test_current_that_comes_back_for_half_a_second_ends_the_dead_time(flows_s, closes):
    end = Recloser(dead_s=[1]).opens()
    end.run(0.01, flowing=0)
    end.run(flows_s)
    assert (end.run(1, flowing=0)[0] is not None) == closes


@pytest.mark.parametrize(
    ("poles", "inputs", "locks_after_s"),
    [
        (A, {"flowing": B | C}, 0.6),
        (ALL_POLES, {"flowing": 0, "breaker_open": True}, 0.6),
        (ALL_POLES, {"flowing": 0}, None),
    ],
)
def test_poles_that_are_known_to_stay_open_lock_it_out(poles, inputs, locks_after_s):
    end = Recloser().opens(poles)
    end.run(0.501, **inputs)
    assert end.run(1.1, **inputs)[1] == locks_after_s
    assert lib.rr_recloser_left_a_pole(end.recloser) == (poles == A)
    end.run(0.01, trip=ALL_POLES * bool(locks_after_s), flowing=inputs["flowing"])
    assert not lib.rr_recloser_left_a_pole(end.recloser)


@pytest.mark.parametrize(("seconds", "flowing"), [(0.1, ALL_POLES), (0.7, 0)])
def test_but_not_once_they_have_closed_or_the_wait_is_over(seconds, flowing):
    end = Recloser().opens()
    end.run(0.501, flowing=0)
    end.run(seconds, flowing=flowing)
    assert end.run(0.95 - seconds, flowing=0, breaker_open=True)[1] is None


def test_zone_2_trips_at_once_for_a_fifth_of_a_second_after_the_poles_touch():
    end = Recloser().opens(A)
    assert not end.wants_three_poles()
    end.run(0.5, flowing=B | C)
    for seconds, flowing, just_closed in ((0, 0, False), (0.25, B | C, True), (0.02, 7, False)):
        end.run(seconds, flowing=flowing)
        assert lib.rr_recloser_just_closed(end.recloser, end.setup, end.sample) == just_closed
        assert end.wants_three_poles()
    end.run(0.75)
    assert not end.wants_three_poles()


@pytest.mark.parametrize(("blind_s", "is_over"), [(0.4, False), (0.6, True)])
def test_half_a_second_without_samples_is_a_stopped_case(blind_s, is_over):
    closing, locked = Recloser().opens(), Recloser().opens(cause=lib.RR_BY_ZONE2)
    for end in (closing, locked):
        end.run(0.1, flowing=0)
        lib.rr_recloser_resume(end.recloser, end.setup, end.sample, blind_s)
    assert (closing.run(1, flowing=0)[0] is None) == is_over
    assert (locked.run(0.1)[1] is None) == is_over


def test_current_in_an_earlier_dead_time_does_not_count_in_the_next():
    end = Recloser(dead_s=[0.2, 0.5]).opens()
    end.run(0.01, flowing=0)
    end.run(0.8)
    end.opens().run(1 / RATE_HZ, flowing=0)
    end.run(0.1)
    assert end.run(1, flowing=0) == (0.4, None)
