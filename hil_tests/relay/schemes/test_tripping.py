"""The sub-cycle element, the poles, and closing onto a fault."""

from itertools import product

import numpy as np
import pytest

from hil_tests.relay.system_runs import Case
from hil_tests.two_source import KINDS, Fault, System, falls, rises, slip
from relay_rt import Relay
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.views.terminal.text import event_lines

CYCLE_S = 1 / 60
PHASORS_ONLY = {"zone1": {"subcycle": False}}
ONTO_FAULT = {"switch_onto_fault": {}}
SWAP_B_AND_C = [0, 2, 1, 3, 5, 4]


def poles(result):
    return {pole: times[0] for pole in "ABC" if (times := rises(result, f"TRIP_{pole}"))}


@pytest.mark.parametrize("kind", KINDS)
def test_the_sub_cycle_element_trips_within_half_a_cycle_unless_turned_off(kind):
    system = System(rate_hz=9600)
    for on_s in 0.2 + np.arange(4) * CYCLE_S / 8:
        samples = system.samples(0.26, 15, [Fault(kind, 0.5, on_s)])
        fast, slow = (rises(system.play(samples, **t), "TRIP")[0] for t in ({}, PHASORS_ONLY))
        assert on_s < fast < on_s + CYCLE_S / 2 < slow


@pytest.mark.parametrize(
    ("system", "degrees", "faults"),
    [
        (System(), slip(3, 0.1, 0.05), [Fault("AG", 0.4)]),
        (System(), 15, [Fault("BC", 2.0, 0.22, 0.27), Fault("AG", 0.4)]),
        (System(rate_hz=600), 15, [Fault("AG", 0.4)]),
    ],
    ids=["in a swing", "after another fault", "at a slow rate"],
)
def test_the_sub_cycle_element_stands_back(system, degrees, faults):
    samples = system.samples(0.45, degrees, faults)
    fast, slow = (rises(system.play(samples, **t), "TRIP") for t in ({}, PHASORS_ONLY))
    assert fast == slow != []


@pytest.mark.parametrize("position", [0.15, 0.54])
def test_a_line_that_rings_into_a_fault_behind_does_not_trip(position, tmp_path):
    for start_s in 0.1 + np.arange(4) * CYCLE_S / 8:
        fault = {"kind": "abc", "line": "7-5", "position": position, "start_s": start_s}
        settings = Case("wscc", "7", "7-8", 2.5, fault, None).settings(tmp_path)
        samples = Simulator(SimulatorSource(**settings["source"])).run(0.15).samples
        assert not rises(Relay(settings).process(samples), "Z1")


@pytest.mark.parametrize("kind", KINDS)
def test_only_one_grounded_phase_trips_one_pole(kind):
    wanted = kind[0] if kind in KINDS[:3] else "ABC"
    for place, ohm, tables, eighth in product((0.03, 0.6), (0.01, 5), ({}, PHASORS_ONLY), range(4)):
        system = System(sir=(0.3, 2)[eighth // 2])
        fault = Fault(kind, place, 0.15 + eighth * CYCLE_S / 8, ohm=ohm)
        result = system.play(system.samples(0.22, (-25, 25)[eighth % 2], [fault]), **tables)
        tripped = poles(result)
        assert "".join(tripped) == wanted, (fault, tables)
        assert max(tripped.values()) - rises(result, "TRIP")[0] < CYCLE_S / 4, (fault, tables)


def test_a_delayed_zone_trips_three_poles():
    system = System()
    assert "".join(poles(system.play(system.samples(0.6, 15, [Fault("BG", 1.0)])))) == "ABC"


@pytest.mark.parametrize(("method", "cycles"), [("none", 1.5), ("auto", 3)])
def test_a_spreading_fault_trips_the_other_poles(method, cycles):
    system = System()
    faults = [Fault("AG", 0.4, 0.3, 0.35), Fault("ABG", 0.4, 0.35)]
    tripped = poles(system.play(system.samples(0.45, 15, faults), method))
    assert tripped["A"] < 0.32
    assert 0.35 < tripped["B"] == tripped["C"] < 0.35 + cycles * CYCLE_S


@pytest.mark.parametrize("degrees", [-25, 5, 25])
@pytest.mark.parametrize("pole", "ABC")
@pytest.mark.parametrize("method", ["none", "auto"])
def test_a_pole_seals_in_on_its_own_current(method, pole, degrees):
    system = System(opens_s=0.45, opens=pole)
    result = system.play(system.samples(1, degrees, [Fault(f"{pole}G", 0.4, 0.3, 0.5)]), method)
    assert list(poles(result)) == [pole]
    assert 0.45 < falls(result, f"TRIP_{pole}")[0] == falls(result, "TRIP")[0] < 0.5


@pytest.mark.parametrize(("kind", "wired"), [("AG", "AG"), ("BG", "CG"), ("CG", "BG")])
def test_poles_and_loops_keep_the_wired_names_in_reverse_rotation(kind, wired):
    system = System()
    samples = system.samples(0.4, 15, [Fault(kind, 0.4)])[:, SWAP_B_AND_C]
    result = system.play(samples, line={"rotation": "acb"})
    assert list(poles(result)) == [wired[0]]
    assert result.events[0].cause == wired


@pytest.mark.parametrize(("kind", "ending"), [("BG", "zone 1, pole B"), ("BCG", "zone 1")])
def test_the_terminal_shows_the_poles_on_the_line_of_the_trip(kind, ending):
    system = System()
    events = system.play(system.samples(0.4, 15, [Fault(kind, 0.4)])).events
    (line,) = (text.plain for text in event_lines(events) if "TRIP" in text.plain)
    assert line.endswith(ending)


def closing(samples, at_s=0.3, scatter_s=0.0):
    """A dead line with its VTs on it, whose poles close one after another."""
    t = System().times(len(samples) / System().rate_hz)[:, None]
    noise = np.random.default_rng(1).normal(size=samples.shape) * np.repeat([100, 1], 3)
    return samples * (t >= at_s + scatter_s * np.tile([0, 0.5, 1], 2)) + noise


@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
@pytest.mark.parametrize("place", [1e-6, 0.95])
def test_closing_onto_a_fault_trips_three_poles_at_once(kind, place):
    samples = closing(System().samples(0.5, 15, [Fault(kind, place, ohm=1e-5)]))
    tripped = poles(System().play(samples, **ONTO_FAULT))
    assert len(tripped) == 3
    assert 0.3 < min(tripped.values()) == max(tripped.values()) < 0.3 + 2 * CYCLE_S


def test_without_the_table_the_far_end_waits_for_zone_2():
    assert not poles(System().play(closing(System().samples(0.5, 15, [Fault("AG", 0.95)]))))


@pytest.mark.parametrize("degrees", [-45, 0, 10, 45])
def test_closing_a_healthy_line_trips_nothing(degrees):
    samples = System().samples(0.6, degrees)
    for eighth, scatter_s in product(range(4), (0, 0.005)):
        closed = closing(samples, 0.3 + eighth * CYCLE_S / 8, scatter_s)
        assert not poles(System().play(closed, **ONTO_FAULT, zone2={"resistance_ohm": 40}))


def test_a_fault_after_the_window_waits_for_its_zone():
    samples = closing(System().samples(0.8, 15, [Fault("AG", 1.0, 0.6)]))
    result = System().play(samples, **ONTO_FAULT)
    assert rises(result, "Z2")
    assert not poles(result)
