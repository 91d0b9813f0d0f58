"""`scv` against each threshold in the manual's table."""

import pytest

from hil_tests.relay.phasor_bench import (
    ALL_LOOPS,
    CYCLE,
    GROUND_LOOPS,
    LEAST,
    PHASE_LOOPS,
    Bench,
    MethodBench,
    at,
    first,
    lagging,
    new,
    seen,
)
from hil_tests.two_source import ABC, Z1
from relay_rt._kernels import lib

BLOCK = lib.RR_BLOCK


def scv(volts, slope=0.0, current=1.0, across=0.3):
    """A swing-centre voltage that moves by `slope` in a cycle."""
    return lambda t: {"v1": complex(volts + slope * 60 * t, across), "i1": lagging(current)}


def slopes(voltages, current=1.0):
    state = new("rr_scv_slopes")
    for volts in voltages:
        lib.rr_scv_slopes_step(state, (volts, 0.3), (current, 0), LEAST)
    return state


def test_the_slopes_are_means_over_a_quarter_cycle_to_two_cycles():
    voltages = [0.2 + 1e-4 * beat**2 for beat in range(40)]
    found = slopes(voltages)
    means = [(voltages[-1] - voltages[-1 - beats]) / beats * CYCLE for beats in (2, 4, 8, 16)]
    assert [found.ultra_fast, found.fast, found.cycle, found.slow] == pytest.approx(means, rel=1e-3)
    assert found.bend == pytest.approx(2e-4 * CYCLE, rel=1e-2)
    assert slopes([0.9]).ultra_fast == 0


def test_with_no_current_it_is_the_voltage_and_its_leap_through_step_is_no_slope():
    assert slopes([0.4], 0.9 * LEAST).scv == pytest.approx(0.5)
    assert slopes([0.55, -0.55]).ultra_fast == 0
    assert slopes([0.45, -0.45]).ultra_fast == pytest.approx(-0.9 * CYCLE / 2)


@pytest.mark.parametrize(
    ("noise", "step", "is_step"),
    [(0, 0.07, 1), (0, 0.05, 0), (0.04, 0.15, 1), (0.04, 0.13, 0), (0.5, 0.3, 1)],
)
def test_a_step_is_a_bend_of_0_06_above_twice_the_usual(noise, step, is_step):
    rough = [0.5 + noise / 32 * (-1) ** beat for beat in range(301)]
    slope = rough[-1] - rough[-2]
    assert (slopes([*rough, rough[-1] + slope - step / CYCLE]).since_step == 0) == is_step


@pytest.mark.parametrize(
    ("old", "late", "beats", "is_smooth"),
    [
        (0.0006, 0.0006, 12, 1),
        (-0.0004, 0, 12, 0),
        (0.0011, 0.04, 12, 1),
        (0.0009, 0.04, 12, 0),
        (0.02, 0.1, 13, 1),
        (0.02, 0.1, 12, 0),
    ],
)
def test_a_swing_s_signature_is_a_slope_that_was_there_three_cycles_ago(
    old, late, beats, is_smooth
):
    voltages = [
        0.5 + old * min(k, 0) / CYCLE + late * max(k, 0) / CYCLE for k in range(-40, beats + 1)
    ]
    assert lib.rr_scv_slopes_smooth(slopes(voltages)) == is_smooth


def settled(path, **tables):
    bench = MethodBench("scv", path(0), **tables)
    bench.run(40)
    return bench


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("volts", "slope", "cycles"),
    [
        (0.5, 0.0024, None),
        (0.5, 0.003, 5 + 13 / 8),
        (0.5, 0.0165, 5.25),
        (0.5, 0.018, 1.75 + 3 / 8),
        (0.02, 0.003, None),
        (0.89, 0.003, None),
    ],
)
def test_the_slope_detector_blocks_after_5_cycles_or_1_75(volts, slope, cycles, sign):
    path = scv(volts, sign * slope)
    found = first(settled(path).run(8 * CYCLE, path))
    assert found == (None if cycles is None else cycles * CYCLE - 1)


@pytest.mark.parametrize(
    ("z", "reach3", "is_inside"),
    [
        (3.5, 2.4, 1),
        (-3.7, 2.4, 0),
        (4.7j, 2.4, 1),
        (4.9j, 2.4, 0),
        (2.3, 1.3, 1),
        (2.5, 1.3, 0),
        (-3.5j, 1.3, 1),
        (3.7j, 1.3, 0),
    ],
)
def test_the_starter_zone_is_set_by_zones_2_and_3(z, reach3, is_inside):
    bench = MethodBench(
        "scv", {"v1": 0.2 * z, "i1": lagging(0.2)}, zone3={"reach_ohm": reach3 * abs(Z1)}
    )
    assert bench.run(1, look="starter") == [is_inside]
    assert bench.show({"v1": 0, "i1": 0.9 * LEAST}).run(1, look="starter") == [0]


@pytest.mark.parametrize(("slope", "blocks"), [(0.53, True), (0.57, False)])
def test_a_slope_over_0_55_is_a_fault_s(slope, blocks):
    def path(t):  # it gathers pace too gently for a step
        return scv(-2.7 + 30 * slope * min(t, 0.05) ** 2 / 0.05 + 60 * slope * max(t - 0.05, 0))(0)

    assert any(settled(path).run(70, path)) == blocks


@pytest.mark.parametrize(
    ("slope", "kink", "beats"), [(0.25, 0.25, 17), (0.25, 0.2, 14), (0.05, 0.25, 14)]
)
def test_so_is_a_steep_one_that_bends_sharply_and_the_timing_waits_half_a_cycle(slope, kink, beats):
    bench = settled(scv(0))
    bench.run(5, scv(0, slope))
    after_kink = (6 * slope + kink) / CYCLE
    bench.run(1, scv(after_kink))
    assert first(bench.run(30, scv(after_kink, slope))) == beats


def test_the_traces_are_the_slopes_and_the_release():
    bench = blocked()
    bench.show(scv(0.05)(0)).run(2)
    assert bench.trace("bend_pu_cycle") == pytest.approx(0.45 * CYCLE, rel=0.01)
    assert first(bench.run(20, look="three_phase_fault")) == CYCLE + 1


def blocked(volts=0.5):
    bench = settled(scv(volts + 0.12))
    assert bench.run(4 * CYCLE, scv(volts + 0.12, -0.03))[-1] == BLOCK
    return bench


@pytest.mark.parametrize(
    ("path", "cycles"),
    [
        (scv(0.5, 0.003), None),
        (scv(0.5, -0.002), 12),
        (scv(0.86, 0.003), 30),
        (scv(0.5, 0.003, current=0.05), 30),
        (scv(0.5, 0.6), 4),
    ],
)
def test_the_block_resets_when_the_voltage_is_still_away_or_racing(path, cycles):
    lasted = sum(map(bool, blocked().run(40 * CYCLE, path))) / CYCLE
    assert lasted == pytest.approx(cycles or 40, abs=0.3)


@pytest.mark.parametrize(("name", "value"), [("open_poles", 7), ("potential_lost", True)])
def test_or_at_once_with_no_line_or_no_potential(name, value):
    bench = blocked()
    setattr(bench.swing, name, value)
    assert bench.run(1) == [0]


def test_a_fault_that_it_has_released_does_not_reset_it():
    bench = blocked().show(scv(0.5)(0) | {"i2": 0.5})
    bench.run(30 * CYCLE)
    assert (bench.held(), bench.out.signals, bench.trace("slope_block")) == (
        [GROUND_LOOPS] * 3,
        0,
        1,
    )


def test_the_signature_detector_answers_a_first_pickup_between_beats():
    for was_picked_up in (False, True):
        bench = MethodBench("scv", scv(0.95)(0)).pick_up(3 if was_picked_up else None)
        bench.run(40 * CYCLE)
        bench.run(4 * CYCLE, scv(0.95, -0.002))
        bench.m.beat = False
        assert bench.pick_up(2).step() == BLOCK * (not was_picked_up)
        bench.m.beat = True
        assert sum(map(bool, bench.run(20 * CYCLE))) == (10 * CYCLE - 1) * (not was_picked_up)


@pytest.mark.parametrize(("beats", "blocks"), [(4 * CYCLE - 2, True), (4 * CYCLE, False)])
def test_for_four_cycles_after_a_gap_any_pickup_is_a_swing_s(beats, blocks):
    bench = settled(scv(0.5))
    bench.resume(0.01)
    bench.run(beats)
    assert bench.pick_up(3).run(1) == [BLOCK * blocks]
    (bench := blocked()).resume(0.01)
    assert bench.run(1) == [BLOCK]


@pytest.mark.parametrize(
    ("beats", "zone", "blocks"), [(33, 1, True), (31, 1, False), (40, 2, False)]
)
def test_the_dependable_block_answers_zone_1_four_cycles_into_a_fault_ahead(beats, zone, blocks):
    bench = settled(scv(0.5)).pick_up(3)
    bench.run(beats)
    assert sum(bench.pick_up(zone).run(99, look="dependable_block")) == 8 * CYCLE * blocks


@pytest.mark.parametrize(
    ("behind_beats", "after_beats", "zone", "blocks"),
    [(32, 22, 2, True), (31, 1, 2, False), (32, 24, 2, False), (32, 1, 3, False)],
)
def test_or_zone_2_within_three_cycles_of_a_fault_behind_that_long(
    behind_beats, after_beats, zone, blocks
):
    bench = settled(scv(0.9))
    bench.show(scv(0.9)(0) | {"i2": 0.5, "v2": 0.5}).run(behind_beats)
    bench.show(scv(0.9)(0)).run(after_beats)
    assert bench.pick_up(zone).run(1, look="dependable_block") == [blocks]


def release(state, open_poles=0, near=True, zone=None, beats=12, **given):
    bench, found = Bench(state).pick_up(zone), new("rr_scv_release")
    bench.swing.open_poles = open_poles
    given = new("rr_scv_slopes", **{"scv": 0.5, "since_step": 9} | given)

    def step():
        lib.rr_scv_release_step(found, bench.swing, given, near)
        return found.loops

    return bench.beats(beats, step), found.reverse


@pytest.mark.parametrize(
    ("given", "is_released"),
    [
        ({}, True),
        ({"scv": -0.11}, False),
        ({"cycle": -0.011}, False),
        ({"since_step": 0}, False),
        ({"since_step": 39}, True),
        ({"since_step": 40}, False),
        ({"near": False}, False),
    ],
    ids=str,
)
def test_a_step_to_a_low_and_flat_voltage_is_a_three_phase_fault(given, is_released):
    found, _ = release(seen(0.5), beats=5, **{"scv": 0.095, "cycle": 0.009} | given)
    assert found == [0] * 3 + [ALL_LOOPS * is_released] * 2


@pytest.mark.parametrize(
    ("state", "after_4", "after_10"),
    [
        ({"i1": 2, "i2": 1}, 0, PHASE_LOOPS),
        ({"i1": 2, "i2": 1, "v2": 1}, 0, 0),
        ({"i1": 2, "i0": 0.11}, GROUND_LOOPS, GROUND_LOOPS),
        ({"i1": 2, "i0": 0.09}, 0, 0),
        ({"i0": LEAST / 2.5}, GROUND_LOOPS, GROUND_LOOPS),
        ({"i0": LEAST / 3.5}, 0, 0),
    ],
)
def test_unbalance_ahead_releases_the_phase_loops_and_i0_the_ground_loops(state, after_4, after_10):
    assert release(state)[0] == [0] * 3 + [after_4] * 6 + [after_10] * 3


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(("degrees", "is_released"), [(58, 0), (-58, 0), (62, 1), (-62, 1)])
def test_with_a_pole_open_i0_must_leave_the_sector_of_its_i2(degrees, is_released, phase):
    state = {"i1": 2, "i2": ABC[phase], "i0": at(0.5, degrees)}
    assert release(state, 1 << phase)[0][-1] == ALL_LOOPS * is_released
    assert not any(release(state, 7 & ~(1 << phase))[0] + release(state | {"i1": 9}, 1 << phase)[0])


@pytest.mark.parametrize(
    ("state", "given", "is_behind"),
    [
        (seen(-0.5), {}, True),
        (seen(0.09), {}, True),
        (seen(0.11), {}, False),
        (seen(-0.5), {"near": False}, False),
        (seen(-0.5), {"zone": 3}, False),
        (seen(-0.5), {"open_poles": 1}, False),
    ],
)
def test_a_balanced_fault_behind_is_told_by_z1(state, given, is_behind):
    assert release(state, **given)[1] == is_behind


def test_the_dependable_block_forgets_the_fault_before_it_and_comes_once_for_it():
    bench = settled(scv(0.5)).show(scv(0.5)(0) | {"i2": 0.5}).pick_up(3)
    bench.run(40)
    bench.m.beat = False
    bench.pick_up(1).step()
    assert bench.held() == [ALL_LOOPS] * 3
    bench.m.beat = True
    bench.show(scv(0.5)(0)).pick_up(2).run(7 * CYCLE)
    assert sum(bench.pick_up(1).run(99, look="dependable_block")) == CYCLE - 1
