"""Whether the system is steady, how fast it swings, and whether it will slip."""

import math

import pytest

from hil_tests.relay.phasor_bench import (
    AG,
    ALL_LOOPS,
    BC,
    CYCLE,
    RATE_SETTLED,
    SECOND,
    A,
    Bench,
    by_phase,
    centred,
    faulted,
    first,
    new,
    passing,
    seen,
)
from hil_tests.two_source import Fault
from relay_rt._kernels import ffi, lib

SURE = 4 * CYCLE


class Steady(Bench):
    def __init__(self, state=None, **steady):
        super().__init__(state)
        self.steady = new("rr_steady", **steady)

    def run(self, count, path=None, finding="beats"):
        def step():
            lib.rr_steady_step(self.steady, self.swing)
            return getattr(self.steady, finding)

        return self.beats(count, step, path)


def test_each_beat_at_rest_vouches_for_four_up_to_four_cycles():
    bench = Steady()
    assert bench.run(10) == [*range(4, SURE + 1, 4), SURE, SURE]
    assert bench.show(centred(0.5)).run(SURE + 1) == [*range(SURE - 1, -1, -1), 0]


@pytest.mark.parametrize(
    ("path", "rests"),
    [
        (passing(0.57), True),
        (passing(0.53), False),
        (passing(0.1, along=3), True),  # beyond zone 3, so none of the line within it is low
        (passing(0.9, 1.1, current=2), True),
        (passing(0.9, 1.3, current=2), False),
        (passing(1, 2.3, current=0.25), True),  # noise moves a light current's impedance more
        (passing(1, 2.5, current=0.25), False),
    ],
)
def test_a_loop_rests_if_it_moves_under_0_02_in_a_cycle_and_the_sources_are_in_step(path, rests):
    assert bool(Steady(path(0)).run(40, path)[-1]) == rests


UNBALANCED = faulted(Fault("AG", 0.5), 10)


@pytest.mark.parametrize(
    ("state", "steady", "loops", "open_poles", "vouches"),
    [
        (UNBALANCED, {"beats": 1}, AG, 0, True),
        (UNBALANCED, {"beats": 0}, AG, 0, False),
        (UNBALANCED, {"beats": 1, "swung": True}, AG, 0, False),
        (UNBALANCED, {"beats": 1}, AG, A, False),
        (UNBALANCED, {"beats": 1}, ALL_LOOPS, 0, False),
        ({"i1": 0.1}, {"beats": 1}, AG, 0, False),
    ],
)
def test_healthy_loops_go_on_vouching_through_an_unbalanced_fault(
    state, steady, loops, open_poles, vouches
):
    bench = Steady(state, zones=7, **steady).pick_up(1, loops)
    bench.swing.open_poles = open_poles
    assert bool(bench.run(9)[-1]) == vouches


@pytest.mark.parametrize(
    ("beats", "open_poles", "vouches"), [(0, 0, False), (1, 0, True), (1, A, False)]
)
def test_a_phase_that_has_just_been_opened_cannot_begin_to(beats, open_poles, vouches):
    bench = Steady(by_phase((1, 0.3, 0.3), (0, 1, 1)), beats=beats)
    bench.swing.open_poles = open_poles
    assert bool(bench.run(3)[-1]) == vouches


@pytest.mark.parametrize(
    ("moved", "zones_before", "since", "ends"),
    [
        (0.05, 0, 0, True),
        (0.07, 0, 0, False),
        (0.05, 4, 191, False),
        (0.05, 4, 192, True),
        (0, 6, 999, False),
    ],
)
def test_a_zone_that_is_entered_smoothly_ends_it_at_once(moved, zones_before, since, ends):
    bench = Steady(seen(0.5, 0.2), beats=SURE, zones=zones_before).pick_up(2, BC)
    bench.show({"v1": 0.1 + moved, "i1": 0.2})
    bench.m.loops.v_re[0] = 9  # a loop that is in no zone has no say
    bench.m.beat, bench.m.abrupt.since = False, since
    lib.rr_steady_step(bench.steady, bench.swing)
    assert bench.steady.beats == SURE * (not ends)


@pytest.mark.parametrize(
    ("volts", "pace_pu_s", "swings"),
    [(0.8, 0.22, True), (0.5, -0.22, True), (0.8, 0.18, False), (0.9, 0.22, False)],
)
def test_a_swing_is_a_pace_of_0_2_with_the_sources_over_64_degrees_apart(volts, pace_pu_s, swings):
    path = passing(volts, pace_pu_s)
    bench = Steady(path(0))
    assert bench.run(40, path, "pace_pu_s")[-1] == pytest.approx(abs(pace_pu_s), rel=1e-2)
    assert bench.steady.swing_beats == SECOND * swings
    assert bench.steady.swung == swings
    stopped = bench.run(48, finding="pace_pu_s")
    assert stopped[-1] == pytest.approx(abs(pace_pu_s) / math.e, rel=0.03)
    assert bench.steady.swing_beats == (SECOND - 48) * swings


def test_a_change_that_went_unnoticed_is_no_pace():
    assert max(Steady(passing(0.8)(0)).run(60, passing(0.4), "pace_pu_s")) == 0


@pytest.mark.parametrize(("pace_pu_s", "beat"), [(1.1, RATE_SETTLED + 4), (0.9, RATE_SETTLED + 20)])
def test_soon_after_a_change_only_a_fast_pace_is_a_swing(pace_pu_s, beat):
    assert first(Steady().change({}).run(60, passing(0.7, pace_pu_s), "swing_beats")) == beat


def test_nor_is_any_known_until_the_history_is_full():
    bench = Steady().idle(32, passing(0.8, 1))
    bench.m.age = 68
    assert first(bench.run(60, passing(0.8 - 32 / SECOND, 1), "pace_pu_s")) == 19


@pytest.mark.parametrize(("blind_s", "beats"), [(0.025, SURE - 12), (0.1, 0), (1e9, 0)])
def test_a_gap_uses_up_the_time_that_it_lasts(blind_s, beats):
    bench = Steady(beats=SURE, pace_pu_s=2)
    lib.rr_steady_resume(bench.steady, bench.setup, blind_s)
    assert (bench.steady.beats, bench.steady.pace_pu_s) == (
        beats,
        pytest.approx(2 * math.exp(-10 * blind_s)),
    )


def forecast(left, speed, braking, since=10**6, near=True, rise=1, sign=1):
    """Of a centre voltage that, at each beat, has just come to this state."""

    def path(t):
        t -= 32 / SECOND
        return {"v1": sign * 1j * (left - speed * t + braking * t**2 / 2), "i1": 1 + rise * t}

    bench, count = Bench().idle(32, path), ffi.new("int32_t *")
    bench.m.abrupt.since = since
    centre = new("rr_centre", voltage=sign * left, closing_pu_s=speed, near=near)
    return first(lib.rr_forecast_slip(count, centre, bench.m) for _ in range(20))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("case", "is_doomed"),
    [
        ({}, True),
        ({"left": 0.44}, False),
        ({"speed": 1.7, "braking": 0}, True),
        ({"speed": 1.5, "braking": 0}, False),  # over a quarter of a second away
        ({"braking": 3.5}, False),  # half again as much would stop it
        ({"since": 132}, True),
        ({"since": 131}, False),
        ({"near": False}, False),
        ({"rise": -1}, False),
    ],
    ids=str,
)
def test_a_swing_past_130_degrees_that_cannot_stop_is_foretold(case, is_doomed, sign):
    found = forecast(**{"left": 0.4, "speed": 2, "braking": 3.2, "sign": sign} | case)
    assert found == (CYCLE - 1 if is_doomed else None)
