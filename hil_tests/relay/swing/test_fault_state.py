"""What the swing methods share: the swing's centre, whether a fault is on, and the permit."""

import math

import pytest

from hil_tests.relay.phasor_bench import (
    ALL_LOOPS,
    CYCLE,
    LEAST,
    RATE_SETTLED,
    SECOND,
    SETTLED,
    Bench,
    apart,
    centred,
    new,
    seen,
)
from hil_tests.two_source import Z1
from relay_rt._kernels import lib


def centre(path, beats=1, finding="slipped", fault_on=False, since=10**6, **tables):
    bench, found = Bench(path(0), **tables), new("rr_centre")
    bench.m.abrupt.since = since

    def step():
        lib.rr_centre_step(found, bench.m, bench.setup, fault_on)
        return getattr(found, finding)

    return bench.beats(beats, step, path)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_centre_s_voltage_is_the_cosine_of_half_the_angle_and_closes_at_its_rate(sign):
    def path(t):
        return apart(sign * 2 * math.degrees(math.acos(0.6 - 2 * t)), 0.3, 2)

    assert centre(path, 24, "voltage")[-1] == pytest.approx(-sign * 0.5, abs=1e-4)
    assert centre(path, 24, "closing_pu_s")[-1] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("state", "reach3", "is_near"),
    [
        (seen(3.5j, 0.2), 2.4, True),
        (seen(3.7j, 0.2), 2.4, False),
        (seen(2.9j, 0.2), 1.3, True),
        (seen(3.1j, 0.2), 1.3, False),
        (seen(1, 0.9 * LEAST), 2.4, False),
        (seen(2, 0.45), 2.4, True),
        (seen(-2, 0.45), 2.4, False),  # a long line's charging
        (seen(-2, 0.4), 2.4, True),
    ],
)
def test_it_is_in_sight_within_half_again_of_zone_3(state, reach3, is_near):
    assert centre(lambda _: state, finding="near", zone3={"reach_ohm": reach3 * abs(Z1)}) == [
        is_near
    ]


def test_a_slip_counts_once_when_it_is_clearly_past_zero():
    def path(t):
        return centred(0.1005 - 0.48 * t)

    assert [beat for beat, slips in enumerate(centre(path, 200), 1) if slips] == [116]
    assert not any(centre(path, 200, fault_on=True) + centre(path, 200, since=-400))
    assert not any(centre(lambda t: centred(0.1 - 0.48 * t, behind=0.5, ahead=9), 200))


@pytest.mark.parametrize(
    ("voltages", "currents", "slips"),
    [
        ((0.4, 0.3, 0.1, -0.1), (0.5, 1, 0.9, 0.82), 1),
        ((0.4, 0.3, 0.1, -0.1), (0.5, 1, 0.9, 0.78), 0),
        ((0.4, 0.55, 0.1, -0.1), (2, 1, 0.9, 0.82), 1),
        ((0.4, 0.45, 0.1, -0.1), (2, 1, 0.9, 0.82), 0),
        ((0.4, -0.1, -0.2, 0.1), (2, 1, 0.9, 0.82), 1),
    ],
)
def test_it_is_no_slip_if_the_current_has_fallen_since_120_degrees(voltages, currents, slips):
    def path(t):
        beat = max(round(t * SECOND) - 1, 0)
        return {"v1": 1j * voltages[beat], "i1": currents[beat]}

    assert centre(path, 4) == [0, 0, 0, slips]


class FaultState(Bench):
    def __init__(self, state=None):
        super().__init__(state)
        self.fault = new("rr_fault_state")

    def run(self, count, path=None):
        def step():
            lib.rr_fault_state_step(self.fault, self.swing)
            return self.fault.on

        return self.beats(count, step, path)


def off_angle(volts, size=0.5, current=0.5):
    """So much of the voltage lies across the line's drop."""
    return {"v1": complex(math.sqrt(size**2 - volts**2), volts), "i1": current}


@pytest.mark.parametrize(
    ("after", "zone", "is_on"),
    [
        ({"v1": 0.88j, "i1": 0.2}, None, True),
        ({"v1": 0.92j, "i1": 0.2}, 3, False),
        (off_angle(-0.18, 0.95), 3, True),
        (off_angle(0.22, 0.95), 3, False),
        (off_angle(0, 0.95), None, False),
        ({"i2": 2.2 * LEAST}, None, True),
        ({"i2": 1.8 * LEAST}, None, False),
        ({"i2": LEAST}, 3, True),
        ({"i2": LEAST, "v2": 0.033}, None, True),
        ({"i2": LEAST, "v2": 0.027}, None, False),
        ({"v2": 0.1}, None, False),
    ],
)
def test_a_fault_is_a_dip_a_place_on_the_line_angle_or_an_unbalance(after, zone, is_on):
    found = FaultState().change(after).pick_up(zone).run(40)
    assert found == [False] * SETTLED + [is_on] * (40 - SETTLED)


def test_an_open_pole_s_unbalance_is_none():
    bench = FaultState({"i1": 1, "i2": 1})
    bench.swing.open_poles = 1
    assert not any(bench.run(20))


def during_a_fault(state=None):
    bench = FaultState().change(state or off_angle(0.25)).pick_up(3)
    assert bench.run(30)[-1]
    return bench


@pytest.mark.parametrize(
    ("after", "is_cleared"),
    [
        (off_angle(0.25, 0.54), True),
        (off_angle(0.25, 0.52), False),
        (off_angle(-0.37), True),
        (off_angle(0.33), False),
        (off_angle(0.25, current=0.39), True),
        (off_angle(0.25, current=0.41), False),
    ],
)
def test_it_clears_with_a_rise_of_voltage_a_turn_or_a_fall_of_current(after, is_cleared):
    assert during_a_fault().change(after).run(30) == [True] * SETTLED + [not is_cleared] * 21


@pytest.mark.parametrize(("pace_pu_s", "stands"), [(0.13, True), (-0.17, False)])
def test_a_fault_that_one_end_has_left_stands_still_on_the_line_angle(pace_pu_s, stands):
    found = during_a_fault().change({}).run(30, lambda t: off_angle(0.05 + pace_pu_s * t, 0.6))
    assert found[SETTLED:] == [False] * (RATE_SETTLED - SETTLED) + [stands] * (30 - RATE_SETTLED)


@pytest.mark.parametrize(
    ("v1", "zone", "is_over"), [(0.74, None, True), (0.7, None, False), (0.8, 3, False)]
)
def test_or_it_ends_as_the_voltage_creeps_back_to_what_it_was_before_it(v1, zone, is_over):
    bench = FaultState({"v1": 0.8}).change(off_angle(0.25))
    bench.run(30)
    bench.change(off_angle(0.25, 0.4)).run(30)
    assert bench.show({"v1": v1}).pick_up(zone).run(1) == [not is_over]


class Permit(Bench):
    def __init__(self):
        super().__init__()
        self.permit = new("rr_permit")

    def run(self, count, begins=False):
        return self.beats(count, lambda: lib.rr_permit_step(self.permit, self.swing, begins))


def test_a_permit_with_no_fault_in_sight_lapses_two_cycles_after_zone_3_is_left():
    bench = Permit().pick_up(3)
    assert bench.run(1) + bench.run(1, begins=True) + bench.run(99)[-1:] == [False, True, True]
    assert sum(bench.pick_up(None).run(40)) == 2 * CYCLE - 1
    bench.run(40, begins=True)
    assert sum(bench.run(40)) == 2 * CYCLE - 1


def test_once_the_fault_has_been_seen_it_lapses_with_that_fault_even_in_zone_3():
    bench = Permit().change(off_angle(0.25)).pick_up(3)
    assert all(bench.run(1, begins=True) + bench.run(3 * SECOND))
    assert sum(bench.change(off_angle(0.7, 0.8)).run(60)) == SETTLED + 2 * CYCLE - 1


def test_a_new_beginning_asks_to_be_confirmed_anew():
    bench = Permit().change(off_angle(0.25)).pick_up(3)
    bench.run(20, begins=True)
    bench.change(off_angle(0.7, 0.8)).run(SETTLED + 2)
    assert all(bench.run(1, begins=True) + bench.run(60))


def test_a_dip_outside_zone_3_that_outlasts_any_backup_was_no_fault():
    bench = Permit().change(off_angle(0.25))
    bench.run(100, begins=True)
    assert sum(bench.run(3 * SECOND)) == 2 * SECOND + 2 * CYCLE - 1


@pytest.mark.parametrize(
    ("permitted", "zone", "lost", "since", "blocks", "swings"),
    [
        (False, 3, False, 36, True, True),
        (False, None, False, 36, False, True),
        (False, 3, True, 36, True, False),
        (False, 3, False, 35, True, False),
        (True, 3, False, 36, False, False),
    ],
)
def test_without_a_permit_zone_3_alone_is_held(permitted, zone, lost, since, blocks, swings):
    bench, out = Bench().pick_up(zone), new("rr_swing_output")
    bench.swing.potential_lost, bench.m.abrupt.since = lost, since
    lib.rr_permit_zone3(bench.swing, permitted, out)
    assert list(out.restraint.loops) == [0, 0, ALL_LOOPS * (not permitted)]
    assert (out.signals, out.swinging) == (lib.RR_BLOCK * blocks, swings)


def test_a_slip_that_a_fault_hid_is_not_counted_and_one_just_before_it_only_once():
    bench, found, slips = Bench(), new("rr_centre"), []
    for volts, fault_on in ((0.1, 0), (-0.1, 0), (-0.1, 1), (0.1, 0)):
        lib.rr_centre_step(found, bench.show(centred(volts)).m, bench.setup, fault_on)
        slips.append(found.slipped)
    assert slips == [False, True, False, False]
