"""Each proof that `auto` asks of a loop, and what it makes of them."""

import pytest

from hil_tests.relay.phasor_bench import (
    AG,
    ALL_LOOPS,
    CA,
    CYCLE,
    RATE_SETTLED,
    SECOND,
    SETTLED,
    A,
    Bench,
    MethodBench,
    centred,
    faulted,
    first,
    new,
    passing,
)
from hil_tests.two_source import Fault
from relay_rt._kernels import lib

SURE = 4 * CYCLE


class Proof(Bench):
    def __init__(self, state=None, pace_pu_s=0.0, **proof):
        super().__init__(state)
        self.proof, self.steady = (
            new("rr_loop_proof", **proof),
            new("rr_steady", pace_pu_s=pace_pu_s),
        )
        self.pick_up(3)

    def run(self, count, path=None, zone=3):
        def step():
            lib.rr_loop_proof_step(self.proof, self.swing, self.steady)
            return self.proof.faulted[zone - 1]

        return self.beats(count, step, path)


@pytest.mark.parametrize(
    ("falling", "pace", "after", "is_struck"),
    [
        (0, 0, passing(0.63), True),
        (0, 0, passing(0.67), False),
        # In the 23 ms to the judgement, 4 pu/s takes off 0.092, and its bend allows 0.008.
        (4, 0, passing(0.54), True),
        (4, 0, passing(0.555), False),
        (0, 10, passing(0.59), True),
        (0, 10, passing(0.61), False),
        (-4, 4, passing(0.72), True),
        (-4, 0, passing(0.72), False),  # a rise that is not the swing's was a clearing
        (0, 0, passing(0.6, 1.4), True),
        (0, 0, passing(0.6, 1.6), False),
        (0, 0, lambda t: passing(0.5)(t) | {"i2": 0.2, "v2": 0.2}, False),
    ],
)
def test_a_voltage_struck_well_below_the_swing_s_course_proves_every_loop(
    falling, pace, after, is_struck
):
    bench = Proof(pace_pu_s=pace).idle(32, lambda t: passing(0.8, falling)(t - 31 / SECOND))
    found = bench.change({}).run(SETTLED + 1, after)
    assert found == [0] * SETTLED + [ALL_LOOPS * is_struck]


@pytest.mark.parametrize(("beat", "is_struck"), [(18, True), (19, False)])
def test_but_only_while_that_course_can_be_foretold(beat, is_struck):
    bench = Proof(passing(0.8)(0))
    bench.change(passing(0.8)(0)).run(beat)
    assert any(bench.run(9, passing(0.5))) == is_struck


def test_nor_with_a_pole_open_or_after_a_gap_in_a_swing():
    bench = Proof(passing(0.8)(0))
    bench.swing.open_poles = A
    assert not any(bench.change(passing(0.4)(0)).run(40))
    for proof, is_struck in (
        ({"unseen": True, "level_before": 1}, False),
        ({"changed_in_gap": True}, True),
    ):
        bench = Proof(passing(0.8)(0), **proof)
        bench.m.abrupt.since = 36
        assert any(bench.run(30, passing(0.2 if "unseen" in proof else 0.4))[:20]) == is_struck


@pytest.mark.parametrize(
    ("volts", "speed", "pace", "is_proved"),
    [
        (0.23, 0.1, 0, True),
        (0.23, 0.14, 0, False),
        (0.27, 0, 0, False),
        (0.23, 0.85, 2, True),
        (0.23, 0.95, 2, False),
    ],
)
def test_after_a_change_a_loop_near_the_line_angle_and_slower_than_the_swing_is_proved(
    volts, speed, pace, is_proved
):
    found = Proof(passing(volts, current=2)(0), pace).change({}).run(60, passing(volts, speed, 2))
    assert first(found) == (RATE_SETTLED + 3 if is_proved else None)


@pytest.mark.parametrize(("moves_for", "is_proved"), [(36, True), (40, False)])
def test_a_change_prompts_that_for_six_cycles(moves_for, is_proved):
    bench = Proof(passing(0.2)(0)).change({})
    bench.run(moves_for, passing(0.2, 1))
    assert any(bench.run(60)) == is_proved


@pytest.mark.parametrize(
    ("volts", "speed", "pace", "beat"),
    [
        (0.2, 0.55, 2, 2 * CYCLE - 1),
        (0.2, 0.65, 2, None),
        (0.2, 0.015, 0, SECOND + 1),
        (0.2, 0.025, 0, None),
        (0.3, 0, 2, None),
    ],
)
def test_with_no_change_it_must_stop_dead_or_rest_for_a_second(volts, speed, pace, beat):
    path = passing(volts, speed, 2)
    bench = Proof(pace_pu_s=pace).idle(9, lambda t: path(t - 9 / SECOND))
    assert first(bench.run(600 if pace == 0 else 60, path)) == beat


def proved(volts=0.1):
    bench = Proof(passing(0.9)(0)).change(passing(volts)(0))
    assert bench.run(60)[-1] == ALL_LOOPS
    return bench


@pytest.mark.parametrize(
    ("after", "gap"),
    [
        (passing(0.19), []),
        (passing(0.21), [*range(RATE_SETTLED + 3)]),
        (passing(0.44, 0.38), [*range(RATE_SETTLED + 3)]),  # as an arc wanders
        (passing(0.44, 0.42), [*range(60)]),
        (passing(0.47), [*range(60)]),
    ],
)
def test_a_proved_loop_that_jumps_must_show_that_it_is_still_and_is_not_load(after, gap):
    found = proved().change({}).run(60, after)
    assert [beat for beat, loops in enumerate(found) if not loops] == gap


@pytest.mark.parametrize(
    ("after_beats", "zone", "is_remembered"), [(15, 3, True), (15, None, False), (30, 3, False)]
)
def test_a_second_change_soon_after_the_first_does_not_wipe_its_past(
    after_beats, zone, is_remembered
):
    bench = proved().change({})
    bench.pick_up(zone).run(after_beats, passing(0.44, 1))
    assert bool(bench.pick_up(3).change(passing(0.4)(0)).run(30)[-1]) == is_remembered


@pytest.mark.parametrize(("moved", "covers"), [(0.04, True), (0.06, False)])
def test_a_proof_covers_no_zone_that_the_loop_drifts_into(moved, covers):
    bench = proved(0.3)
    bench.show(passing(0.3, along=0.5 + moved)(0)).pick_up(2)
    assert (bench.run(1, zone=2), bench.run(1)) == ([ALL_LOOPS * covers], [ALL_LOOPS])


def test_and_ends_when_the_loop_leaves_the_zones():
    bench = proved(0.3)
    bench.pick_up(None).run(1)
    assert bench.pick_up(3).run(1) == [0]
    late = Proof(passing(0.9)(0)).pick_up(None).change(passing(0.3)(0))
    late.run(SETTLED + 3)
    assert late.pick_up(3).run(1) == [ALL_LOOPS]


@pytest.mark.parametrize(("moved", "lasts"), [(0.04, True), (0.06, False)])
def test_a_proof_by_unbalance_outlives_it_only_while_the_loop_stays_put(moved, lasts):
    bench = Proof(faulted(Fault("AG", 0.5, ohm=20), 10)).pick_up(2, AG | CA)
    assert bench.run(9, zone=2)[-1] == AG
    bench.swing.open_poles = 2
    bench.m.loops.v_re[0] += moved
    assert bench.pick_up(1, AG).run(1, zone=2) == [AG * lasts]
    assert bench.run(1, zone=1) == [0]


def test_a_loop_that_fits_no_fault_loses_its_proof_to_one_that_does():
    bench = proved().show(faulted(Fault("AG", 0.5), 10))
    assert bench.run(20)[-1] == AG


def auto(state=None):
    bench = MethodBench("auto", state)
    bench.run(60)
    return bench


def reason(bench):
    return bench.out.restraint.reason


def test_auto_restrains_nothing_while_steady_and_all_that_is_unproved_otherwise():
    assert (auto().held(), auto().trace("calm")) == ([0] * 3, 1)
    bench = auto(passing(0.5)(0))
    assert (bench.held(), bench.trace("calm"), reason(bench)) == (
        [ALL_LOOPS] * 3,
        0,
        lib.RR_HELD_HEAVY_LOAD,
    )
    assert bench.pick_up(3, AG).run(3) == [0, lib.RR_BLOCK, lib.RR_BLOCK]
    bench.change(passing(0.5)(0)).run(1)
    assert reason(bench) == lib.RR_HELD_UNPROVED


def test_auto_s_traces_are_the_swing_s():
    bench = auto(centred(0.7))
    bench.run(48, lambda t: centred(0.7 - t))
    assert [bench.trace(name) for name in ("centre_voltage_pu", "pace_pu_s")] == pytest.approx(
        [-0.6, 1], rel=0.01
    )
    assert bench.trace("speed_rad_s") > 1
    assert (bench.out.swinging, bench.out.may_turn_back, reason(bench)) == (
        True,
        True,
        lib.RR_HELD_SWING,
    )
    assert (
        first(bench.change({}).run(40, lambda t: centred(0.6 - t), "speed_rad_s")) == RATE_SETTLED
    )


@pytest.mark.parametrize(
    ("pace", "after_fault", "is_swing"),
    [(0.06, True, True), (0.04, True, False), (0.06, False, False)],
)
def test_after_a_fault_even_a_slow_movement_is_a_swing_for_a_second(pace, after_fault, is_swing):
    bench = auto(passing(0.5)(0))
    if after_fault:
        bench.change(passing(0.1)(0)).run(20)
    bench.pick_up(3).change({}).run(100, passing(0.5, pace))
    swings = bench.run(2 * SECOND, look=lambda: reason(bench) == lib.RR_HELD_SWING)
    assert sum(swings) == pytest.approx(SECOND * is_swing, abs=12)


@pytest.mark.parametrize(("proved_beats", "grace"), [(5, 10), (40, SURE)])
def test_a_timer_runs_on_untripped_for_twice_as_long_as_it_had_run(proved_beats, grace):
    bench = auto(passing(0.5)(0)).pick_up(2).change(passing(0.1)(0))
    bench.run(SETTLED + proved_beats)
    assert (bench.held(), bench.out.restraint.deferred) == ([ALL_LOOPS, 0, 0], 0)
    deferred = bench.change(passing(0.5)(0)).run(99, look=lambda: bench.out.restraint.deferred)
    assert deferred == [0b110] * (SETTLED + grace - 1) + [0] * (100 - SETTLED - grace)


def test_that_grace_ends_with_the_pickup():
    bench = auto(passing(0.5)(0)).pick_up(3).change(passing(0.1)(0))
    bench.run(40)
    bench.pick_up(None).change(passing(0.5)(0)).run(1)
    assert bench.pick_up(3).run(1, look=bench.held) == [[ALL_LOOPS] * 3]


def test_a_proved_fault_stops_the_watch_on_the_swing_even_with_no_dip():
    bench = auto(passing(0.1)(0)).pick_up(3)
    assert first(bench.run(2 * SECOND, look=lambda: not bench.out.swinging)) == SECOND + 1 - 60


def test_the_forecast_calls_a_slip_ahead_of_it_and_frees_a_trip_on_the_way_in():
    bench = auto(centred(0.6))
    signals = bench.run(100, lambda t: centred(0.6 - 2.4 * t))
    assert first(signals) == pytest.approx((0.6 - 0.42) / 2.4 * SECOND + CYCLE, abs=1.5)
    assert (signals[-1], bench.out.may_turn_back) == (lib.RR_SWING_UNSTABLE, False)
    bench.resume(0.01)
    assert bench.run(1) == [lib.RR_SWING_UNSTABLE]


@pytest.mark.parametrize(("before", "is_proved"), [(0.9, True), (0.5, False)])
def test_a_fault_that_struck_in_a_gap_is_proved_only_if_the_system_was_steady(before, is_proved):
    bench = auto(passing(before)(0))
    bench.resume(0.06)
    bench.m.abrupt.since = 40
    bench.show(passing(0.1)(0)).pick_up(1).run(30)
    assert bench.held() == [ALL_LOOPS * (not is_proved)] * 3


def test_a_gap_ages_what_was_known_and_stands_for_a_change():
    bench = auto(passing(0.9)(0))
    bench.resume(0.1)
    assert bench.show(passing(0.5)(0)).run(1, look="calm") == [0]
    bench = auto(passing(0.9)(0))
    bench.resume(0.06)
    bench.m.abrupt.since = 36
    assert bench.show(passing(0.4)(0)).pick_up(1).run(9, look=bench.held)[-1] == [0] * 3
