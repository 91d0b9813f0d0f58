"""The shapes, the holds and the pickup, on exact phasors."""

import math

import pytest

from hil_tests.relay.phasor_bench import (
    AG,
    AHEAD,
    ALL_LOOPS,
    BC,
    BEHIND,
    LINE,
    A,
    Bench,
    at,
    faulted,
    first,
    lagging,
    new,
    pair,
    seen,
)
from hil_tests.two_source import Z1, Fault
from relay_rt._kernels import ffi, lib

NOWHERE = 1e30
WEDGE = {"load_encroachment": {"min_ohm": 0.3 * abs(Z1), "angle_deg": 30}}
QUAD = {"zone1": {"resistance_ohm": 2 * abs(Z1), "subcycle": False}}
BEHIND_QUAD = {"zone3": {"direction": "reverse", "resistance_ohm": 2 * abs(Z1), "reach_ohm": 30}}


@pytest.mark.parametrize(
    ("volts", "degrees", "is_unbalanced", "polarises_itself"),
    [
        (0.32, 60, False, True),
        (0.28, 0, False, False),
        (0.025, 28, True, True),
        (0.025, -28, True, True),
        (0.025, 32, True, False),
        (0.015, 0, True, False),
    ],
)
def test_a_loop_with_enough_voltage_needs_no_v1(volts, degrees, is_unbalanced, polarises_itself):
    bench, lines = Bench(seen(at(volts / 2, degrees), 2)), ffi.new("float[8]")
    near = lib.rr_map_mho(ffi.addressof(bench.m, "loops"), (-1, 0), is_unbalanced, 2.4, lines)
    diameter = volts / 2 / math.cos(math.radians(degrees))
    assert list(lines)[:6] == pytest.approx([diameter if polarises_itself else NOWHERE] * 6)
    assert near == polarises_itself


def quadrilateral(state, polarising=1, looking=AHEAD):
    """Each loop's reach by one that is 2 line lengths wide."""
    bench, lines = Bench(state), ffi.new("float[8]", [NOWHERE] * 8)
    turned = complex(polarising)
    lib.rr_map_quadrilateral(bench.m, bench.setup, (turned.real, turned.imag), 2, looking, lines)
    return [None if x > 1e20 else x for x in list(lines)[:6]]


@pytest.mark.parametrize(("looking", "sign"), [(AHEAD, 1), (BEHIND, -1)])
@pytest.mark.parametrize("resistance", [0, 1.9, -1.9, 2.1, -2.1])
def test_a_balanced_fault_meets_blinders_and_a_top_that_droops_15_degrees(
    resistance, looking, sign
):
    z, top = 0.5 * LINE + resistance, at(1, 15)
    state = {"v1": 0.3 * z, "i1": 0.3 * sign * LINE}
    reach = pytest.approx((z * top).imag / (LINE * top).imag, abs=1e-3)
    assert quadrilateral(state, 1, looking) == [reach if abs(resistance) < 2 else None] * 6


@pytest.mark.parametrize(("lag_deg", "is_ahead"), [(-23, 1), (-27, 0), (113, 1), (117, 0)])
def test_its_current_lags_by_minus_25_to_115_degrees(lag_deg, is_ahead):
    assert (quadrilateral(seen(0.5, lagging(0.4, lag_deg)))[0] is not None) == is_ahead


@pytest.mark.parametrize(("kind", "loop"), [("AG", 0), ("CG", 2), ("BC", 4)])
def test_an_unbalanced_fault_is_seen_by_its_own_loop_under_a_top_that_droops_3_degrees(kind, loop):
    lines = quadrilateral(faulted(Fault(kind, 0.5, ohm=15), 20))
    own = slice(0, 3) if loop < 3 else slice(3, 6)
    assert [k for k in range(6)[own] if lines[k] is not None] == [loop]
    assert 0.505 < lines[loop] < 0.56


@pytest.mark.parametrize(
    ("size", "degrees", "is_load"),
    [(0.32, 28, 1), (0.32, -28, 1), (0.32, 208, 1), (0.28, 0, 0), (0.32, 32, 0), (0.32, 148, 0)],
)
def test_the_load_wedges_lie_either_side(size, degrees, is_load):
    bench = Bench({"v1": 2 * size, "i1": lagging(2, degrees)}, **WEDGE)
    assert lib.rr_is_load(bench.view) == is_load
    bench.view.open_poles = A
    assert not lib.rr_is_load(bench.view)


def sure_loops(bench, inside_points=0):
    return lib.rr_surely_in_zone_1(bench.view, [0.7] * 8, inside_points)


@pytest.mark.parametrize(("order", "most"), [(0, 0.2), (2, 0.2 / 2.5), (3, None)])
@pytest.mark.parametrize(("channel", "weight"), [(0, 1), (3, 0.8)])
def test_zone_1_gives_up_the_mean_and_the_second_harmonic_at_its_reach(
    channel, weight, order, most
):
    """At 0.7 of the line, a current of 2 leaves 0.2 to the reach."""
    for share in (0.95, 1.05):
        bench = Bench(seen(0.7, 2)).ripple(channel, order, share * (most or 1) / weight)
        assert bool(sure_loops(bench) & AG) == (share < 1 or most is None)
        assert sure_loops(bench) & BC


def test_what_the_line_itself_would_drop_is_no_error():
    assert sure_loops(Bench(seen(0.7, 2)).ripple(0, 0, 0.8).ripple(3, 0, 1)) == ALL_LOOPS


def test_that_margin_ends_after_three_cycles_unless_a_ct_is_saturated():
    ringing = Bench(seen(0.7, 2)).ripple(0, 0, 1)
    assert [sure_loops(ringing, points) & AG for points in (95, 96)] == [0, AG]
    assert not sure_loops(ringing.ripple(3, 2, 1), 10**4) & AG


def test_time_in_zone_1_is_lost_twice_as_fast_as_it_is_gained():
    bench, holds, counts = Bench(seen(0.7, 2)), new("rr_holds"), []
    for zones in ("123",) * 6 + ("23", "23", "123", "23", "3", "123", ""):
        loops = ffi.new("uint32_t[3]", [ALL_LOOPS * (str(k) in zones) for k in (1, 2, 3)])
        lib.rr_holds_on_pickup(holds, bench.view, [0.7] * 8, [0] * 3, loops)
        counts.append(holds.zone1_points)
    assert counts == [1, 2, 3, 4, 5, 6, 4, 2, 3, 1, 1, 2, 0]


class Zones(Bench):
    def __init__(self, state, **tables):
        super().__init__(state, **({"zone1": {"subcycle": False}} | tables))
        self.distance = new("rr_distance")

    def run(self, points, reverse=False, zone=0):
        def step():
            lib.rr_distance_step(self.distance, self.view)
            return (self.distance.reverse_loops if reverse else self.distance.loops)[zone]

        return [step() for _ in range(points)]


def test_a_transient_keeps_zone_1_from_picking_up_but_does_not_drop_it():
    assert not any(Zones(seen(0.7)).ripple(0, 0, 9).ripple(1, 0, -9).ripple(2, 2, 9).run(9))
    bench = Zones(seen(0.7))
    bench.run(4)
    assert all(bench.ripple(0, 0, 9).ripple(1, 0, -9).ripple(2, 2, 9).run(20))


def test_a_zone_picks_up_in_four_points_drops_out_in_eight_and_changes_loops_at_once():
    bench = Zones(seen(0.4))
    assert bench.run(5) == [0, 0, 0, ALL_LOOPS, ALL_LOOPS]
    assert bench.show(faulted(Fault("AG", 0.4), 10)).run(1) == [AG]
    assert bench.show(seen(5, 0.2)).run(9) == [AG] * 7 + [0, 0]


def spoil(bench, doubt):
    if doubt == "fading":
        bench.show(
            {
                name: 0.7 * complex(x.re, x.im)
                for name, x in (("v1", bench.m.now.v1), ("i1", bench.m.now.iz1))
            }
        )
    elif doubt == "unsettled":
        bench.m.abrupt.since = 35
    else:
        setattr(bench.view, doubt, 1)
    return bench


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("doubt", "drops"),
    [
        ("input_doubted", True),
        ("potential_doubted", True),
        ("open_poles", True),
        ("fading", False),
        ("unsettled", False),
    ],
)
def test_what_keeps_a_quadrilateral_from_picking_up_and_what_also_drops_it(doubt, drops, reverse):
    state = {"v1": 0.3 * (0.2 * LINE + 1), "i1": 0.3 * LINE * (-1 if reverse else 1)}
    tables, zone = (BEHIND_QUAD, 2) if reverse else (QUAD | {"zone3": {"reach_ohm": 55}}, 0)
    assert not any(spoil(Zones(state, **tables), doubt).run(9, reverse, zone))
    bench = Zones(state, **tables)
    assert first(bench.run(4, reverse, zone)) == 3
    assert bool(spoil(bench, doubt).run(9, reverse, zone)[-1]) != drops


def test_only_the_zone_that_raises_zr_sees_load_behind_and_none_sees_a_fault_ahead():
    tables = WEDGE | BEHIND_QUAD | {"reverse_zone": {"reach_ohm": 4 * abs(Z1)}}
    bench = Zones({"v1": 0.5, "i1": lagging(1, 200)}, **tables)
    assert (bench.run(4, True, 3)[-1], bench.run(4, True, 2)[-1]) == (ALL_LOOPS, 0)
    bench.view.direction = AHEAD
    assert not bench.run(9, True, 3)[-1]


@pytest.mark.parametrize(
    ("state", "open_poles", "since", "was_picked_up", "picks_up"),
    [
        (faulted(Fault("BC", 0.1), 10), 0, 36, False, True),
        (faulted(Fault("BC", 0.1), 10), 0, 35, False, False),
        (faulted(Fault("BC", 0.1), 10), 0, 35, True, True),
        (seen(0.1), 0, 36, False, False),
        (seen(0.1), A, 36, False, True),
    ],
)
def test_a_faint_loop_polarises_itself_under_a_settled_unbalance(
    state, open_poles, since, was_picked_up, picks_up
):
    bench = Zones(state)
    bench.view.polarising, bench.view.open_poles = (-1, 0), open_poles
    bench.m.abrupt.since, bench.distance.loops[2] = since, BC * was_picked_up
    assert bool(bench.run(4)[-1] & BC) == picks_up


def timers(picked_up, reasons=(0, 0, 0), blocked=False, **restraint):
    free = ffi.new("uint32_t[3]")
    holds, asked = new("rr_holds", reasons=reasons), new("rr_restraint", **restraint)
    hold = lib.rr_holds_on_timers(picked_up, holds, asked, blocked, free)
    return list(free), hold.reason, hold.zone


def test_the_innermost_held_zone_gives_the_reason():
    both, swing, load = AG | BC, lib.RR_HELD_SWING, lib.RR_HELD_HEAVY_LOAD
    assert timers([0, both, both], loops=[0, AG, both]) == ([0, BC, 0], swing, 2)
    assert timers([0, AG, AG], loops=[AG] * 3, reason=load) == ([0, 0, 0], load, 1)
    assert timers([0, AG, AG], deferred=0b101) == ([0, AG, AG], lib.RR_HELD_UNPROVED, 2)
    assert timers([0, AG, AG], (3, 4, 4), blocked=True) == ([0, 0, 0], 3, 0)
    assert timers([0, AG, AG], (0, 4, 4)) == ([0, AG, AG], 0, 0)


@pytest.mark.parametrize(
    ("before", "hold", "points"),
    [
        ((0, 0), (lib.RR_HELD_LOAD_REGION, 1), 16),
        ((0, 0), (lib.RR_HELD_DIRECTION, 1), 40),
        ((0, 0), (lib.RR_HELD_FADING, 1), 40),
        ((0, 0), (lib.RR_HELD_TRANSIENT, 0), 16),
        ((lib.RR_HELD_SWING, 1), (lib.RR_HELD_SWING, 0), 16),
        ((lib.RR_HELD_SWING, 1), (lib.RR_HELD_SWING, 2), None),
    ],
)
def test_a_hold_shows_once_it_has_lasted(before, hold, points):
    report = new("rr_hold_report", shown=before)
    lib.rr_holds_report(report, before, 1000)

    def shown(point):
        lib.rr_holds_report(report, hold, 1000 + point)
        return (report.shown.reason, report.shown.zone) == hold

    assert first(map(shown, range(99))) == points


def test_a_reversed_zone_names_only_the_faulted_loop():
    state = {k: -x if k[0] == "i" else x for k, x in faulted(Fault("AG", 0.02), 10).items()}
    assert Zones(state, reverse_zone={"reach_ohm": 200}).run(4, True, 3)[-1] == AG


@pytest.mark.parametrize(("ripple", "picks_up"), [(0.09, True), (0.11, False)])
def test_zone_1_s_margin_is_from_its_own_shape(ripple, picks_up):
    """The mho puts this fault at 0.7; zone 2's quadrilateral would put it nearer."""
    z = 0.7 * math.cos(math.radians(25)) * at(1, -25)
    bench = Zones(seen(z), zone2={"resistance_ohm": 90}).ripple(0, 0, ripple)
    bench.view.polarising = pair(z)
    assert bool(bench.run(4)[-1] & AG) == picks_up
