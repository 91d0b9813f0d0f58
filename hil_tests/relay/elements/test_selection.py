"""Which loops are believed, for faults solved from the network."""

import pytest

from hil_tests.relay.phasor_bench import (
    AB,
    AG,
    ALL_LOOPS,
    BC,
    BG,
    CA,
    CG,
    LEAST,
    PHASE_LOOPS,
    A,
    B,
    Bench,
    C,
    at,
    by_phase,
    faulted,
    lagging,
    pair,
)
from hil_tests.two_source import ABC, Fault
from relay_rt._kernels import lib

LOOPS_OF_A_GROUNDED_PHASE = [AG | BC, BG | CA, CG | AB]  # or of the other two, grounded


def selected(state, open_poles=0):
    bench = Bench(state)
    return lib.rr_select_loops(bench.m, bench.setup, open_poles)


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize("sign", [1, -1])
def test_i0_within_50_degrees_of_a_phase_s_i2_names_it(phase, sign):
    def loops(degrees):
        bench = Bench({"i2": 2 * ABC[phase], "i0": at(0.5, sign * degrees)})
        return lib.rr_loops_of_unbalance(lib.rr_measure_past(bench.m, 0))

    own = LOOPS_OF_A_GROUNDED_PHASE[phase]
    assert loops(25) == own
    assert loops(45) & own == own
    assert loops(55) & own == loops(85) & own == own & PHASE_LOOPS
    assert loops(95) & own == 0


@pytest.mark.parametrize(("i0", "loops"), [(0.18, PHASE_LOOPS), (0.22, AG | BC)])
def test_a_tenth_of_i2_is_a_ground_current(i0, loops):
    assert selected({"v1": 0, "i1": 1, "i2": 2, "i0": i0}) & ~(BG | CG) == loops


@pytest.mark.parametrize(
    ("phase", "left"), [(A, BG | CG | BC), (B, AG | CG | CA), (C, AG | BG | AB)]
)
def test_a_phase_that_is_open_or_idle_takes_its_loops_away(phase, left):
    assert selected(faulted(Fault("AB", 0.5), 30), open_poles=phase) == left
    currents = [0.9 * LEAST if phase >> p & 1 else 1.1 * LEAST for p in range(3)]
    assert selected(by_phase(currents=currents)) == left
    assert lib.rr_phases_of(left) == 7 & ~phase


@pytest.mark.parametrize(
    ("i0", "v2", "loops"),
    [(0.3, 0.17, AG | BC), (0.3, 0.13, ALL_LOOPS), (0.8 * LEAST, 0.3, ALL_LOOPS)],
)
def test_with_no_i2_from_an_inverter_the_voltages_name_the_phase(i0, v2, loops):
    found = selected({"i1": 1j, "i2": at(0.05, 120), "i0": 1j * i0, "v2": -v2, "v0": -0.3})
    assert found & ~(BG | CG) == loops & ~(BG | CG)


@pytest.mark.parametrize("first", range(3))
@pytest.mark.parametrize("which", [0, 1])
@pytest.mark.parametrize(
    ("z", "grounded", "counts"),
    [(0.5 + 0.08j, 1, 1), (0.5 - 0.1j, 1, 0), (1.2, 1, 0), (0.5, 0, 0)],
)
def test_a_ground_loop_nearer_than_the_pair_s_and_on_the_line_counts(
    z, grounded, counts, which, first
):
    bench = Bench({"i1": 4, "i2": -2 * ABC[first - 1], "i0": -grounded})
    own, loops = (first + which) % 3, bench.m.loops
    for loop in range(6):
        loops.iz_re[loop], loops.iz_im[loop] = 1, 0
        loops.v_re[loop], loops.v_im[loop] = pair({own: z, 3 + first: 1}.get(loop, -1 + 5j))
    assert lib.rr_select_loops(bench.m, bench.setup, 0) >> own & 1 == counts


@pytest.mark.parametrize(
    ("kind", "phase"), [("AG", A), ("BG", B), ("CG", C), ("BCG", 0), ("CAG", 0), ("AB", 0)]
)
@pytest.mark.parametrize("ohm", [20, 200])
def test_one_grounded_phase_is_told_from_the_other_two(kind, phase, ohm):
    assert lib.rr_grounded_phase(Bench(faulted(Fault(kind, 0.5, ohm=ohm), 10)).m) == phase


@pytest.mark.parametrize(("lag_deg", "phase"), [(-40, A), (-45, 0), (100, A), (105, 0)])
def test_its_i2_is_drawn_like_a_load(lag_deg, phase):
    current = lagging(0.3, lag_deg)
    assert lib.rr_grounded_phase(Bench({"i2": current, "i0": current}).m) == phase


def test_but_only_beside_a_pair_that_is_itself_selected():
    bench = Bench({"i1": 4, "i2": 2, "i0": 1})  # A, or else B and C
    loops = bench.m.loops
    for loop, z in enumerate([1, 0.5, 0.5, 1, 0.2, 1]):
        loops.iz_re[loop], loops.iz_im[loop], loops.v_re[loop], loops.v_im[loop] = 1, 0, z, 0
    assert lib.rr_select_loops(bench.m, bench.setup, 0) == AG | BC
