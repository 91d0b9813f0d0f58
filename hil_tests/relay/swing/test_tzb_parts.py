"""The equivalent machine against its own equations, and the two rules that judge its speed."""

import cmath
import math

import pytest

from hil_tests.relay.phasor_bench import (
    CYCLE,
    LEAST,
    LINE,
    RATE_SETTLED,
    SECOND,
    Bench,
    MethodBench,
    centred,
    first,
    new,
)
from hil_tests.two_source import Z1
from relay_rt._kernels import lib

STABLE, UNSTABLE = lib.RR_SWING_STABLE, lib.RR_SWING_UNSTABLE
HOLD = SECOND // 20  # beats
BOTH, PRINTED, POWER_ONLY = lib.RR_SPEED_BOTH_POWERS, lib.RR_SPEED_PRINTED, lib.RR_SPEED_POWER_ONLY


def machine(angle_rad, e=1.0, v=0.9, x=2.0):
    """The bus, behind a reactance from an infinite one."""
    return {"v1": cmath.rect(e, angle_rad), "i1": (cmath.rect(e, angle_rad) - v) / (1j * x) * LINE}


def solved(path, form=BOTH, v=0.9, solve="rr_equivalent_solve"):
    """At time 0."""
    bench = Bench().idle(24, lambda t: path(t - 24 / SECOND))
    return getattr(lib, solve)(bench.m, bench.setup, v, form)


@pytest.mark.parametrize("form", [BOTH, PRINTED, POWER_ONLY])
@pytest.mark.parametrize(("angle_rad", "speed"), [(0.8, 0.5), (-1, 0.3), (2.2, -0.4)])
def test_the_equivalent_is_the_machine_that_made_the_phasors(angle_rad, speed, form):
    found = solved(lambda t: machine(angle_rad + speed * t, e=0.8), form)
    assert (found.reactance, found.sin_angle, found.cos_angle, found.speed_rad_s) == pytest.approx(
        (2, math.sin(angle_rad), math.cos(angle_rad), speed), rel=0.01
    )


def test_a_voltage_that_recovers_is_no_speed_by_both_equations():
    def path(t):
        return machine(0.8, e=0.8 + 0.3 * t)

    assert solved(path).speed_rad_s == pytest.approx(0, abs=1e-3)
    assert solved(path, POWER_ONLY).speed_rad_s == pytest.approx(
        math.tan(0.8) * 0.3 / 0.8, rel=0.01
    )


def test_the_printed_form_has_a_pole_at_90_degrees():
    assert solved(lambda t: machine(math.pi / 2 - 0.005 + t), PRINTED).speed_rad_s > 2


def test_the_infinite_bus_is_no_nearer_than_the_end_of_the_line():
    assert solved(lambda _: machine(0.8, x=0.5)).reactance == pytest.approx(LINE.imag)


@pytest.mark.parametrize(
    ("path", "is_solved", "faintly"),
    [
        (lambda t: machine(1, e=0.022), True, True),
        (lambda t: machine(1, e=0.018 if t > -1e-3 else 1), False, False),
        (lambda t: machine(1, e=1 if t > -1e-3 else 0.018), False, False),
        (lambda t: {"v1": 0.9, "i1": 0.22 * LEAST * LINE}, False, True),
        (lambda t: {"v1": 0.9, "i1": 0.18 * LEAST * LINE}, False, False),
    ],
)
def test_it_needs_a_voltage_and_a_current(path, is_solved, faintly):
    assert bool(solved(path).reactance) == is_solved
    assert bool(solved(path, solve="rr_equivalent_solve_faint").reactance) == faintly


class FirstSwing(Bench):
    """The swing's centre and the current stand still unless a path moves them."""

    def __init__(self, voltage=0.6, after_fault=False):
        super().__init__(swinging(voltage)(0))
        self.state = new("rr_first_swing", after_fault=after_fault)

    def run(self, count, speed, path=None, finding="verdict"):
        speeds = iter(speed if isinstance(speed, list) else [speed] * count)

        def step():
            lib.rr_first_swing_step(self.state, self.swing, {"speed_rad_s": next(speeds)}, 0.05)
            return getattr(self.state, finding)

        return self.beats(count, step, path)


def swinging(voltage, closing_pu_s=0.0, rise_a_cycle=0.0, current=0.5):
    return lambda t: {
        "v1": 1j * (voltage - closing_pu_s * t),
        "i1": current * (1 + rise_a_cycle) ** (60 * t),
    }


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("speed", "after_fault", "is_judged"),
    [(0.22, 0, 1), (0.18, 0, 0), (0.045, 1, 1), (0.035, 1, 0)],
)
def test_a_speed_that_reverses_for_the_hold_time_is_stable(speed, after_fault, is_judged, sign):
    bench = FirstSwing(after_fault=after_fault)
    assert not any(bench.run(40, sign * speed))
    assert bench.run(40, -sign * speed) == [0] * HOLD + [STABLE * is_judged] * (40 - HOLD)


@pytest.mark.parametrize(
    ("voltage", "closing_pu_s", "rise", "is_stable"),
    [
        (0.6, 0.04, -0.001, True),
        (0.6, 0.06, -0.001, False),
        (0.6, 0, 0.001, False),
        (0.12, 0, 0, True),
        (0.08, 0, 0, False),
        (0.68, 0.06, 0, False),
        (0.75, 0.2, 0, True),
        (0.75, 0, 0.001, False),
        (0.6, 0, -0.045, True),
        (0.6, 0, -0.055, False),  # with the current racing, that is a slip's change of sign
    ],
)
def test_but_not_while_the_sources_still_part(voltage, closing_pu_s, rise, is_stable):
    speeds = [1] * 20 + [-1] * 30
    found = FirstSwing(voltage).run(50, speeds, swinging(voltage, closing_pu_s, rise, 0.8))
    assert found[-1] == STABLE * is_stable


@pytest.mark.parametrize(
    ("beats", "fall", "after_fault", "is_stable"),
    [
        (20, 0.001, True, True),
        (7, 0.001, True, False),
        (20, 0.001, False, False),
        (20, -0.001, True, False),
        (20, 0.5, True, False),
    ],
)
def test_a_shallow_swing_that_began_by_relieving_the_line_turns_with_a_rising_current(
    beats, fall, after_fault, is_stable
):
    bench = FirstSwing(0.9, after_fault)
    bench.run(beats, 1, swinging(0.9, 0, -fall))
    bench.idle(20, swinging(0.9, 0, 0.001))
    assert bench.run(40, -1, swinging(0.9, 0, 0.001, 0.51))[-1] == STABLE * is_stable


def test_relief_that_comes_only_after_the_turn_does_not_count():
    bench = FirstSwing(0.9, after_fault=True)
    bench.run(20, 1, swinging(0.9, 0, 0.001))
    bench.run(HOLD - 2, -1, swinging(0.9, 0, -0.001, 0.499))
    assert not any(bench.run(40, -1, swinging(0.9, 0, 0.001, 0.51)))


@pytest.mark.parametrize(
    ("voltage", "speeds", "closings", "current", "gathers"),
    [
        (0.48, (2, 2.4), (0.2, 0.3), 0.5, True),
        (0.48, (2, 2.2), (0.2, 0.3), 0.5, False),
        (0.48, (2, 2.4), (0.2, 0.27), 0.5, False),
        (0.58, (2, 2.4), (0.2, 0.3), 0.5, False),
        (0.48, (2, 2.4), (0.2, 0.3), 0.05, False),
        (0.4, (2, 2.4), (-0.2, -0.1), 0.5, False),
    ],
)
def test_past_120_degrees_both_speeds_rising_for_a_cycle_is_instability(
    voltage, speeds, closings, current, gathers
):
    bench = FirstSwing(voltage)
    bench.idle(20, swinging(voltage + 3 * 20 / SECOND, 3, current=current))
    bench.run(40, [9] + [speeds[0]] * 39, swinging(voltage, closings[0], current=current))
    path = swinging(voltage - closings[0] * 40 / SECOND, closings[1], current=current)
    found = bench.run(20, speeds[1], path, "gathering")
    assert first(found) == (
        2 * CYCLE - 3 if gathers else None
    )  # a cycle's mean passes 0.28 at its 7th beat
    assert bench.change(path(0.05)).run(1, speeds[1], finding="gathering") == [False]


def test_a_slip_is_unstable_and_no_later_turn_takes_that_back():
    bench = FirstSwing(0.1)
    assert bench.run(40, 1, swinging(0.1, 4))[-1] == UNSTABLE
    assert set(bench.run(100, -1)) == {UNSTABLE}
    assert set(bench.change({"v1": 0.1, "i1": 2}).pick_up(1).run(40, 0)) == {UNSTABLE}


def test_nothing_is_watched_in_a_fault_a_fresh_change_lost_potential_or_the_first_cycle():
    bench = FirstSwing()
    assert first(bench.change(swinging(0.6)(0)).run(40, 0, finding="watching")) == RATE_SETTLED
    bench.m.age = 68
    assert first(bench.run(40, 0, finding="watching")) == CYCLE - 1
    bench.swing.potential_lost = True
    assert not any(bench.run(40, 0, finding="watching"))
    bench = FirstSwing().change({"v1": 0.3j, "i1": 2})
    assert not any(bench.run(40, 0, finding="watching"))
    assert bench.state.after_fault


@pytest.mark.parametrize(
    ("before", "after"), [([1] * 9, [-1] * 60), ([1] * 9 + [-1] * 20, [1] + [-1] * 20)]
)
def test_a_change_starts_the_watch_afresh(before, after):
    bench = FirstSwing()
    bench.run(len(before), before)
    bench.change(swinging(0.6)(0)).run(RATE_SETTLED, 0)
    assert not any(bench.run(len(after), after))


@pytest.mark.parametrize(
    ("step", "zone", "ends"), [(0.035, None, 1), (0.045, None, 1.5), (0, 3, 1.5)]
)
def test_all_is_forgotten_once_the_current_has_been_quiet_for_two_seconds(step, zone, ends):
    """Quiet is within a twentieth and the least current: 0.04."""
    bench = FirstSwing(after_fault=True)
    bench.state.verdict, bench.state.slipped = UNSTABLE, True
    bench.pick_up(zone).run(SECOND, 1)
    found = bench.pick_up(None).show(swinging(0.6, current=0.5 + step)(0)).run(3 * SECOND, 0)
    assert first(not verdict for verdict in found) == pytest.approx((2 * ends - 1) * SECOND, abs=2)
    state = bench.state
    assert (state.slipped, state.after_fault, state.direction) == (False, False, 0)


class Crossing(Bench):
    def __init__(self, v1=0.82, **swing):
        super().__init__({"v1": v1, "i1": 0.3})
        self.state = new("rr_first_crossing")
        self.first_swing = new("rr_first_swing", **{"watching": True, "after_fault": True} | swing)

    def run(self, count, speed, path=None):
        def step():
            return lib.rr_first_crossing_step(self.state, self.first_swing, self.swing, speed, 0.05)

        return self.beats(count, step, path)

    def crosses(self, outward=20, speed=0.045):
        assert not any(self.run(outward, speed))
        found = self.run(60, -speed)
        assert sum(found) <= 1
        return first(found)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_first_crossing_counts_once_its_sign_had_lasted_a_cycle(sign):
    assert Crossing().crosses(CYCLE + 1, sign * 0.045) == HOLD
    assert Crossing().crosses(CYCLE, sign * 0.045) is None
    assert Crossing().crosses(speed=sign * 0.035) is None


@pytest.mark.parametrize(
    ("bench", "counts"),
    [
        ({"v1": 0.78}, False),
        ({"after_fault": False}, False),
        ({"watching": False}, False),
        ({"slipped": True}, False),
        ({"centre": {"near": True, "voltage": -0.68}}, False),
        ({"centre": {"near": True, "voltage": -0.72}}, True),
    ],
    ids=str,
)
def test_only_after_a_fault_and_far_from_a_slip(bench, counts):
    assert (Crossing(**bench).crosses() is not None) == counts


@pytest.mark.parametrize(("low_beats", "counts"), [(6 * CYCLE, True), (6 * CYCLE + 1, False)])
def test_and_only_if_the_voltage_was_back_within_six_cycles(low_beats, counts):
    bench = Crossing(0.78)
    bench.run(low_beats, 1)
    assert (bench.show({"v1": 0.82, "i1": 0.3}).crosses() is not None) == counts
    bench.first_swing.watching = False
    bench.run(1, 1)
    bench.first_swing.watching = True
    assert bench.crosses() == HOLD


@pytest.mark.parametrize(
    ("step", "at_beat", "counts"), [(0.017, 0, True), (0.018, 0, False), (0.1, 3, True)]
)
def test_a_crossing_with_the_current_racing_is_none(step, at_beat, counts):
    """A twentieth of 0.3 and a fifth of the least current are 0.0175."""
    bench = Crossing()
    bench.run(20, 1)
    bench.run(at_beat, -1)
    assert any(bench.show({"i1": 0.3 + step}).run(40, -1)) == counts


def test_a_sign_that_was_no_crossing_must_itself_last_a_cycle():
    bench = Crossing()
    bench.run(20, 1)
    bench.show({"i1": 0.4}).run(1, -1)
    bench.idle(CYCLE).run(3, -1)
    assert not any(bench.run(60, 1))


@pytest.mark.parametrize(
    ("changes", "counts"),
    [
        ({}, True),
        ({"before": 0.73}, False),
        ({"i2": 0.3}, False),
        ({"since": -1000}, False),
        ({"lost": True}, False),
        ({"zone": 3}, True),
        ({"near": True, "zone": 3}, False),
        ({"on": False}, False),
    ],
    ids=str,
)
def test_a_fault_that_still_counts_as_on_is_over_if_the_voltage_has_plainly_risen(changes, counts):
    fault = {"on": changes.get("on", True), "before": {"v1": (changes.get("before", 0.71), 0)}}
    bench = Crossing(watching=False, fault=fault, centre={"near": changes.get("near", False)})
    bench.show({"v1": 0.82, "i1": 0.3, "i2": changes.get("i2", 0)}).pick_up(changes.get("zone"))
    bench.m.abrupt.since, bench.swing.potential_lost = changes.get("since", 68), "lost" in changes
    bench.run(20, 1)
    assert bool(bench.state.direction) == counts


def test_tzb_s_traces_are_those_of_the_machine_once_the_last_pole_has_settled():
    bench = MethodBench("tzb", swing={"tzb": {"bus_voltage_pu": 0.9}}).change({})
    speeds = bench.run(48, lambda t: machine(0.7 + t), "speed_rad_s")
    assert speeds == pytest.approx([0] * 21 + [1] * 27, rel=0.01)
    found = [bench.trace(name) for name in ("sin_angle", "cos_angle", "reactance_ohm")]
    assert found == pytest.approx([math.sin(0.8), math.cos(0.8), 2 * abs(Z1)], rel=1e-3)


@pytest.mark.parametrize("blocks", [True, False])
def test_gathering_speed_is_unstable_before_the_slip_and_a_fault_lifts_the_block(blocks):
    bench = MethodBench("tzb", centred(0.6), swing={"tzb": {"release_unstable": not blocks}})
    signals = bench.run(SECOND // 2, lambda t: centred(0.6 - 2 * t**2))
    assert signals[-1] == UNSTABLE | lib.RR_BLOCK * blocks
    assert bench.change({"v1": 0.02, "i1": 2}).pick_up(1).run(20)[-1] == UNSTABLE
    assert bench.held() == [0, 0, 0]


def test_auto_s_speed_is_against_a_bus_of_1_pu():
    bench = MethodBench("auto")
    assert bench.run(30, lambda t: machine(0.7 + t, v=1), "speed_rad_s")[-1] == pytest.approx(
        1, rel=0.01
    )


def test_a_crossing_that_has_held_ends_the_fault_and_blocks():
    """The clearing looked unbalanced when it was judged, and the voltage is not back to 0.9."""

    def path(t):
        return machine(0.5 + 0.5 * t - 2 * t**2, e=0.85, v=1, x=4)

    bench = MethodBench("tzb").change({"v1": 0.5, "i1": 1})
    bench.run(20)
    bench.change({}).run(12, lambda t: path(t) | {"i2": 0.2})
    assert bench.run(100, lambda t: path(t + 12 / SECOND))[-1] == STABLE | lib.RR_BLOCK


@pytest.mark.parametrize(("races_after", "is_stable"), [(0, False), (2, True)])
def test_only_a_current_that_races_as_the_sign_changes_makes_that_no_turn(races_after, is_stable):
    bench = FirstSwing()
    bench.run(20 + races_after, [1] * 20 + [-1] * races_after)
    assert bench.show(swinging(0.6, current=0.45)(0)).run(40, -1)[-1] == STABLE * is_stable


def test_relief_before_a_change_does_not_count_after_it():
    bench = FirstSwing(0.9, after_fault=True)
    bench.run(20, 1, swinging(0.9, 0, -0.001))
    assert not any(bench.change({}).run(80, [1] * 30 + [-1] * 50, swinging(0.9, 0, 0.001)))


@pytest.mark.parametrize(("outward_beats", "is_stable"), [(21, False), (40, True)])
def test_what_the_last_pole_leaves_in_the_speed_gives_it_no_direction(outward_beats, is_stable):
    def path(t):
        turn_s = (outward_beats - 4) / SECOND
        return machine(0.7 - 0.5 * abs(t - turn_s), v=1)

    bench = MethodBench("tzb", path(0)).change({})
    assert bool(bench.run(100, path)[-1] & STABLE) == is_stable
