"""The swing-centre voltage method against the claims of its paper."""

import numpy as np
import pytest

from hil_tests.two_source import DELAYS_S, Fault, System, falls, reaches, rises, slip, swing

CYCLE_S = 1 / 60
SYSTEM = System(lines=1.5, noise=0.001)  # the swing's centre is halfway along the line


def play(seconds, degrees, faults=(), system=SYSTEM, method="scv"):
    return system.play(system.samples(seconds, degrees, faults), method)


def first_s(result, trace):
    on = result.traces[f"scv.{trace}"] > 0
    return result.traces["t"][np.argmax(on)] if on.any() else None


@pytest.mark.parametrize("system", [System(sir=0.2, lines=1.2), System(sir=2, lines=4)])
def test_the_voltage_is_the_cosine_of_half_the_angle_whatever_the_impedances(system):
    degrees = slip(1)
    traces = play(1.2, degrees, system=system).traces
    half = np.radians(degrees(traces["t"] - CYCLE_S / 2)) / 2
    # The line's resistance adds up to the cosine of its angle, 0.09.
    assert traces["scv.voltage_pu"] == pytest.approx(np.cos(half), abs=0.09)
    assert -traces["scv.slope_pu_cycle"].min() == pytest.approx(np.pi / 60, rel=0.05)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("hz", [0.1, 0.3, 1, 3, 5, 7])
def test_slips_of_a_tenth_to_seven_hertz_are_blocked(hz, sign):
    result = play(0.6 + max(0.7 / hz, 1), slip(sign * hz))
    assert rises(result, "BLOCK")[0] <= rises(result, "Z3")[0] < rises(result, "Z1")[0]
    assert not rises(result, "TRIP")


def test_the_signature_detector_blocks_a_zone_reached_before_the_slope_detector_acts():
    system = System(sir=0.2, lines=1.2)
    result = system.play(system.samples(1, slip(3)), "scv", reach3=5)
    assert rises(result, "BLOCK") == rises(result, "Z3")[:1]
    assert first_s(result, "signature_block") < first_s(result, "slope_block")
    assert not rises(result, "TRIP")


def test_a_swing_outside_the_starter_zone_is_ignored():
    result = play(1.5, swing(1, 90), system=System(sir=5, lines=10))
    assert result.traces["scv.voltage_pu"].min() < 0.8
    assert not rises(result, "BLOCK")


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
@pytest.mark.parametrize(("place", "zone"), [(0.5, 0), (1.0, 1), (1.4, 2)])
def test_a_fault_on_a_calm_system_is_not_blocked(kind, place, zone):
    result = play(0.9, 15, [Fault(kind, place)])
    assert 0 < rises(result, "TRIP")[0] - 0.3 - DELAYS_S[zone] < 2 * CYCLE_S
    assert not rises(result, "BLOCK")


@pytest.mark.parametrize("hz", [0.5, -2, 5])
@pytest.mark.parametrize("angle", [120, 150, 230])
def test_a_three_phase_fault_in_a_swing_is_released_in_two_to_five_cycles(hz, angle):
    on_s = reaches(slip(hz), angle)
    result = play(on_s + 0.2, slip(hz), [Fault("ABC", 0.4, on_s)])
    assert rises(result, "BLOCK")[0] < on_s
    assert 2 <= (rises(result, "TRIP")[0] - on_s) / CYCLE_S <= 5


def test_a_three_phase_fault_at_the_swings_centre_makes_no_step_and_waits_for_the_reset():
    on_s = reaches(slip(0.5), 180)
    result = play(on_s + 0.4, slip(0.5), [Fault("ABC", 0.5, on_s)])
    assert 10 < (rises(result, "TRIP")[0] - on_s) / CYCLE_S < 15


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG"])
def test_an_unbalanced_fault_in_a_swing_is_released(kind):
    on_s = reaches(slip(1), 110)
    result = play(on_s + 0.2, slip(1), [Fault(kind, 0.4, on_s)])
    assert rises(result, "BLOCK")[0] < on_s
    assert 0 < (rises(result, "TRIP")[0] - on_s) / CYCLE_S < 2


@pytest.mark.parametrize("fault", [Fault("ABC", 1.1, 0.3, 0.5), Fault("ABC", 0, 0.3, 0.5)])
def test_the_dependable_block_covers_a_swing_that_a_slow_clearing_leaves_in_zone_1(fault):
    degrees = slip(2, ramp_s=0.05)
    result = play(1, degrees, [fault])
    assert fault.off_s < first_s(result, "dependable_block") <= min(rises(result, "Z1")[0], 0.54)
    assert not rises(result, "TRIP")


@pytest.mark.parametrize(("pole", "kind"), [("A", "BG"), ("B", "CG"), ("C", "AG")])
def test_with_a_pole_open_ground_loops_are_blocked_until_a_fault(pole, kind):
    system, degrees = System(lines=1.5, opens_s=0.1, opens=pole), slip(1)
    healthy = play(1.6, degrees, system=system)
    assert rises(healthy, "Z1")
    assert not rises(healthy, "TRIP")
    on_s = reaches(degrees, 420)
    faulted = play(on_s + 0.2, degrees, [Fault(kind, 0.3, on_s)], system)
    assert rises(faulted, "BLOCK")[0] < on_s < falls(faulted, "BLOCK")[0]
    assert 0 < rises(faulted, "TRIP")[0] - on_s < 3 * CYCLE_S


def test_the_block_resets_ten_cycles_after_the_slope_has_died():
    result = play(1.3, lambda t: swing(1, 100)(np.minimum(t, 0.8)))
    assert 10 <= (falls(result, "BLOCK")[0] - 0.8) / CYCLE_S < 13
