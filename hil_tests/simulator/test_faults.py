"""Fault currents against symmetrical components, and how switches open."""

from typing import get_args

import numpy as np
import pytest

from relay_rt._kernels import lib
from relay_rt.simulator.plant import STEP_S
from relay_rt.simulator.settings import FaultKind

A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, A**2, A], [1, A, A**2]])  # from zero, positive, negative
BASE_OHM = 500**2 / 2220
PEAK_VOLTS = 500e3 * np.sqrt(2 / 3)
LINE = np.array([3, 1, 1]) * (0.5 / 12 + 0.5j)


def sequence_currents(kind, voltage, z, r):
    """The textbook connections of the sequence networks, into the fault."""
    phases = kind.removesuffix("g")
    if len(phases) == 3:
        return np.array([0, voltage / (z[1] + r), 0])
    if len(phases) == 1:
        special, currents = phases, np.ones(3) * voltage / (z.sum() + 3 * r)
    else:
        (special,) = set("abc") - set(phases)
        if kind.endswith("g"):
            z0 = z[0] + 3 * r
            positive = voltage / (z[1] + z[2] * z0 / (z[2] + z0))
            currents = positive * np.array([-z[2] / (z[2] + z0), 1, -z0 / (z[2] + z0)])
        else:
            currents = np.array([0, 1, -1]) * voltage / (z[1] + z[2] + r)
    return currents * A ** ("abc".index(special) * np.array([2, 0, 1]))


@pytest.mark.parametrize(("position", "ohm"), [(0, 0), (0.3, 0), (0.8, 25), (1, 5)])
@pytest.mark.parametrize("kind", get_args(FaultKind))
def test_faults_match_the_sequence_networks(simulator, smib_data, phasors, kind, position, ohm):
    # With its rotor frozen, the machine is a fixed voltage behind its subtransient reactance.
    system = smib_data()
    frozen = {"x_pu": 0.23, "x_transient_pu": 0.23, "transient_s": 1e6, "subtransient_s": 10}
    system["machines"]["g1"] |= {"d": frozen, "q": frozen, "inertia_s": 1e4, "r_pu": 0.03}
    system["transformers"]["step-up"]["r_pu"] = 0.01
    system["sources"]["infinite-bus"] |= {"r_pu": 0.02, "x_pu": 0.1, "r0_pu": 0.05, "x0_pu": 0.2}
    del system["lines"]["long"]
    fault = {"kind": kind, "line": "short", "position": position, "resistance_ohm": ohm}
    run = simulator(fault | {"start_s": 0.05}, system=system).run(0.3)
    scale = np.repeat([PEAK_VOLTS, PEAK_VOLTS / BASE_OHM], 3)
    volts, _, _, load, _, _ = phasors(run, 0) / scale

    behind = np.array([0.01 + 0.15j, 0.04 + 0.38j, 0.04 + 0.38j])
    near = behind + position * LINE
    far = np.array([0.05 + 0.2j, 0.02 + 0.1j, 0.02 + 0.1j]) + (1 - position) * LINE
    at_fault = volts - position * LINE[1] * load
    total = sequence_currents(kind, at_fault, near * far / (near + far), ohm / BASE_OHM)
    ours = total * far / (near + far)
    positive = np.array([0, 1, 0])
    expected = [
        *TO_PHASES @ (positive * volts - behind * ours),
        *TO_PHASES @ (positive * load + ours),
    ]
    assert phasors(run, 0.25) / scale == pytest.approx(expected, rel=0.002, abs=0.001)


@pytest.mark.parametrize("trip_s", [0.02, 0.0231, 0.0277, 0.1])
@pytest.mark.parametrize("kind", ["ag", "bc", "cag", "abc"])
def test_each_pole_opens_at_its_first_zero_after_the_operating_time(simulator, kind, trip_s):
    plant = simulator({"kind": kind, "line": "short", "start_s": 0.01}, breaker_time_s=0.04)
    plant.run(trip_s)
    plant.run(STEP_S, trip=True)  # one step of TRIP commits the breaker
    waiting = plant.run(0.04 - STEP_S)
    assert lib.rr_plant_breaker_poles(plant.handle, 0) == lib.RR_ALL_POLES
    opening = plant.run(0.05)
    assert lib.rr_plant_breaker_poles(plant.handle, 0) == 0

    for amps in np.concatenate([waiting.samples[-2:], opening.samples])[:, 3:].T:
        flowing = np.trim_zeros(amps, "b")
        assert abs(flowing[-1]) <= abs(flowing[-1] - flowing[-2])  # within a step of zero
        assert len(set(np.sign(flowing[1:-1]))) <= 1  # and no earlier zero was let by


@pytest.mark.parametrize("kind", ["ag", "bc", "abcg"])
@pytest.mark.parametrize("opens", [{}, {"opens_line": "long"}, {"opens_line": "short"}])
def test_switching_does_not_ring(simulator, kind, opens):
    fault = {"kind": kind, "line": "long", "start_s": 0.02, "duration_s": 0.05, **opens}
    volts = simulator(fault).run(0.2).samples[:, :3] / PEAK_VOLTS
    # A 60 Hz wave bends by 0.0004 a step. Each of up to ten switchings may disturb four steps.
    rough = (np.abs(np.diff(volts, 2, axis=0)) > 0.001).any(axis=1)
    assert 0 < rough.sum() <= 40
    assert np.abs(volts).max() < 1.2


def test_a_fault_that_clears_itself_leaves_the_system_as_it_was(simulator, phasors):
    fault = {"kind": "bcg", "bus": "plant", "start_s": 0.05, "duration_s": 0.02}
    plant = simulator(fault)
    first = plant.run(0.1)
    plant.run(40)
    assert np.abs(first.samples[1100:1400, 1:3]).max() < 0.001 * PEAK_VOLTS
    assert phasors(plant.run(0.05), 40.1) == pytest.approx(phasors(first, 0), rel=0.002)


def test_relay_at_the_far_end_looks_back(simulator):
    fault = {"kind": "ag", "line": "long", "start_s": 0.01}
    near, far = (simulator(fault, relay_bus=bus).run(0.1) for bus in ("plant", "grid"))
    assert far.samples[:, 3:] == pytest.approx(-near.samples[:, 3:], abs=1)
    assert far.samples[:, 0].max() == pytest.approx(0.9 * PEAK_VOLTS, rel=0.001)
