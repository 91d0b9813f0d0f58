"""The parts of `auto`, each against the thresholds that the manual gives it."""

import math

import pytest

from hil_tests.relay.bench import (
    AB,
    AG,
    ALL_LOOPS,
    BC,
    CA,
    CG,
    CYCLE,
    LINE,
    RATE_SETTLED,
    SECOND,
    SETTLED,
    A,
    Bench,
    MethodBench,
    at,
    by_phase,
    centred,
    faulted,
    first,
    new,
    pair,
    seen,
)
from hil_tests.two_source import Fault
from relay_rt._kernels import ffi, lib

SURE = 4 * CYCLE


def passing(volts, pace_pu_s=0.0, current=1.0, along=0.5):
    """An impedance that far to the side of the line, in volts, and coming nearer."""
    return lambda t: {"v1": along * current + 1j * (volts - pace_pu_s * t), "i1": current}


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


class Fitting(Bench):
    def __init__(self, state=None):
        super().__init__(state)
        self.fit = new("rr_faulted_loop")

    def run(self, count, path=None, swinging=False):
        return self.beats(
            count, lambda: lib.rr_faulted_loop_step(self.fit, self.swing, swinging), path
        )


@pytest.mark.parametrize(("kind", "loop"), [("AG", AG), ("CG", CG), ("BC", BC), ("ABG", AB)])
@pytest.mark.parametrize(("swinging", "beats"), [(False, 3), (True, 10)])
@pytest.mark.parametrize(("from_deg", "ohm"), [(60, 0.1), (100, 8), (230, 3)])
def test_in_a_slip_only_the_faulted_loop_fits_a_fixed_place_and_resistance(
    from_deg, ohm, swinging, beats, kind, loop
):
    def path(t):
        return faulted(Fault(kind, 0.7, ohm=0.1 if kind == "ABG" else ohm), from_deg + 360 * t)

    found = Fitting().change({}).run(50, path, swinging)
    assert first(found) == SETTLED + beats - 1
    assert all(loops & loop for loops in found[first(found) :])
    assert found[-1] == loop or kind == "ABG"


def fitting(lines, ohms=0.0, extra=0j, i0=0.0, loop=4, others=9j, beats=3):
    """One loop is that of a fault, but for `extra` volts. Its current is 1 and its I2 is 0.5."""
    bench = Fitting({"i1": 1, "i2": 0.5 * LINE, "v2": -0.2 * LINE, "i0": i0 * LINE})
    loops = bench.m.loops
    for k, turn in enumerate([1, at(1, 120), at(1, -120), at(1, -30), 1j, at(1, 210)]):
        current = turn * LINE
        volts = (
            lines * current + ohms * 0.5 * turn + extra * turn if k == loop else others * turn * 1j
        )
        loops.v_re[k], loops.v_im[k] = pair(volts)
        loops.iz_re[k], loops.iz_im[k] = pair(current)
    return bench.run(beats)[-1]


@pytest.mark.parametrize(
    ("fault", "loops"),
    [
        ({"lines": 3.55}, BC),
        ({"lines": 3.62}, BC),
        ({"lines": 3.66}, 0),  # beyond half again of zone 3, by over 0.04
        ({"lines": -0.03}, BC),
        ({"lines": -0.05}, 0),
        ({"lines": 1, "ohms": 2}, BC),
        ({"lines": 1, "ohms": 5}, 0),  # a fiftieth of the volts across it counts as a misfit
        ({"lines": 1, "ohms": -0.06}, BC),
        ({"lines": 1, "ohms": -0.1}, 0),
        ({"lines": 1, "ohms": 0.26, "i0": 0.3}, BC),
        ({"lines": 1, "ohms": 0.3, "i0": 0.3}, 0),  # two grounded phases have only an arc
        ({"lines": 1, "ohms": 2, "i0": 0.3, "loop": 0}, AG),
        ({"lines": 1, "i0": 0.3, "loop": 1}, 0),  # the sequence currents rule it out
    ],
    ids=str,
)
def test_a_fit_must_be_one_that_a_fault_ahead_could_have(fault, loops):
    assert fitting(**fault) == loops


@pytest.mark.parametrize(
    ("misfit", "rival", "loops"),
    [(0.02, 0.031, 7 << 3), (0.02, 0.033, BC), (0, 0.0015, 7 << 3), (0, 0.003, BC)],
)
def test_a_rival_that_fits_nearly_as_well_cannot_be_ruled_out(misfit, rival, loops):
    assert fitting(0, extra=-misfit * at(1, 42), others=1j * rival * at(1, 42), beats=3) == loops


def weak(share, turn_deg=0.0, z2=-0.5, i1=1.0):
    """I2 beside a swing's current, turning so far in three quarters of a cycle."""
    return lambda t: {"i1": i1, "i2": (i2 := at(share * i1, turn_deg * 80 * t)), "v2": z2 * i2}


@pytest.mark.parametrize(
    ("before", "after", "lasts"),
    [
        (weak(0), weak(0.035), True),
        (weak(0), weak(0.025), False),
        (weak(0.02), weak(0.075), True),
        (weak(0.02), weak(0.065), False),
        (weak(0, i1=0.1), weak(0.045, i1=0.1), True),
        (weak(0, i1=0.1), weak(0.038, i1=0.1), False),  # under a third of the least current
        (weak(0), weak(0.3, 27), True),
        (weak(0), weak(0.3, 31), False),
        (weak(0), weak(0.3, z2=1), False),
        (weak(0), lambda t: weak(0.01 * 1.4 ** (80 * t))(0) | {"i1": 0.1}, True),
        (weak(0), lambda t: weak(0.01 * 1.6 ** (80 * t))(0) | {"i1": 0.1}, False),
        # What a slip leaks into I2 turns twice in a cycle.
        (weak(0), lambda t: {"i1": 1, "i2": 0.05 + at(0.04, 720 * 60 * t)}, True),
    ],
)
def test_an_unbalance_must_be_new_or_plain_and_steady_and_ahead(before, after, lasts):
    bench = Fitting(before(0)).change({})
    bench.run(30, after)
    assert bool(bench.fit.beats) == lasts


def test_a_weak_unbalance_that_came_with_no_change_is_not_a_fault_s():
    bench = Fitting()
    bench.run(30, weak(0.1))
    assert not bench.fit.beats


@pytest.mark.parametrize(
    ("swinging", "open_poles", "fits"), [(False, 0, True), (True, 0, False), (False, 2, False)]
)
def test_in_a_swing_an_idle_phase_is_an_open_pole(swinging, open_poles, fits):
    bench = Fitting(faulted(Fault("BC", 0.5)))
    bench.swing.open_poles = open_poles
    assert any(bench.run(20, swinging=swinging)) == fits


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


def test_a_fit_follows_a_fault_that_moves_slowly():
    bench = Fitting(faulted(Fault("AG", 0.2), 10))
    bench.run(SECOND)
    found = bench.run(4 * SECOND, lambda t: faulted(Fault("AG", 0.2 + 0.05 * round(4 * t) / 2), 10))
    assert (found[0], found[-1]) == (AG, AG)
