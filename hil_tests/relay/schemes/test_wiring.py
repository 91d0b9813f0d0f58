"""What the relay tells each scheme, seen at one end from its samples and inputs."""

import numpy as np
import pytest

from hil_tests.relay.phasor_bench import Bench, new, seen
from hil_tests.relay.schemes.two_ends import CYCLE_S, End
from hil_tests.two_source import Fault, System, reaches, settings, slip
from relay_rt import Relay
from relay_rt._kernels import lib
from relay_rt.signals import INPUT_BITS

SYSTEM = System(rate_hz=1920)
VOLTS, AMPS = slice(0, 3), slice(3, 6)
NO_ZONES = {f"zone{k}": {"reach_ohm": 0.5} for k in (1, 2, 3)} | {"line": {"min_current_a": 60}}
GROUND = {"ground": {"pickup_a": 100, "dial": 1, "direction": "forward"}}
POTT = {"scheme": "pott", "weak_infeed": True}


def without(samples, channels, from_s, to_s=np.inf):
    t = SYSTEM.times(len(samples) / SYSTEM.rate_hz)
    samples[(t >= from_s) & (t < to_s), channels] = 0
    return samples


def play(samples, method="auto", inputs=None, **tables):
    """`inputs` gives a span of time for each."""
    t, words = SYSTEM.times(len(samples) / SYSTEM.rate_hz), np.zeros(len(samples), int)
    for name, (on_s, off_s) in (inputs or {}).items():
        words[(t >= on_s) & (t < off_s)] |= INPUT_BITS[name]
    relay = Relay(settings(method, **tables), SYSTEM.rate_hz, traces=False)
    return End(relay.process(samples, words).events)


@pytest.mark.parametrize(
    ("gone", "inputs", "is_by_hand"),
    [
        (slice(6), {}, True),
        (AMPS, {}, False),
        (AMPS, {"BREAKER_OPEN": (0, 0.2)}, True),
        (VOLTS, {}, False),
    ],
)
def test_a_line_was_closed_by_hand_if_it_had_been_dead_or_its_breaker_open(
    gone, inputs, is_by_hand
):
    samples = without(SYSTEM.samples(0.7, 15, [Fault("BC", 0.3, 0.55)]), gone, 0.1, 0.2)
    end = play(samples, inputs=inputs, recloser={})
    assert (len(end.rises("TRIP")), len(end.rises("LOCKOUT"))) == (1, is_by_hand)


def cleared(kind="BC", seconds=1.2, channels=AMPS, later=()):
    return without(
        SYSTEM.samples(seconds, 15, [Fault(kind, 0.3, 0.3, 0.36), *later]), channels, 0.36
    )


def test_it_does_not_close_during_an_external_block():
    end = play(cleared(), inputs={"EXTERNAL_BLOCK": (0.5, 1)}, recloser={})
    assert end.rises("CLOSE") == [pytest.approx(1, abs=0.002)]


@pytest.mark.parametrize("cause", ["transfer", "slip"])
def test_a_transfer_trip_or_a_slip_locks_it_out(cause):
    if cause == "transfer":
        end = play(cleared(), inputs={"TRANSFER_TRIP": (0.5, 0.6)}, recloser={})
    else:
        end = play(SYSTEM.samples(1.2, slip(2)), recloser={}, ost={"mode": "way_out"})
    assert end.causes("LOCKOUT") == ["no reclosing after such a trip"]


@pytest.mark.parametrize(
    ("place", "ohm", "line_vts", "cause"),
    [
        (1.0, 0.1, False, ["switch onto fault"]),
        (1.5, 0.1, False, []),
        (1e-6, 1e-5, True, ["switch onto fault"]),
    ],
)
def test_on_closing_zone_2_or_current_with_no_voltage_trips_at_once(place, ohm, line_vts, cause):
    faults = [Fault("BC", 0.3, 0.3, 0.36), Fault("ABC", place, 0.8, ohm=ohm)]
    samples = without(SYSTEM.samples(1.1, 15, faults), slice(6) if line_vts else AMPS, 0.36, 0.92)
    end = play(samples, recloser={})
    assert end.causes("TRIP")[1:] == cause


@pytest.mark.parametrize(("kind", "is_blocked"), [("AG", True), ("BC", False)])
def test_the_ground_element_is_blocked_while_the_recloser_has_one_pole_open(kind, is_blocked):
    samples = cleared(kind, 0.8, 3 if kind == "AG" else AMPS)
    samples[SYSTEM.times(0.8) > 0.5, 3] = 2 * SYSTEM.samples(0.8)[SYSTEM.times(0.8) > 0.5, 3]
    end = play(samples, recloser={}, overcurrent={"ground": {"pickup_a": 100, "dial": 1}})
    assert any(t > 0.45 for t in end.rises("OVERCURRENT")) != is_blocked


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({}, True),
        ({"pilot": {"scheme": "pott", "by_ground": False}}, False),
        ({"inputs": {"EXTERNAL_BLOCK": (0, 9)}}, False),
    ],
)
def test_the_ground_element_keys_the_channel_after_two_cycles(changes, keys):
    samples = SYSTEM.samples(0.4, 5, [Fault("AG", 0.5, ohm=50)])
    end = play(samples, **NO_ZONES | {"overcurrent": GROUND, "pilot": POTT} | changes)
    assert end.rises("SEND") == [pytest.approx(0.3 + 2.25 * CYCLE_S, abs=CYCLE_S / 4)] * keys
    assert end.rises("OVERCURRENT") == [pytest.approx(0.3 + 1.5 * CYCLE_S, abs=CYCLE_S / 4)]
    assert end.causes("OVERCURRENT") == ["ground"]


@pytest.mark.parametrize("by_ground", [True, False])
def test_and_blocks_after_one_for_a_fault_behind(by_ground):
    samples = SYSTEM.samples(0.4, 5, [Fault("AG", 0, ohm=50)])
    end = play(
        samples, **NO_ZONES, overcurrent=GROUND, pilot={"scheme": "dcb", "by_ground": by_ground}
    )
    assert end.rises("SEND") == [pytest.approx(0.3 + 1.4 * CYCLE_S, abs=CYCLE_S / 2)] * by_ground


@pytest.mark.parametrize(
    ("dead_from_s", "inputs", "trips"),
    [(0.5, {}, True), (0.35, {}, False), (0.5, {"BREAKER_OPEN": (0.45, 9)}, False)],
)
def test_an_end_that_is_open_or_long_dead_echoes_but_does_not_trip(dead_from_s, inputs, trips):
    samples = without(SYSTEM.samples(0.7, 0), slice(6), dead_from_s)
    end = play(samples, inputs={"RECEIVE": (0.52, 0.7)} | inputs, pilot=POTT)
    assert (end.causes("SEND"), end.causes("TRIP")) == (["echo"], ["weak infeed"] * trips)


def test_an_end_in_its_dead_time_is_an_open_one():
    end = play(
        without(cleared(), VOLTS, 0.7), inputs={"RECEIVE": (0.72, 0.8)}, pilot=POTT, recloser={}
    )
    assert (end.causes("SEND")[-1], end.causes("TRIP")) == ("echo", ["zone 1"])


@pytest.mark.parametrize(
    ("method", "inputs", "echoes"),
    [
        ("auto", {}, False),
        ("none", {}, True),
        ("auto", {"BREAKER_OPEN": (0, 9)}, True),
        ("none", {"EXTERNAL_BLOCK": (0, 9)}, False),
    ],
)
def test_there_is_no_echo_in_a_swing_or_under_an_external_block(method, inputs, echoes):
    samples = System(rate_hz=1920, lines=9).samples(1, lambda t: 100 + 50 * t)
    end = play(samples, method, {"RECEIVE": (0.7, 0.9)} | inputs, pilot={"scheme": "pott"})
    assert end.causes("SEND") == ["echo"] * echoes


@pytest.mark.parametrize(
    ("kind", "place", "trips"), [("ABC", 1.8, True), ("BC", 2.9, True), (None, 0, False)]
)
def test_in_a_swing_the_phase_element_runs_only_for_a_fault(kind, place, trips):
    degrees = slip(0.3)
    faults = [Fault(kind, place, reaches(degrees, 100))] if kind else []
    phase = {"pickup_a": 2100, "curve": "definite", "dial": 0.1}
    end = play(
        SYSTEM.samples(reaches(degrees, 130), degrees, faults),
        overcurrent={"phase": phase},
        zone3={"delay_s": 9},
    )
    assert end.causes("TRIP") == ["phase overcurrent"] * trips


def out_of_step(path, **ost):
    """The beats at which it trips. A step of `path` is a place beside the line, and a current."""
    bench, element = Bench(ost={"mode": "way_in"} | ost), new("rr_out_of_step")
    trips = []
    for beat, step in enumerate(path):
        across, current = step if isinstance(step, tuple) else (step, 1)
        bench.show(seen(0.5 - 1j * (across or 0), current))
        trips += [beat] * lib.rr_out_of_step_step(
            element, bench.m, bench.setup, across is not None, False
        )
    return trips


PASS = [1.5, 0.3, 0.2, 0.1, 0, -0.5, -1.1]  # the blinders are at 0.25 and 1


@pytest.mark.parametrize(
    ("path", "ost", "trips"),
    [
        (PASS, {}, [3]),
        (PASS * 2, {}, [3, 10]),
        ([0.3, 0.2, 0.3, 0.2, 0.1], {}, [4]),
        ([0.2, 0.1, 0], {}, []),  # it was never seen outside
        ([0.3, None, 0.2, 0.1], {}, []),
        ([0.3, (0.3, 0.01), 0.2, 0.1], {}, []),
        ([(0.3, 2.1), 0.2, 0.1], {}, []),  # the current has halved, so they pass through step
        ([(0.3, 1.9), 0.2, 0.1], {}, [2]),
        ([(0.3, 2.1), None, 0.3, 0.2, 0.1], {}, [4]),
        ([0.3, -1.1, -1.2], {"mode": "way_out"}, []),
        (PASS + [-x for x in PASS], {"mode": "way_out", "slips": 2}, []),
        ([*PASS, (0.3, 0.01), *PASS], {"mode": "way_out", "slips": 2}, [14]),
        ([*PASS, -0.2, -0.1], {}, [3, 8]),
    ],
)
def test_each_pass_through_the_blinders_is_followed_afresh(path, ost, trips):
    assert out_of_step(path, **ost) == trips


@pytest.mark.parametrize(
    ("tables", "others_s"),
    [
        ({"breaker_failure": {"delay_s": 0.1}}, 0.41),
        ({"recloser": {}}, 0.81),
        ({"pilot": POTT}, None),
    ],
)
def test_a_pole_that_does_not_open_is_joined_by_the_others(tables, others_s):
    end = play(SYSTEM.samples(0.9, 15, [Fault("AG", 0.3, 0.3, 0.5)]), **tables)
    assert end.rises("TRIP_B") == [pytest.approx(others_s, abs=0.01)] * bool(others_s)


def test_so_is_one_that_does_not_close():
    end = play(cleared("AG", 1.3, 3), recloser={"wait_s": 0.2})
    assert end.causes("TRIP") == ["zone 1", "pole discrepancy"]


def test_the_count_of_slips_lasts_15_s_from_the_latest():
    lull = [1.5] * 10 * 480
    assert out_of_step(PASS + lull + PASS + lull + PASS, slips=3)
