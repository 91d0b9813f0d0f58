"""Quadrilaterals, load encroachment and the reverse zone."""

from itertools import product

import numpy as np
import pytest

from hil_tests.two_source import DELAYS_S, Z1, Fault, System, changes, rises, slip, swing

QUADS = {"zone1": {"resistance_ohm": 40}, "zone2": {"resistance_ohm": 50}}
WEDGE = {"load_encroachment": {"min_ohm": 60, "angle_deg": 35}}
REVERSE = {"reverse_zone": {"reach_ohm": 0.5 * abs(Z1)}}
KINDS = ("AG", "BC", "CAG", "ABC")
LOADS_DEG = (-30, 0, 30)


def play(fault, degrees, method="auto", seconds=0.45, sir=0.5, **tables):
    system = System(sir=sir, noise=3e-4)
    return system.play(system.samples(seconds, degrees, [fault]), method, **tables)


@pytest.mark.parametrize("degrees", LOADS_DEG)
@pytest.mark.parametrize(("kind", "ohm"), [("AG", 35), ("BC", 22), ("CAG", 22), ("ABC", 22)])
def test_a_quadrilateral_trips_a_resistive_fault_that_the_mho_misses(kind, ohm, degrees):
    fault = Fault(kind, 0.6 if kind != "ABC" else 0.4, ohm=ohm)
    assert not rises(play(fault, degrees), "Z1")
    assert 0.3 < rises(play(fault, degrees, **QUADS), "TRIP")[0] < 0.35


@pytest.mark.parametrize("kind", KINDS)
def test_a_quadrilateral_does_not_overreach_under_load(kind):
    for degrees, ohm, sir in product((-40, 0, 30), (0.01, 15, 24, 40), (0.5, 2)):
        result = play(Fault(kind, 0.9, ohm=ohm), degrees, "none", sir=sir, **QUADS)
        assert not rises(result, "Z1"), (degrees, ohm, sir)


@pytest.mark.parametrize("kind", KINDS)
def test_a_quadrilateral_does_not_see_behind(kind):
    for degrees, ohm in product((-40, 0, 40), (1e-4, 2, 10, 30)):
        assert not rises(play(Fault(kind, 0, ohm=ohm), degrees, "none", **QUADS), "Z2"), (
            degrees,
            ohm,
        )


def test_a_fault_beyond_the_blinder_is_left_alone():
    assert not rises(play(Fault("ABC", 0.3, ohm=55), 0, **QUADS), "Z1")


@pytest.mark.parametrize(
    ("kind", "degrees"), [*product(KINDS[:3], LOADS_DEG), ("ABC", 0), ("ABC", 30)]
)
def test_auto_times_out_a_resistive_fault_in_the_second_quadrilateral(kind, degrees):
    fault = Fault(kind, 0.9, ohm=40 if kind == "AG" else 24)
    trips = rises(play(fault, degrees, seconds=0.7, **QUADS), "TRIP")
    assert 0 < trips[0] - 0.3 - DELAYS_S[1] < 0.06


@pytest.mark.parametrize(
    "degrees", [slip(0.3), slip(-1), slip(4), swing(0.6, 135), swing(1.5, -130)]
)
def test_a_swing_through_the_quadrilaterals_trips_and_locates_nothing(degrees):
    system = System(lines=1.5, noise=3e-4)
    result = system.play(system.samples(3, degrees), **QUADS)
    assert rises(result, "Z2")
    assert not rises(result, "TRIP") + rises(result, "LOCATED")


def heavy_load(t):
    return np.interp(t, (0.1, 0.6), (20, 75))


def test_load_in_the_wedge_stays_out_of_the_zones():
    """At 75 degrees the relay sees 75 ohm at 28 degrees, inside a zone 3 of 180 ohm."""
    system = System(lines=1.5)
    samples = system.samples(1.3, heavy_load)
    assert rises(system.play(samples, "none", reach3=4), "TRIP")
    assert not changes(system.play(samples, "none", reach3=4, **WEDGE))


@pytest.mark.parametrize("kind", KINDS)
def test_the_wedge_hides_no_fault_under_that_load(kind):
    system = System(lines=1.5)
    samples = system.samples(1.2, heavy_load, [Fault(kind, 1.0, 0.8, ohm=1)])
    assert 0 < rises(system.play(samples, reach3=4, **WEDGE), "TRIP")[0] - 0.8 - DELAYS_S[1] < 0.07


@pytest.mark.parametrize("kind", KINDS)
def test_the_reverse_zone_sees_only_behind_and_trips_nothing(kind):
    for degrees, ohm in product(LOADS_DEG, (1e-4, 2)):
        behind = play(Fault(kind, 0, ohm=ohm), degrees, seconds=0.6, **REVERSE)
        assert [(e.signal, e.on) for e in behind.events] == [("ZR", True)], (degrees, ohm)
        assert behind.events[0].t < 0.33
        for place in (1e-3, 0.5, 1.5):
            ahead = play(Fault(kind, place, off_s=0.38, ohm=ohm), degrees, **REVERSE)
            assert not rises(ahead, "ZR"), (degrees, ohm, place)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("place", "seen"), [(0.45, True), (0.55, False)])
def test_the_reverse_zone_has_its_reach(kind, place, seen):
    system = System()
    samples = system.samples(0.45, 15, [Fault(kind, place, ohm=0.01)]) * [1, 1, 1, -1, -1, -1]
    assert bool(rises(system.play(samples, **REVERSE), "ZR")) == seen
