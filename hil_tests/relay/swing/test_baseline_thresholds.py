"""`blinder`, `dvdt`, `tmf` and `superimposed` against each of their thresholds."""

import math

import pytest

from hil_tests.relay.phasor_bench import (
    ALL_LOOPS,
    CYCLE,
    LEAST,
    MethodBench,
    by_phase,
    first,
    lagging,
    seen,
)
from hil_tests.two_source import PEAK_V, Z1
from relay_rt._kernels import lib

BLOCK = lib.RR_BLOCK


INNER, OUTER = 1.32, 1.65  # in line lengths: 1.1 times zone 3's radius, and 1.25 times that


def blinder(**keys):
    bench = MethodBench("blinder", seen(5j, 0.2), swing={"blinder": {"timer_s": 0.01} | keys})
    bench.run(1)
    return bench


@pytest.mark.parametrize(
    ("z", "is_between"),
    [
        *(
            (1.2 + 1j * side * x, INNER < x < OUTER)
            for side in (1, -1)
            for x in (1.3, 1.34, 1.63, 1.67)
        ),
        *((1.2 + side * x, INNER < x < OUTER) for side in (1, -1) for x in (1.3, 1.34, 1.63, 1.67)),
    ],
)
def test_the_blinders_are_two_rectangles_round_zone_3(z, is_between):
    bench = blinder().show(seen(z, 0.5))
    assert first(bench.run(30)) == (19 if is_between else None)  # points, so the 20th is past 10 ms
    assert (bench.held(), bench.out.swinging) == ([ALL_LOOPS * is_between] * 3, is_between)
    found = [bench.trace(name) for name in ("along_ohm", "across_ohm", "transit_s")]
    assert found == pytest.approx(
        [z.real * abs(Z1), -z.imag * abs(Z1), is_between * 30 / 1920], abs=1e-3
    )


def test_blinders_that_are_given_are_used_and_a_block_ends_in_its_time():
    bench = blinder(inner_ohm=60, outer_ohm=80, unblock_s=0.1).show(seen(1.5j, 0.5))
    assert sum(map(bool, bench.run(400))) == pytest.approx(0.1 * 1920, abs=1)
    assert [bench.trace("inner_ohm"), bench.trace("outer_ohm")] == pytest.approx([60, 80])


def test_dvdt_starts_from_the_voltage_that_it_finds():
    assert MethodBench("dvdt").run(2 * CYCLE, look="slope_pu_s") == [0] * 2 * CYCLE


def test_its_timer_follows_from_the_sources():
    keys = {"local_source_ohm": 2 * abs(Z1), "remote_source_ohm": 3 * abs(Z1), "slip_hz": 4}
    bench = MethodBench("blinder", swing={"blinder": keys})
    turn_rad = 2 * (math.atan(3 / INNER) - math.atan(3 / OUTER))
    assert bench.run(1, look="timer_s") == [pytest.approx(turn_rad / (8 * math.pi))]


@pytest.mark.parametrize(
    ("state", "given", "blocks", "goes_on"),
    [
        ({"i2": 0.5}, {}, False, False),
        ({"i2": 0.5}, {"open_poles": 1}, True, True),
        ({"i2": 0.5}, {"since": -1000}, False, True),
        ({}, {"potential_lost": True}, False, False),
        (seen(1.5j, 0.9 * LEAST), {}, False, False),
    ],
)
def test_what_keeps_it_from_blocking_and_what_also_lifts_a_block(state, given, blocks, goes_on):
    for before, expected in ((0, blocks), (30, goes_on)):
        bench = blinder().show(seen(1.5j, 0.5))
        bench.run(before)
        bench.m.abrupt.since = given.get("since", 36)
        bench.swing.open_poles = given.get("open_poles", 0)
        bench.swing.potential_lost = "potential_lost" in given
        assert bench.show(seen(1.5j, 0.5) | state).run(30)[-1] == BLOCK * expected


def test_only_a_balanced_swing_inside_the_inner_one_is_unstable_and_stays_so():
    bench = blinder().show(seen(1.5j, 0.5))
    bench.run(30)
    assert bench.show(seen(1j, 0.5) | {"i2": 0.5}).run(1) == [0]
    assert (
        bench.show(seen(1j, 0.5)).run(1) + bench.show(seen(1.5j, 0.5)).run(1)
        == [BLOCK | lib.RR_SWING_UNSTABLE] * 2
    )
    assert bench.show(seen(2j, 0.5)).run(1) == [0]


def test_the_default_thresholds_of_dvdt_and_tmf_are_the_manual_s():
    assert MethodBench("dvdt").run(1, look="threshold_pu_s") == [pytest.approx(-1.2)]
    bench = MethodBench("tmf")
    bench.run(1)
    step_a, midway_deg = PEAK_V / abs(Z1) / (5 + 2.4), (30 + math.degrees(math.atan2(45, 4))) / 2
    assert bench.trace("threshold_a") == pytest.approx(16 * step_a / math.pi, rel=1e-4)
    assert bench.trace("threshold_cos") == pytest.approx(
        math.cos(math.radians(midway_deg)), rel=1e-4
    )
    flat = MethodBench("tmf", line={"z1_ohm": {"r": 30, "x": 30}})
    assert flat.run(1, look="threshold_cos") == [pytest.approx(math.cos(math.radians(33.75)))]


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(
    ("lag_deg", "late_beats", "is_fault"), [(42, 6, 1), (42, 7, 0), (38, 0, 0), (-60, 0, 0)]
)
def test_tmf_needs_a_steep_angle_within_a_cycle_of_the_transient(
    lag_deg, late_beats, is_fault, phase
):
    bench = MethodBench("tmf", {"i1": lagging(2)}, swing={"tmf": {"sum_a": 100, "angle_deg": 40}})
    bench.m.wave[0][3 + phase] = 1
    bench.run(1)
    bench.m.wave[0][3 + phase] = 0
    bench.run(late_beats)
    assert bench.show({"i1": lagging(2, lag_deg)}).run(1, look="fault") == [is_fault]
    assert bench.trace("cos_angle") == pytest.approx(math.cos(math.radians(lag_deg)), abs=1e-4)


@pytest.mark.parametrize("open_poles", [0, 1])
def test_tmf_frees_zone_3_on_unbalance_unless_a_pole_is_open(open_poles):
    bench = MethodBench("tmf", {"i1": 1, "i2": 1})
    bench.swing.open_poles = open_poles
    assert bench.run(1, look="fault") == [not open_poles]


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(
    ("k2", "k1", "area"),
    [
        (0, 0.21, "C"),
        (0.05, 0.24, "B"),
        (-0.1, 0.19, "B"),
        (0.13, 0.13, "D"),
        (0.11, 0.11, "A"),
        (0.22, 0.22, "A"),
        (0.09, 0, "E"),
        (0.07, 0, "A"),
        (0, 0.11, "B"),
        (-0.1, 0.09, "A"),
        (0.03, 0.12, "A"),
    ],
)
def test_the_areas_of_the_superimposed_plane(k2, k1, area, phase):
    bench = MethodBench("superimposed")
    for volts in (1, 1 - k2, 1 - k2 - k1):
        bench.show(by_phase([volts if p == phase else 1 for p in range(3)])).run(CYCLE)
    assert ("ABCDE"[int(bench.trace("area"))], bench.trace("phase")) == (area, phase)


@pytest.mark.parametrize(
    ("volts", "is_fault"),
    [
        ((0.85, 0.85), True),
        ((0.85, 0.77, 0.78), True),
        ((0.85, 0.77, 0.69, 0.7), False),  # the wait is over
        ((0.85, 0.72, 0.72), False),  # it passed D
        ((0.91, 0.91), False),
    ],
)
def test_e_is_a_fault_within_two_cycles_of_b_and_without_d(volts, is_fault):
    bench = MethodBench("superimposed")
    found = [max(bench.show({"v1": v}).run(CYCLE, look="fault")) for v in (1, *volts)]
    assert found == [0] * len(volts) + [is_fault]
