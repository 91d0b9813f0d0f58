"""The models that imported cases need, each against its own physics."""

import numpy as np
import pytest
from scipy.optimize import brentq

from hil_tests.simulator.pair import AMPS, VOLTS, pair
from hil_tests.simulator.test_faults import TO_PHASES
from relay_rt.base.errors import InputError

# The machine stands on the infinite bus, whose voltage is 0.9.
ON_GRID = {"machines.g1.bus": "grid", "machines.g1.voltage_pu": 0.9, "machines.g1.power_mw": 0}


def test_a_classical_machine_swings_at_its_natural_frequency(simulator, smib_data):
    system = smib_data()
    system["machines"]["g1"] = {
        **{"bus": "generator", "rating_mva": 2220, "power_mw": 0, "voltage_pu": 0.9},
        **{"inertia_s": 3.5, "damping_pu": 2, "x_subtransient_pu": 0.3},
    }
    for line in system["lines"].values():
        line["r_pu"] = 0.002
    plant = simulator(system=system)
    plant.handle.machines[0].slip_pu = 1e-4
    run = plant.run(2)
    natural = np.sqrt(120 * np.pi * 0.9**2 / (0.3 + 0.15 + 1 / 3) / 7)
    expected = 1e-4 * 120 * np.pi / natural * np.exp(-run.t * 2 / 14) * np.sin(natural * run.t)
    swing = run.rotor_angle_rad[:, 0] - run.rotor_angle_rad[0, 0]
    assert swing == pytest.approx(expected, abs=0.02 * expected.max())


def test_a_saturating_machine_follows_its_open_circuit_curve(simulator):
    changes = {"machines.g1": {"saturation": 5, "saturation_start_pu": 0.8, "d.transient_s": 0.3}}
    opened = {"kind": "machine", "machine": "g1", "start_s": 0}
    plant = simulator(changes=ON_GRID | changes, events=[opened])
    state = plant.handle.machines[0]
    assert state.field_voltage == pytest.approx(0.9 + 5 * 0.1**2, abs=1e-3)
    state.field_voltage = 1.6
    plant.run(2)
    flux = brentq(lambda flux: flux + 5 * (flux - 0.8) ** 2 - 1.6, 0.8, 2)
    assert np.hypot(*state.flux) == pytest.approx(flux, rel=1e-3)


STATIC = {"gain": 50, "regulator_s": 0.001, "exciter_s": 0, "feedback_gain_s": 0, "saturation": 0}


def test_a_static_exciter_follows_its_lead_and_lag(simulator):
    plant = simulator(
        changes=ON_GRID | {"machines.g1.exciter": STATIC | {"lead_s": 0.2, "lag_s": 1}}
    )
    state = plant.handle.machines[0]
    before = state.field_voltage
    state.exciter.reference += 0.01
    for tenths in range(1, 6):
        plant.run(0.1)
        expected = 0.5 * (1 - 0.8 * np.exp(-tenths / 10))
        assert state.field_voltage - before == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "ceiling"), [({}, 5), ({"bus_fed": True}, 4.5), ({"max_error_pu": 0.05}, 2.5)]
)
def test_a_static_exciters_ceilings(simulator, keys, ceiling):
    plant = simulator(changes=ON_GRID | {"machines.g1.exciter": STATIC | keys})
    plant.handle.machines[0].exciter.reference += 1
    plant.run(0.1)
    assert plant.handle.machines[0].field_voltage == pytest.approx(ceiling, rel=1e-3)


def test_a_series_capacitor_rings_below_the_fundamental(simulator):
    """0.125 pu against 0.5 resonates at half the frequency, and dies away at R / 2L."""
    changes = {
        "buses.middle.voltage_kv": 100,
        "lines.short": {"to": "middle", "r_pu": 0.01},
        "series_capacitors.bank": {"from": "middle", "to": "grid", "x_pu": 0.125, "r_pu": 0.01},
    }
    opened = {"kind": "line", "line": "short", "start_s": 0, "duration_s": 0.02}
    steady, reclosed = (
        pair(simulator, changes=changes, events=events).run(0.3).samples[:, 3:] / AMPS
        for events in ([], [opened])
    )
    assert steady.max() == pytest.approx(2 * np.sin(np.radians(10)) / abs(0.02 + 0.375j), rel=1e-3)
    ringing = (reclosed - steady) @ [0, 1, -1]  # the zero sequence has a frequency of its own
    three_periods_on = np.exp(-0.1 * 0.02 * 120 * np.pi / (2 * 0.5))
    assert np.abs(ringing[1000:]).max() > 0.1
    assert ringing[3000:5000] == pytest.approx(three_periods_on * ringing[1000:3000], abs=0.01)


def test_a_phase_shifter_turns_the_sequences_opposite_ways(simulator, phasors):
    shifter = {"from": "near", "to": "plant", "x_pu": 1e-5, "windings": "wye-wye", "shift_deg": 25}
    changes = {
        "buses.near.voltage_kv": 100,
        "sources.near": {"bus": "near", "r_pu": 0.05, "x_pu": 0.2},
        "lines.stub": {"from": "near", "to": "grid", "x_pu": 1000},
        "transformers.shifter": shifter,
    }
    fault = {"kind": "ag", "line": "short", "start_s": 0}
    before, after = (
        np.linalg.solve(TO_PHASES, phasors(run, 0.15)[:3] / VOLTS)
        for run in (
            pair(simulator, fault, changes=changes, relay_bus=bus, relay_line=line).run(0.2)
            for bus, line in (("near", "stub"), ("plant", "short"))
        )
    )
    assert before / after == pytest.approx(np.exp(1j * np.radians([0, 25, -25])), abs=0.001)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transformers.step-up.x_pu": -0.1}, "step-up.x_pu: .* but in a star"),
        ({"machines.g1": {"damping_pu": 1e5}}, "damping_pu should be at most"),
        ({"machines.g1.exciter.max_error_pu": 0.01}, "exciter: the load flow needs an error"),
    ],
)
def test_what_could_not_run_is_refused(simulator, changes, message):
    with pytest.raises(InputError, match=message):
        simulator(changes=changes)
