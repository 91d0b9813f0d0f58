"""The faulted phases and the distance to the fault."""

from itertools import product

import pytest

import relay_rt
from hil_tests.records.test_real_records import SEL_311L
from hil_tests.two_source import KINDS, Fault, System

SYSTEMS = [System(noise=3e-4), System(48.5, 50, 20_000, sir=4), System(61, 60, 960, 0.1)]


def located(result):
    return [event for event in result.events if event.signal == "LOCATED" and event.on]


@pytest.mark.parametrize("kind", KINDS)
def test_a_bolted_fault_is_named_and_placed_within_a_hundredth(kind):
    for system, (place, degrees) in product(SYSTEMS, [(0.02, 30), (0.5, 0), (0.98, -30)]):
        samples = system.samples(0.45, degrees, [Fault(kind, place, 0.3, 0.36, ohm=0.01)])
        (event,) = located(system.play(samples))
        assert (event.phases, event.location) == (kind, pytest.approx(place, abs=0.01)), system


@pytest.mark.parametrize("kind", KINDS)
def test_phases_keep_their_wired_names_in_reverse_rotation(kind):
    samples = System().samples(0.4, 15, [Fault(kind, 0.5)])[:, [0, 2, 1, 3, 5, 4]]
    (event,) = located(System().play(samples, line={"rotation": "acb"}))
    assert set(event.phases) == set(kind.translate(str.maketrans("BC", "CB")))
    assert event.location == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize("degrees", [-30, 30])
def test_resistance_and_load_do_not_move_a_fault_on_a_uniform_system(kind, degrees):
    samples = System().samples(0.45, degrees, [Fault(kind, 0.7, ohm=20)])
    (event,) = located(System().play(samples))
    assert (event.phases, event.location) == (kind, pytest.approx(0.7, abs=0.01))


def test_each_fault_is_located_afresh():
    faults = [Fault("AG", 1.0, 0.3, 0.38), Fault("BC", 0.3, 0.6, 0.68)]
    events = located(System().play(System().samples(0.8, 15, faults)))
    assert [(e.phases, round(e.location, 2)) for e in events] == [("AG", 1.0), ("BC", 0.3)]


def test_the_sel_311l_fault_is_where_that_relay_put_it(shared):
    (event,) = located(relay_rt.play(shared / SEL_311L))
    assert (event.phases, event.location) == ("CG", pytest.approx(0.84, abs=0.03))
