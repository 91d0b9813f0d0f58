"""`fzc`, and the methods that the papers compare themselves with: claims and weaknesses."""

import numpy as np
import pytest

from hil_tests.relay.swing.test_tzb import first_negative_s, judge, smib
from hil_tests.two_source import DELAYS_S, Z1, Fault, System, falls, reaches, rises, slip, swing
from relay_rt.base.errors import InputError

SYSTEM = System()
# The blinder's default sources: half the line at each end.
EVEN = System(sir=0.5, lines=1.5)


def play(method, samples, system=SYSTEM, **table):
    return system.play(samples, method, swing={method: table})


def saw_fault(result, method):
    return result.traces[f"{method}.fault"].any()


def heavy_load(t):
    return 15 + 100 * np.clip((t - 0.3) / 3, 0, 1)


def test_fzc_crosses_zero_with_the_rotor_on_a_stable_swing():
    run = smib(0.2, None)
    result = judge(run, "fzc")
    rotor_s = first_negative_s(run.t, run.rotor_speed_pu[:, 0] - run.rotor_speed_pu[0, 0], 1.2)
    assert 0 < rises(result, "SWING_STABLE")[0] - rotor_s < 0.1
    assert rises(result, "BLOCK") == rises(result, "SWING_STABLE")
    assert not rises(result, "TRIP")


def test_fzc_frees_zone_3_on_an_unstable_swing():
    result = judge(smib(0.4), "fzc")
    unstable_s = rises(result, "SWING_UNSTABLE")[0]
    assert all(t < unstable_s for t in rises(result, "BLOCK"))
    assert len(falls(result, "BLOCK")) == len(rises(result, "BLOCK"))


def test_fzc_leaves_out_the_voltage_term():
    # With both sources rising together, P goes with E squared: dP/dt / E is twice d(P/E)/dt.
    samples = SYSTEM.samples(0.8, 30.0, size=lambda t: 0.92 + 0.1 * t)
    fzc = play("fzc", samples).traces["fzc.speed_rad_s"][-500:]
    printed = play("tzb", samples, printed_formula=True).traces["tzb.speed_rad_s"][-500:]
    assert fzc / printed == pytest.approx(2, rel=0.03)


def test_the_blinders_timer_is_the_fastest_slips_time_between_them():
    degrees = slip(1)
    traces = play("blinder", EVEN.samples(1, degrees), EVEN, slip_hz=1).traces
    across = traces["blinder.across_ohm"]
    outer_s, inner_s = (
        traces["t"][np.argmax(across < traces[f"blinder.{name}_ohm"])]
        for name in ("outer", "inner")
    )
    turned_deg = np.diff(degrees(np.array([outer_s, inner_s]) - 0.009))[0]  # half a window late
    assert traces["blinder.timer_s"][-1] == pytest.approx(turned_deg / 360, rel=0.05)


@pytest.mark.parametrize("hz", [0.3, 1.7, -1.7, 2.5, 7])
def test_the_blinder_blocks_slips_up_to_its_setting_and_trips_on_faster_ones(hz):
    samples = EVEN.samples(0.6 + 2 / abs(hz), slip(hz, ramp_s=0.05))
    assert bool(rises(play("blinder", samples, EVEN), "TRIP")) == (abs(hz) > 2)
    assert not rises(play("blinder", samples, EVEN, slip_hz=1.3 * abs(hz)), "TRIP")


def test_the_blinder_calls_a_stable_swing_unstable_once_it_reaches_the_inner():
    degrees = swing(0.5, 100)
    result = play("blinder", EVEN.samples(2, degrees), EVEN)
    inner_deg = 2 * np.degrees(np.arctan(1 / 1.32))
    assert 0 < rises(result, "SWING_UNSTABLE")[0] - reaches(degrees, inner_deg) < 0.02
    shallow = play("blinder", EVEN.samples(2, swing(0.5, inner_deg - 3)), EVEN)
    assert rises(shallow, "BLOCK")
    assert not rises(shallow, "SWING_UNSTABLE")


@pytest.mark.parametrize(("kind", "after_s"), [("AG", 0.3), ("BC", 0.3), ("ABC", 2)])
def test_a_three_phase_fault_in_the_blinders_block_waits_for_the_unblock_timer(kind, after_s):
    once = swing(1, 90)
    samples = EVEN.samples(3, lambda t: once(np.minimum(t, 0.8)), [Fault(kind, 0.4, on_s=0.85)])
    result = play("blinder", samples, EVEN)
    assert rises(result, "TRIP")[0] - rises(result, "BLOCK")[0] == pytest.approx(after_s, abs=0.04)


def test_a_lone_outer_blinder_draws_the_inner_one_in():
    traces = play("blinder", SYSTEM.samples(0.1), outer_ohm=abs(Z1)).traces
    assert traces["blinder.inner_ohm"][-1] == pytest.approx(abs(Z1) / 1.25)
    with pytest.raises(InputError, match=r"swing.blinder: outer_ohm .* more than 60"):
        play("blinder", SYSTEM.samples(0.1), inner_ohm=60, outer_ohm=50)


@pytest.mark.parametrize(("method", "trips"), [("blinder", True), ("tmf", False), ("dvdt", False)])
def test_load_that_creeps_into_zone_3_trips_only_the_blinder(method, trips):
    result = play(method, SYSTEM.samples(5.5, heavy_load))
    assert rises(result, "BLOCK")
    assert bool(rises(result, "TRIP")) == trips


def test_tmf_is_the_gap_between_each_current_and_its_sinusoid():
    samples = SYSTEM.samples(0.5)
    samples[:, 4] += 100  # no sinusoid fits an offset
    assert play("tmf", samples).traces["tmf.sum_a"][-1] == pytest.approx(32 * 100, rel=0.01)


def test_tmf_needs_the_angle_too_so_a_step_in_load_is_no_fault():
    samples = SYSTEM.samples(0.6, lambda t: np.where(t < 0.3, 10.0, 55.0))
    result = play("tmf", samples)
    assert (result.traces["tmf.sum_a"] > result.traces["tmf.threshold_a"]).any()
    assert not result.traces["tmf.fault"][result.traces["t"] > 0.325].any()  # a window later


@pytest.mark.parametrize("on_s", [0.7, 1.0, 1.3])
def test_tmf_finds_a_three_phase_fault_in_a_swing(on_s):
    result = play("tmf", SYSTEM.samples(2, swing(0.5, 120), [Fault("ABC", 1.9, on_s)]))
    assert 0 < rises(result, "TRIP")[0] - on_s - DELAYS_S[2] < 0.04


@pytest.mark.parametrize(
    ("method", "hz", "fooled"),
    [("tmf", 1, False), ("tmf", 7, True), ("dvdt", 0.2, False), ("dvdt", 2, True)],
)
def test_a_fast_swing_passes_for_a_fault(method, hz, fooled):
    result = play(method, SYSTEM.samples(0.8 + 1 / hz, slip(hz)))
    assert rises(result, "Z3")
    assert saw_fault(result, method) == fooled


@pytest.mark.parametrize(("fall_pu_s", "fault"), [(0.9, True), (1.1, False)])
def test_dvdt_compares_the_fall_with_its_setting(fall_pu_s, fault):
    samples = SYSTEM.samples(0.6, 0.0, size=lambda t: 1 - np.clip(t - 0.3, 0, None))
    result = play("dvdt", samples, fall_pu_s=fall_pu_s)
    assert result.traces["dvdt.slope_pu_s"][-1] == pytest.approx(-1, rel=0.02)
    assert saw_fault(result, "dvdt") == fault
