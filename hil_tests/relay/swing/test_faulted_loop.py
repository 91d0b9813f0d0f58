"""Which loop an unbalanced fault is on."""

import pytest

from hil_tests.relay.phasor_bench import (
    AB,
    AG,
    BC,
    CG,
    LINE,
    SECOND,
    SETTLED,
    Bench,
    at,
    faulted,
    first,
    new,
    pair,
)
from hil_tests.two_source import Fault
from relay_rt._kernels import lib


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


def test_a_fit_follows_a_fault_that_moves_slowly():
    bench = Fitting(faulted(Fault("AG", 0.2), 10))
    bench.run(SECOND)
    found = bench.run(4 * SECOND, lambda t: faulted(Fault("AG", 0.2 + 0.05 * round(4 * t) / 2), 10))
    assert (found[0], found[-1]) == (AG, AG)
