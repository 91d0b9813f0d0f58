"""Ahead or behind: by the sequence impedances, by the lag, and by the first flow of energy."""

import pytest

from hil_tests.relay.phasor_bench import AHEAD, BEHIND, LEAST, UNKNOWN, A, Bench, lagging, new
from relay_rt._kernels import lib


def unbalance(i1=0, i2=0, z2=-0.5, i0=0, z0=-0.5, v1=1):
    return {"v1": v1, "i1": i1, "i2": 1j * i2, "v2": 1j * i2 * z2, "i0": i0, "v0": i0 * z0}


@pytest.mark.parametrize(
    ("state", "direction"),
    [
        (unbalance(0.5, 0.06, z2=0.03), AHEAD),
        (unbalance(0.5, 0.06, z2=0.07), BEHIND),
        (unbalance(0.5, 0.04), UNKNOWN),
        (unbalance(0.5, 0.04, i0=0.02, z0=1), BEHIND),
        (unbalance(0.5, 0.04, z2=1, i0=0.02), AHEAD),
        (unbalance(0.5, i0=0.01), UNKNOWN),
        (unbalance(i2=LEAST / 5), AHEAD),
        (unbalance(i2=LEAST / 7), UNKNOWN),
        (unbalance(i0=LEAST / 5), AHEAD),
        (unbalance(i0=LEAST / 7), UNKNOWN),
        (unbalance(i2=0.11, i0=0.5, z0=1), AHEAD),  # a parallel line has reversed V0
        (unbalance(i2=0.09, z2=1, i0=0.5), AHEAD),  # an inverter's I2 is not believed
    ],
)
def test_a_weak_fault_goes_by_i2_if_there_is_enough_and_else_by_i0(state, direction):
    bench = Bench(state)
    assert lib.rr_unbalance_direction(bench.m, bench.setup) == direction


@pytest.mark.parametrize("size", [0.2, 3])
@pytest.mark.parametrize(
    ("lag_deg", "direction"),
    [(-30, AHEAD), (120, AHEAD), (-40, UNKNOWN), (130, UNKNOWN), (150, BEHIND), (-60, BEHIND)],
)
def test_balanced_currents_are_ahead_from_minus_35_to_125_degrees(lag_deg, direction, size):
    assert lib.rr_phase_direction(Bench({"i1": lagging(size, lag_deg)}).view) == direction


@pytest.mark.parametrize(
    ("state", "known", "direction"),
    [
        (unbalance(1, 0.5, z2=0.3), AHEAD, BEHIND),
        (unbalance(1, 0.5), AHEAD, AHEAD),
        (unbalance(1, 0.5), BEHIND, BEHIND),
        (unbalance(1, 0.12, z2=0.3), AHEAD, AHEAD),
    ],
)
def test_overcurrent_takes_an_unbalance_as_ahead_only_if_it_surely_is(state, known, direction):
    bench = Bench(state)
    bench.view.direction = known
    assert lib.rr_phase_direction(bench.view) == direction


@pytest.mark.parametrize(
    ("state", "open_poles", "direction"),
    [
        (unbalance(1, 0.3, z2=0.4), 0, AHEAD),
        (unbalance(1, 0.3, z2=0.6), 0, BEHIND),
        (unbalance(1, 0.3, z2=0.6), A, UNKNOWN),
        (unbalance(2, 0.1, z2=1.4, v1=0.5), 0, BEHIND),  # deep in a swing
        (unbalance(2, 0.1, z2=1.1, v1=0.5), 0, UNKNOWN),
        (unbalance(2, 0.1, z2=-1.4, v1=0.5), 0, UNKNOWN),
        (unbalance(2, LEAST / 2, z2=50), 0, BEHIND),
        (unbalance(2, LEAST / 4, z2=100), 0, UNKNOWN),
    ],
)
def test_the_zones_go_by_the_negative_sequence_impedance(state, open_poles, direction):
    bench = Bench(state)
    found = lib.rr_direction_step(new("rr_direction"), bench.m, bench.setup, open_poles, False)
    assert found == direction


def points_behind(lines, phase=0, v1=0.97, picked_up=False, distortion=0.0, later_lines=0):
    """After a change whose voltage is `lines` times its current."""
    bench, direction = Bench({"i1": 1}), new("rr_direction", energy=-1e3)
    bench.show({"v1": v1, "i1": 1}).ripple(3, 2, distortion)
    found = []
    for since in range(200):
        m = bench.m
        m.point, m.abrupt.since, m.beat = since, since, since % 4 == 0
        m.abrupt.change[since % 8][phase] = 0.1 * (lines if since < 8 else later_lines)
        m.abrupt.change[since % 8][3 + phase] = 0.1
        found += [since] * (
            lib.rr_direction_step(direction, m, bench.setup, 0, picked_up) == BEHIND
        )
    return found


@pytest.mark.parametrize("phase", range(3))
def test_energy_that_first_came_from_behind_holds_for_two_cycles(phase):
    assert points_behind(0.05, phase, later_lines=-9) == list(range(8, 72))


@pytest.mark.parametrize(
    "case",
    [{"lines": 0.03}, {"lines": -1}, {"lines": 1, "v1": 0.99}, {"lines": 1, "picked_up": True}],
)
def test_but_not_from_a_stiff_source_a_mere_transient_or_a_clearing(case):
    assert points_behind(**case) == []


def test_and_for_as_long_as_a_ct_is_saturated():
    assert points_behind(1, distortion=0.5) == list(range(8, 200))


@pytest.mark.parametrize(("fell_beats_ago", "is_behind"), [(3, True), (4, False)])
def test_the_voltage_must_have_fallen_with_that_change(fell_beats_ago, is_behind):
    bench = Bench().show({"v1": 0.9}).idle(fell_beats_ago)
    bench.m.abrupt.since = 8
    found = lib.rr_direction_step(new("rr_direction", energy=1), bench.m, bench.setup, 0, False)
    assert (found == BEHIND) == is_behind
