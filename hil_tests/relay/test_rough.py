"""Rough waves get the decisions that clean ones do."""

from dataclasses import replace

import numpy as np
import pytest

from hil_tests.relay import rough
from hil_tests.relay.plain_mho import first_trip_s
from hil_tests.relay.rough import log_uniform
from hil_tests.two_source import DELAYS_S, KINDS, Z1, Fault, reaches, rises, slip, swing

SEEDS = range(40)
PLACES = ((0.05, 0.6), (0.93, 0.99), (1.45, 1.8))  # well inside each zone, and outside the last
ON_S = 0.5


def first_s(result):
    return min(rises(result, "TRIP"), default=np.inf)


def spoil(rng, system, fault, seconds, degrees):
    """The fault's samples, with each of the things that real faults do, or without."""
    faults = rough.wandering(rng, fault, seconds) if rng.random() < 0.5 else [fault]
    if rng.random() < 0.5:
        faults.insert(0, rough.precursor(rng, fault))
    if fault.place < 1 and rng.random() < 0.5:
        system = replace(system, far_opens_s=fault.on_s + rng.uniform(0.04, 0.2))
    samples = system.samples(seconds, degrees, faults)
    if rng.random() < 0.5:
        samples = rough.with_transient(rng, system, samples, fault.on_s - rng.uniform(0.02, 0.2))
    return rough.recorded(rng, system, samples)


def draw_swing(rng, slowest_hz=0.1):
    """An angle that swings or slips, and a span of time in which it is deep in the zones."""
    if rng.random() < 0.6:
        degrees = slip(log_uniform(rng, slowest_hz, 6) * rng.choice([-1, 1]), start_s=ON_S)
        return degrees, (reaches(degrees, 70), reaches(degrees, 290))
    hz, peak_deg = (
        log_uniform(rng, max(slowest_hz, 0.2), 2),
        rng.uniform(110, 155) * rng.choice([-1, 1]),
    )
    return swing(hz, peak_deg, start_s=ON_S), (ON_S + 0.15 / hz, ON_S + 0.85 / hz)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("zone", range(3))
def test_a_rough_fault_trips_within_a_cycle_of_a_plain_mho(zone, seed):
    rng = np.random.default_rng([1, zone, seed])
    system = rough.draw_system(rng, sir=log_uniform(rng, 0.1, 4))
    fault = Fault(rng.choice(KINDS), rng.uniform(*PLACES[zone]), ON_S + rng.uniform(0, 0.02))
    samples = spoil(rng, system, fault, ON_S + DELAYS_S[zone] + 0.2, rng.uniform(-20, 20))
    result, plain_s = system.play(samples), first_trip_s(samples, system)
    due_s = fault.on_s + DELAYS_S[zone]
    assert plain_s < due_s + 0.06
    assert due_s < first_s(result) < max(plain_s, due_s + 0.02) + 1 / system.hz
    assert not rises(result, "SWING_UNSTABLE") + rises(result, "ALARM")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_three_phase_fault_whose_resistance_leaps_keeps_its_timer(seed):
    rng = np.random.default_rng([8, seed])
    system, zone = rough.draw_system(rng, sir=log_uniform(rng, 0.1, 4)), 1 + seed % 2
    fault, times = Fault("ABC", rng.uniform(*PLACES[zone]), ON_S), rng.uniform(1, 4)
    faults = [replace(part, ohm=times * part.ohm) for part in rough.wandering(rng, fault, 1.3)]
    samples = rough.recorded(rng, system, system.samples(1.3, rng.uniform(-20, 20), faults))
    auto_s, none_s = (first_s(system.play(samples, method)) for method in ("auto", "none"))
    assert auto_s <= none_s + 0.1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rough_fault_that_others_clear_never_trips(seed):
    rng = np.random.default_rng([2, seed])
    system = rough.draw_system(rng, sir=log_uniform(rng, 0.1, 4))
    fault = Fault(
        rng.choice(KINDS), rng.choice([0, rng.uniform(1, 2)]), ON_S + rng.uniform(0, 0.02)
    )
    cleared_s = fault.on_s + rng.uniform(0.05, 0.18)
    faults = rough.wandering(rng, replace(fault, off_s=cleared_s), cleared_s)
    samples = system.samples(1.3, rng.uniform(-20, 20), [rough.precursor(rng, fault), *faults])
    assert not rises(system.play(rough.recorded(rng, system, samples)), "TRIP")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rough_swing_never_trips(seed):
    rng = np.random.default_rng([3, seed])
    system, (degrees, deep_s) = rough.draw_system(rng), draw_swing(rng)
    samples = system.samples(deep_s[1] + 1, degrees)
    samples = rough.with_transient(rng, system, samples, rng.uniform(*deep_s))
    assert not rises(system.play(rough.recorded(rng, system, samples)), "TRIP")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("where", ["here", "beyond"])
def test_a_swing_never_trips_when_a_pole_opens(where, seed):
    rng = np.random.default_rng([4, seed])
    degrees, deep_s = draw_swing(rng, slowest_hz=0.4)
    at_s, pole = rng.uniform(*deep_s), rng.integers(3)
    opening = {"opens_s": at_s, "opens": "ABC"[pole]}
    if where == "beyond":  # on one of two lines, so that the phase's impedance only rises
        far_ohm = tuple(np.roll([Z1 * rng.uniform(0.5, 2), 0, 0], pole))
        opening = {"far_opens_s": at_s, "far_ohm": far_ohm}
    system = rough.draw_system(rng, **opening)
    samples = system.samples(deep_s[1] + 1, degrees)
    assert not rises(system.play(rough.recorded(rng, system, samples)), "TRIP")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("zone", [0, 2])
def test_a_rough_fault_in_a_slip_trips_in_its_own_zone(zone, seed):
    rng = np.random.default_rng([5, zone, seed])
    system = rough.draw_system(rng)
    degrees = slip(log_uniform(rng, 0.2, 3) * rng.choice([-1, 1]), start_s=ON_S)
    on_s = reaches(degrees, rng.uniform(80, 460))
    fault = Fault(rng.choice(KINDS), rng.uniform(*PLACES[zone]), on_s, ohm=rng.uniform(0.05, 0.5))
    due_s = on_s + DELAYS_S[zone]
    samples = system.samples(due_s + 0.25, degrees, [fault])
    result = system.play(rough.recorded(rng, system, samples))
    assert due_s < first_s(result) < due_s + 0.15


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["auto", "scv"])
def test_a_gap_anywhere_in_a_swing_adds_no_trip(method, seed):
    rng = np.random.default_rng([6, seed])
    system, (degrees, deep_s) = rough.draw_system(rng, noise=4e-4), draw_swing(rng)
    samples = system.samples(deep_s[1] + 1.5, degrees)
    if rises(system.play(samples, method), "TRIP"):
        assert method != "auto"
        return
    for _ in range(8):
        at_s, lasts_s = rng.uniform(ON_S - 0.2, deep_s[1]), log_uniform(rng, 0.001, 0.5)
        result = system.play(rough.with_gap(system, samples, at_s, lasts_s), method)
        assert not rises(result, "TRIP"), (at_s, lasts_s)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fault_that_strikes_in_a_short_gap_trips_soon_after_it(seed):
    rng = np.random.default_rng([7, seed])
    system, lasts_s = rough.draw_system(rng), log_uniform(rng, 0.002, 0.1)
    place = rng.choice([0.001, rng.uniform(*PLACES[0])])  # the first leaves no voltage at all
    fault = Fault(
        rng.choice([*KINDS, *["ABC"] * 5]), place, ON_S + lasts_s * rng.random(), ohm=0.01
    )
    samples = rough.recorded(rng, system, system.samples(1, rng.uniform(-20, 20), [fault]))
    result = system.play(rough.with_gap(system, samples, ON_S, lasts_s))
    assert 0 < first_s(result) - ON_S - lasts_s < 0.1
