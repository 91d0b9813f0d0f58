"""The shipped single-machine system against hand calculation, Kang (2017) and ANDES."""

import numpy as np
import pytest

from relay_rt._kernels import lib

BASE_OHM = 500**2 / 2220
PEAK_VOLTS = 500e3 * np.sqrt(2 / 3)
SHORT_PU = 0.5 / 12 + 0.5j


def long_line_fault(duration_s, *, opened, kind="abc", start_s=1.0):
    fault = {"kind": kind, "line": "long", "start_s": start_s, "duration_s": duration_s}
    return fault | ({"opens_line": "long"} if opened else {})


def slips(run):
    return np.ptp(run.rotor_angle_rad) > 2 * np.pi


def first_zero_of_speed_s(run, after_s):
    return run.t[(run.t > after_s) & (run.rotor_speed_pu[:, 0] < 1)][0]


def test_starts_flat_at_the_load_flow(simulator):
    lines = SHORT_PU * 2 / 3
    terminal = np.exp(1j * np.linspace(0, 1, 100_001))
    current = (terminal - 0.9) / (0.15j + lines)
    at = np.abs((terminal * current.conj()).real - 0.8).argmin()
    terminal, current = terminal[at], current[at]

    run = simulator().run(10)
    turning = np.exp(1j * (2 * np.pi * 60 * run.t[:, None] - np.arange(3) * 2 * np.pi / 3))
    volts = ((0.9 + lines * current) * turning).real
    amps = (current * 2 / 3 * turning).real
    assert np.abs(run.samples[:, :3] / PEAK_VOLTS - volts).max() < 1e-4
    assert np.abs(run.samples[:, 3:] * BASE_OHM / PEAK_VOLTS - amps).max() < 1e-4
    # The delta winding lags the grid by 30°.
    q_axis = np.angle(terminal + (0.00125 + 1.76j) * current) - np.pi / 6
    assert np.abs(run.rotor_angle_rad - q_axis).max() < 1e-4
    assert np.abs(run.rotor_speed_pu - 1).max() < 1e-9


@pytest.mark.parametrize(("opened", "andes_s"), [(False, 0.415), (True, 0.343)])
def test_critical_clearing_time_is_within_2_percent_of_andes(simulator, opened, andes_s):
    assert not slips(simulator(long_line_fault(0.98 * andes_s, opened=opened)).run(5))
    assert slips(simulator(long_line_fault(1.02 * andes_s, opened=opened)).run(5))


@pytest.mark.parametrize(
    ("fault", "expected_s"),
    [
        (long_line_fault(0.3, opened=False), 1.45),  # Kang
        (long_line_fault(0.3, opened=True), 1.56),  # ANDES
    ],
)
def test_rotor_turns_back_when_others_say(simulator, fault, expected_s):
    run = simulator(fault).run(2)
    assert first_zero_of_speed_s(run, 1.3) == pytest.approx(expected_s, abs=0.015)


def test_scenario_smib_swings_through_zone_3_and_holds(simulator):
    run = simulator(long_line_fault(0.3, opened=True)).run(5)
    vector = np.exp(2j * np.pi / 3 * np.arange(3))
    impedance = (run.samples[:, :3] @ vector) / (run.samples[:, 3:] @ vector) / BASE_OHM
    inside = run.t[(run.t > 1.35) & (np.abs(impedance - 2 * SHORT_PU) < abs(2 * SHORT_PU))]
    assert not slips(run)
    assert [inside[0], inside[-1]] == pytest.approx([1.40, 1.66], abs=0.01)  # ANDES


def test_scenario_smib_unstable_slips(simulator):
    run = simulator(long_line_fault(0.4, opened=True)).run(5)
    assert slips(run)
    assert np.isfinite(run.samples).all()


def test_scenario_smib_fault_ends_with_the_trip(simulator):
    plant = simulator({"kind": "ag", "line": "short", "position": 0.5, "start_s": 1.0})
    before = plant.run(1.02)
    plant.run(0.06, trip=True)
    after = plant.run(1)
    assert np.abs(before.samples[-300:, 3]).max() > 2 * np.abs(before.samples[:300, 3]).max()
    assert not after.samples[:, 3:].any()


def test_blocks_of_any_size_and_single_steps_give_the_same_samples(simulator):
    fault = long_line_fault(0.02, opened=True, start_s=0.01)
    whole = simulator(fault).run(0.1)
    plant = simulator(fault)
    parts = [plant.run(seconds).samples for seconds in (0.00005, 0, 0.01235, 0.0376)]
    for _ in range(1000):
        lib.rr_plant_step(plant.handle)
        parts.append([list(plant.handle.bays[0].sample[0:6])])
    assert np.array_equal(np.concatenate(parts), whole.samples)
    assert lib.rr_plant_rotor_angle_rad(plant.handle, 0) == whole.rotor_angle_rad[-1, 0]
    assert lib.rr_plant_rotor_speed_pu(plant.handle, 0) == whole.rotor_speed_pu[-1, 0] != 1
