"""Arcs that follow their current, and passing faults."""

import numpy as np
import pytest
from scipy.optimize import brentq

from hil_tests.simulator.pair import pair
from relay_rt._kernels import lib

RADIAL = {"sources.near.angle_deg": 0}
FAR_END_OPEN = {"kind": "line", "line": "short", "bus": "grid", "start_s": 0}
HALF_LINE_OHM = 2.5 + 25j
PHASE_V = 100e3 / np.sqrt(3)


@pytest.mark.parametrize(
    ("arc", "ohm_at"),
    [
        ({"length_m": 6}, lambda amps: 28710 * 6 / amps**1.4),
        ({"length_m": 8, "volts_per_m": 1400}, lambda amps: 1400 * 8 / amps),
    ],
)
@pytest.mark.parametrize(
    ("kind", "volts", "loop_ohm", "phase"),
    [
        ("ag", PHASE_V, HALF_LINE_OHM * 5 / 3, 0),
        ("bc", 100e3, HALF_LINE_OHM * 2, 1),
        ("abc", PHASE_V, HALF_LINE_OHM, 0),
    ],
)
def test_an_arc_settles_where_its_law_meets_the_circuit(
    simulator, phasors, arc, ohm_at, kind, volts, loop_ohm, phase
):
    fault = {"kind": kind, "line": "short", "start_s": 0.02, "resistance_ohm": 3, "arc": arc}
    seen = phasors(pair(simulator, fault, changes=RADIAL, events=[FAR_END_OPEN]).run(0.4), 0.35)
    amps = brentq(lambda i: i * abs(loop_ohm + 3 + ohm_at(i)) - volts, 500, 1e4)
    impedance = (seen[1] - seen[2] if kind == "bc" else seen[0]) / seen[3 + phase]
    assert impedance.real - loop_ohm.real - 3 == pytest.approx(ohm_at(amps), rel=0.01)
    assert abs(seen[3 + phase]) / np.sqrt(2) == pytest.approx(amps, rel=0.003)


@pytest.mark.parametrize("arc", [None, {"length_m": 3}])
@pytest.mark.parametrize("poles", ["a", "abc"])
@pytest.mark.parametrize(("dead_s", "restrikes"), [(0.25, True), (0.4, False)])
def test_a_passing_fault_needs_its_deionising_time(
    simulator, phasors, dead_s, restrikes, poles, arc
):
    fault = {"kind": "ag", "line": "protected", "start_s": 0.05, "deionising_s": 0.3, "arc": arc}
    dead = {"kind": "line", "line": "protected", "poles": poles, "duration_s": dead_s}
    place = {"system": "two-lines", "relay_bus": "near", "relay_line": "protected"}
    plant = simulator(fault, events=[dead | {"start_s": 0.5}], **place)
    run = plant.run(1.3)
    load, faulted, after = (abs(phasors(run, t)[3]) for t in (0, 0.45, 1.25))
    assert faulted > 3 * load  # while it is fed, it outlasts its deionising time
    assert after == pytest.approx(faulted if restrikes else load, rel=0.01)
    assert lib.rr_plant_fault_applied(plant.handle) == restrikes


def test_a_secondary_arc_above_the_holding_current_never_goes_out(simulator):
    """The sound phases feed V (B1 - B0) / 3 = 7.4 A through the air into the open one."""
    dead = {"kind": "line", "line": "protected", "poles": "a", "start_s": 0.05}
    place = {"system": "two-lines", "relay_bus": "near", "relay_line": "protected"}
    for holding_a, stays in ((6, True), (9, False)):
        fault = {"kind": "ag", "line": "protected", "start_s": 0, "resistance_ohm": 50}
        fault |= {"deionising_s": 0.1, "holding_a": holding_a}
        plant = simulator(fault, events=[dead], **place)
        plant.run(0.6)
        assert lib.rr_plant_fault_applied(plant.handle) == stays
