"""The inverter and the negative load, against what their controls should give in steady state."""

import numpy as np
import pytest

from hil_tests.simulator.test_faults import TO_PHASES
from relay_rt.base.errors import InputError

VOLTS = 230e3 * np.sqrt(2 / 3)
RATED_AMPS = 200e6 / (1.5 * VOLTS)
TRANSFORMER = (0.008 + 0.32j) * 200 / 529
PLACE = {"system": "inverter", "relay_bus": "plant", "relay_line": "tie"}


@pytest.fixture
def terminals(simulator, phasors):
    """The inverter's own sequence voltages and currents in a fault, but for the delta's 30°."""

    def find(kind, ohm, position=0.5, **keys):
        fault = {"kind": kind, "line": "tie", "resistance_ohm": ohm, "position": position}
        changes = {"inverters.farm": keys} if keys else {}
        run = simulator(fault | {"start_s": 0.02}, changes=changes, **PLACE).run(0.4)
        seen = phasors(run, 0.35)
        assert seen == pytest.approx(phasors(run, 0.3), rel=0.02, abs=5)
        v, i = (np.linalg.solve(TO_PHASES, x) for x in (seen[:3] / VOLTS, seen[3:] / RATED_AMPS))
        return v + TRANSFORMER * i, i

    return find


def test_it_starts_still_at_its_power(simulator, phasors):
    run = simulator(changes={"inverters.farm.reactive_mvar": 40}, **PLACE).run(1)
    seen = phasors(run, 0.95)
    assert seen == pytest.approx(phasors(run, 0), rel=1e-5)
    losses = 200 * TRANSFORMER * abs(seen[3] / RATED_AMPS) ** 2
    assert seen[:3] @ seen[3:].conj() / 2e6 + losses == pytest.approx(180 + 40j, abs=0.05)


@pytest.mark.parametrize("negative_gain", [0, 2])
@pytest.mark.parametrize(("kind", "ohm"), [("ag", 1), ("bc", 2), ("bcg", 5), ("abc", 15)])
def test_the_worst_phase_is_at_the_limit(terminals, kind, ohm, negative_gain):
    v, i = terminals(kind, ohm, negative_gain=negative_gain)
    inside_delta = i * np.exp(1j * np.radians([0, -30, 30])) * [0, 1, 1]
    assert np.abs(TO_PHASES @ inside_delta).max() == pytest.approx(1.2, abs=0.01)
    assert (v[1] * i[1].conjugate()).imag > 0  # it supports the voltage
    if not negative_gain:
        assert abs(i[2]) < 0.005
    elif kind != "abc":
        assert np.angle(i[2] / v[2], deg=True) == pytest.approx(90, abs=1)
    if kind.endswith("g"):  # the transformer alone carries I0, and no limit holds it
        assert abs(i[0]) > 0.5
        assert abs(v[0]) < 0.005


def test_below_the_limit_currents_follow_the_gains(terminals):
    healthy = abs(terminals("ag", 1e6, power_mw=40)[0][1])
    v, i = terminals("bc", 30, position=1, power_mw=40)
    assert i[2] == pytest.approx(2j * v[2], abs=0.005)
    power = v[1] * i[1].conjugate()
    assert power.real == pytest.approx(0.2, abs=0.005)
    assert power.imag / abs(v[1]) == pytest.approx(2 * (healthy - abs(v[1]) - 0.1), abs=0.005)
    assert power.imag > 0.01


@pytest.mark.parametrize("grid_pu", [0.15, 0.6])  # short-circuit ratios of 3 and 2
@pytest.mark.parametrize("kind", ["ag", "bc", "abc"])
def test_it_rides_through(simulator, phasors, kind, grid_pu):
    fault = {"kind": kind, "bus": "grid", "start_s": 0.05, "duration_s": 0.15}
    run = simulator(fault, changes={"sources.grid.x_pu": grid_pu}, **PLACE).run(1.5)
    assert phasors(run, 1.45) == pytest.approx(phasors(run, 0), rel=0.01)


def test_cut_off_from_the_grid_it_stops(simulator):
    opened = {"kind": "line", "line": "tie", "bus": "grid", "start_s": 0.02}
    plant = simulator(events=[opened], **PLACE)
    assert np.isfinite(plant.run(0.3).samples).all()
    assert not plant.handle.network.branches[plant.handle.inverters[0].branch].closed


def test_more_power_than_its_limit_is_refused(simulator):
    with pytest.raises(InputError, match=r"inverters\.farm\.limit_pu: the load flow needs"):
        simulator(changes={"inverters.farm.rating_mva": 100}, **PLACE)


def test_a_negative_load_is_a_constant_admittance(simulator, phasors):
    changes = {"inverters.farm": {"power_mw": 0, "rating_mva": 0.001}}
    changes["loads.export"] = {"bus": "plant", "power_mw": -150, "reactive_mvar": 30}
    fault = {"kind": "abc", "bus": "grid", "resistance_ohm": 10, "start_s": 0.05}
    step = {"kind": "load", "load": "export", "scale": 1.5, "start_s": 0.5}
    run = simulator(fault, changes=changes, events=[step], **PLACE).run(1)
    before, dipped, stepped = (phasors(run, t) for t in (0, 0.45, 0.95))
    assert before[:3] @ before[3:].conj() / 2e6 == pytest.approx(150 - 30j, abs=0.05)
    assert abs(dipped[0]) < 0.6 * abs(before[0])
    assert dipped[3] / dipped[0] == pytest.approx(before[3] / before[0], rel=0.002)
    assert stepped[3] / stepped[0] == pytest.approx(1.5 * before[3] / before[0], rel=0.002)
