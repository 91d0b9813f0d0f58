"""The pilot, the recloser and their smaller neighbours as logic, sample by sample."""

import numpy as np
import pytest

from hil_tests.relay.bench import (
    AG,
    ALL_POLES,
    BC,
    BEHIND,
    BG,
    CYCLE,
    LEAST,
    RATE_HZ,
    SECOND,
    A,
    B,
    Bench,
    C,
    at,
    by_phase,
    faulted,
    first,
    new,
    seen,
)
from hil_tests.two_source import Z1, Fault
from relay_rt._kernels import ffi, lib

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


def breaker_failure(seconds, current, wave=1.0, tripped=B):
    """When RETRIP and BREAKER_FAILED are on. The trip lasts for the first sample alone."""
    bench = Bench(by_phase(currents=(5, current, 5)), breaker_failure={"delay_s": 0.1})
    failure, words = new("rr_breaker_failure", quiet_points=[99] * 3), []
    for sample in range(-1, round(seconds * RATE_HZ)):
        bench.m.dft.window[0][3:6] = [5, np.interp(sample / RATE_HZ, [0.15, 0.1501], [wave, 0]), 5]
        poles = tripped * (sample == 0)
        words.append(lib.rr_breaker_failure_step(failure, bench.m, bench.setup, sample + 99, poles))
    on = [
        np.flatnonzero(np.bitwise_and(words[1:], bit))
        for bit in (lib.RR_RETRIP, lib.RR_BREAKER_FAILED)
    ]
    return [tuple(np.round(at[[0, -1]] / RATE_HZ, 2)) for at in on if at.size]


def test_breaker_failure_lasts_a_pulse_beyond_a_current_that_has_stopped():
    assert breaker_failure(0.4, 1.1 * LEAST, 0.55 * LEAST) == [(0.05, 0.26), (0.1, 0.26)]
    assert breaker_failure(0.4, 0.9 * LEAST) == breaker_failure(0.4, 1, 0.45 * LEAST) == []
    assert breaker_failure(0.4, 1, tripped=0) == []
    assert breaker_failure(0.4, 1, -1) == [(0.05, 0.26), (0.1, 0.26)]


def onto_fault(dead, closed, dead_s=0.16, breaker_open=False, in_zone_2=False, lost=False):
    bench, element = Bench(dead, switch_onto_fault={"window_s": 0.2}), new("rr_onto_fault")

    def step(*inputs):
        lib.rr_onto_fault_step(element, bench.m, bench.setup, bench.swing.sample, *inputs)
        return element.operates

    bench.beats(round(dead_s * SECOND), lambda: step(breaker_open, False, lost))
    operates = bench.show(closed).beats(SECOND // 2, lambda: step(False, in_zone_2, False))
    return first(operates), sum(operates)


@pytest.mark.parametrize(
    ("dead", "more", "is_armed"),
    [
        ({"v1": 0.18, "i1": 0.55 * LEAST}, {}, True),
        ({"v1": 0.22}, {}, False),
        ({"v1": 0, "i1": 0.6 * LEAST}, {}, False),
        ({"v1": 0}, {"dead_s": 0.14}, False),
        ({"v1": 0}, {"lost": True}, False),
        ({"v1": 1}, {"breaker_open": True}, True),
    ],
)
def test_a_dead_line_arms_switch_onto_fault_for_its_window(dead, more, is_armed):
    assert onto_fault(dead, seen(1), in_zone_2=True, **more) == ((0, 95) if is_armed else (None, 0))


@pytest.mark.parametrize(
    ("v1", "currents", "beats"), [(0.18, 4.2, 5), (0.22, 9, None), (0, 3.8, None)]
)
def test_with_no_voltage_enough_current_will_do(v1, currents, beats):
    assert onto_fault({"v1": 0}, {"v1": v1, "i1": currents * LEAST})[0] == beats


@pytest.mark.parametrize(
    ("state", "at_pickup", "later", "is_faulted"),
    [
        (seen(-0.2), {}, {}, True),
        (seen(-0.2), {"beats": 0}, {}, False),
        (seen(-0.2), {"swing_beats": 1}, {}, False),
        (seen(-0.2), {"since": 192}, {}, False),
        (seen(-0.2 + 0.5j), {}, {"beats": 0}, True),
        (seen(at(-0.4, 24), 2), {}, {"swing_beats": 1}, True),
        (seen(at(-0.4, -26), 2), {}, {"swing_beats": 1}, False),
        (seen(0.09j), {}, {"swing_beats": 1}, True),
        (seen(0.11j), {}, {"swing_beats": 1}, False),
        ({"i1": 1, "i2": 1}, {"beats": 0}, {"direction": BEHIND}, True),
        ({"i1": 1, "i2": 1}, {"beats": 0}, {}, False),
        ({"i1": 1}, {"beats": 0}, {"direction": BEHIND}, False),
    ],
)
def test_a_reversed_zone_times_for_an_unbalance_or_for_what_struck_a_steady_system(
    state, at_pickup, later, is_faulted
):
    bench, zones = Bench(state), new("rr_reverse_zones")
    distance = new("rr_distance", reverse_loops=[0, 0, BC])
    for given in (at_pickup, later):
        bench.m.abrupt.since, bench.view.direction = (
            given.get("since", 191),
            given.get("direction", 0),
        )
        steady = new(
            "rr_steady", beats=given.get("beats", 1), swing_beats=given.get("swing_beats", 0)
        )
        lib.rr_reverse_zones_step(zones, bench.view, distance, steady)
    assert zones.faulted == is_faulted


def currents(state, pole_open=False, direction="none", **view):
    """Pickups of 1 pu, which is 5.1 kA."""
    curve = {"pickup_a": 400e3 / np.sqrt(3) / abs(Z1), "direction": direction}
    bench = Bench(state, overcurrent=dict.fromkeys(("phase", "ground", "negative"), curve))
    for name, value in view.items():
        setattr(bench.view, name, value)
    found = lib.rr_overcurrent_measure(bench.view, pole_open)
    return [round(multiple, 2) for multiple in found.multiple], found.ground_behind


def ground_fault(i0, lines):
    return {"i1": i0, "i2": i0, "i0": i0, "v2": lines * i0}


@pytest.mark.parametrize(
    ("found", "multiples", "is_behind"),
    [
        ({"state": ground_fault(0.4, -0.5)}, [1.2] * 3, False),
        ({"state": ground_fault(0.4, -0.5), "pole_open": True}, [1.2, 0, 0], False),
        ({"state": ground_fault(0.4, -0.5), "input_doubted": True}, [0] * 3, False),
        ({"state": ground_fault(0.18, 1)}, [0.54] * 3, True),
        ({"state": ground_fault(0.16, 1)}, [0] * 3, False),
        ({"state": {"i2": 0.4, "v2": 0.4}}, [0, 0, 1.2], False),
        ({"state": ground_fault(0.4, 1), "potential_doubted": True}, [1.2] * 3, False),
    ],
)
def test_overcurrent_sees_a_ground_fault_behind_from_half_its_pickup(found, multiples, is_behind):
    assert currents(**found) == (multiples, is_behind)


def test_a_change_that_came_from_behind_overrules_the_sequence_impedance():
    bench = Bench(ground_fault(0.4, -0.5), overcurrent={"ground": {"pickup_a": 100}})
    bench.view.direction = BEHIND
    assert lib.rr_overcurrent_measure(bench.view, False).ground_behind


@pytest.mark.parametrize(
    ("element", "settled", "swing", "beat"),
    [(0, False, False, 0), (0, True, True, None), (1, True, True, 0), (2, False, False, 9)],
)
def test_an_instant_unbalance_element_waits_for_the_window_and_a_swing_holds_the_phase_one(
    element, settled, swing, beat
):
    bench = Bench(overcurrent=dict.fromkeys(("phase", "ground", "negative"), INSTANT))
    given = new(
        "rr_currents",
        multiple=[2 * (k == element) for k in range(3)],
        settled=settled,
        beat_s=1 / SECOND,
    )
    state = new("rr_overcurrent")

    def step():
        lib.rr_overcurrent_step(state, given, bench.setup, swing)
        return state.operating == 1 << element

    assert first(bench.beats(2 * CYCLE, step)) == beat


def test_the_first_to_ask_for_a_trip_gives_its_cause_and_a_sequence_never_has_two_poles():
    for tables, poles in (({}, A | B), ({"recloser": {}}, ALL_POLES)):
        setup, trip, given = Bench(**tables).setup, new("rr_trip"), new("rr_trip_input")
        lib.rr_demand_trip(ffi.addressof(given, "demand"), A, lib.RR_BY_PILOT)
        lib.rr_demand_trip(ffi.addressof(given, "demand"), B, lib.RR_BY_TRANSFER)
        lib.rr_trip_step(trip, setup, 0, given)
        assert (trip.poles, trip.cause) == (poles, lib.RR_BY_PILOT)


def test_under_its_pickup_an_element_stops_tripping_and_its_disc_runs_back_by_the_formula():
    bench = Bench(overcurrent={"phase": {"pickup_a": 100, "curve": "iec-very", "dial": 0.1}})
    state = new("rr_overcurrent", travel=[1], operating=1)
    lib.rr_overcurrent_step(state, new("rr_currents", multiple=[0.6], beat_s=1), bench.setup, False)
    assert (state.travel[0], state.operating) == (pytest.approx(1 - (1 - 0.6**2) / 4.73), 0)


def test_a_trip_at_a_current_zero_starts_the_breaker_failure_timer():
    bench = Bench({"i1": 1}, breaker_failure={"retrip_s": 0})
    failure = new("rr_breaker_failure", quiet_points=[99] * 3)
    words = [
        lib.rr_breaker_failure_step(failure, bench.m, bench.setup, 9, poles) for poles in (0, A)
    ]
    assert words == [0, lib.RR_RETRIP]


def test_current_in_an_earlier_dead_time_does_not_count_in_the_next():
    end = Recloser(dead_s=[0.2, 0.5]).opens()
    end.run(0.01, flowing=0)
    end.run(0.8)
    end.opens().run(1 / RATE_HZ, flowing=0)
    end.run(0.1)
    assert end.run(1, flowing=0) == (0.4, None)


def test_with_no_guard_a_fault_behind_still_gives_no_echo():
    assert not any(Pilot(guard_s=0).run(9, received=True, reverse=True)[1])
