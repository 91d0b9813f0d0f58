"""Breaker failure, switch onto fault, reversed zones and overcurrent, on exact phasors."""

import numpy as np
import pytest

from hil_tests.relay.phasor_bench import (
    ALL_POLES,
    BC,
    BEHIND,
    CYCLE,
    LEAST,
    RATE_HZ,
    SECOND,
    A,
    B,
    Bench,
    at,
    by_phase,
    first,
    new,
    seen,
)
from hil_tests.two_source import Z1
from relay_rt._kernels import ffi, lib

INSTANT = {"pickup_a": 100, "curve": "definite", "dial": 0}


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
