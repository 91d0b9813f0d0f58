"""When the locator answers, and when it would rather not."""

import pytest

from hil_tests.relay.phasor_bench import CYCLE, SECOND, Bench, at, faulted, first, new
from hil_tests.two_source import Fault
from relay_rt._kernels import lib

LOAD = faulted(Fault("ABC", 0.5, ohm=1e9), 10)
EARLIEST, LATEST = 14, 6 * CYCLE - 1  # beats after the change


def fault_at(place, kind="AG"):
    return faulted(Fault(kind, place, ohm=0.01), 10)


class Locating(Bench):
    def __init__(self, state=LOAD):
        super().__init__(state)
        self.locator = new("rr_locator")

    def run(self, count, path=None, picked_up=True):
        def step():
            lib.rr_locator_step(self.locator, self.m, self.setup, picked_up)
            return self.locator.known

        return self.beats(count, step, path)

    def strike(self, state):
        """The first beat, at which no zone has picked up yet."""
        self.change(state).run(1, picked_up=False)
        return self


def test_a_steady_fault_is_placed_as_soon_as_its_window_has_stood_for_half_a_cycle():
    bench = Locating().strike(fault_at(0.4))
    assert 1 + first(bench.run(60)) == EARLIEST
    assert (bench.locator.lines, bench.locator.phases) == (pytest.approx(0.4, abs=1e-3), 0b1001)
    bench.show(fault_at(0.6)).run(20)
    assert bench.locator.lines == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(
    ("lines_a_beat", "beats"), [(0.001, EARLIEST), (0.003, LATEST), (0.03, None)]
)
def test_one_that_drifts_gets_its_best_place_after_six_cycles_or_none(lines_a_beat, beats):
    known = (
        Locating()
        .strike(fault_at(0.2))
        .run(60, lambda t: fault_at(0.2 + lines_a_beat * SECOND * t))
    )
    assert first([False, *known]) == beats


def test_or_as_the_breaker_parts():
    bench = Locating().strike(fault_at(0.2))
    assert not any(bench.run(20, lambda t: fault_at(0.2 + 0.003 * SECOND * t)))
    assert bench.show({}).run(1) == [True]
    assert 0.22 < bench.locator.lines < 0.26


def test_a_line_that_rings_on_is_averaged():
    bench = Locating().strike(fault_at(0.5))
    known = bench.run(60, lambda t: fault_at(0.5 + 0.02 * (-1) ** round(t * SECOND)))
    assert 2 * CYCLE < first(known) < 4 * CYCLE
    assert bench.locator.lines == pytest.approx(0.5, abs=0.005)


def test_a_fault_whose_change_went_unnoticed_is_placed_from_its_pickup():
    bench = Locating().show(fault_at(0.4, "BC"))
    assert not any(bench.run(CYCLE, picked_up=False))
    assert first(bench.run(60)) == EARLIEST
    assert (bench.locator.lines, bench.locator.phases) == (pytest.approx(0.4, abs=1e-3), 0b110)


def test_a_change_during_a_fault_starts_it_afresh_only_once_its_time_is_up():
    for beats in (20, 60):
        bench = Locating().strike(fault_at(0.4))
        bench.run(beats)
        bench.change(fault_at(0.6)).run(30)
        assert (bench.locator.beats == 30) == (beats == 60)


def test_what_is_in_no_zone_after_four_cycles_is_forgotten():
    known = Locating().strike(fault_at(2.8)).run(40, picked_up=False)
    assert (sum(known), known[-1]) == (4 * CYCLE - EARLIEST, False)


@pytest.mark.parametrize(("drift", "is_placed"), [(0.01, True), (0.02, False)])
def test_load_that_was_moving_fast_is_no_reference(drift, is_placed):
    """The fault changes I1 by 0.8, and a quarter of that is 15 beats of 0.013."""
    bench = Locating({"i1": -drift * 20}).idle(21, lambda t: {"i1": drift * (t * SECOND - 20)})
    assert any(bench.strike({"v1": 0.4, "i1": 0.8}).run(60)) == is_placed


@pytest.mark.parametrize(
    ("i2", "i0", "phases"),
    [
        (0.24, 0, 0b111),
        (-0.26, 0, 0b110),
        (-0.6, -0.4, 0b1110),
        (0.7, 0.7, 0b1001),
        (0.6, 0.6, 0b1011),
        (1, 0, 0b011),
    ],
)
def test_the_phases_are_those_whose_currents_changed(i2, i0, phases):
    bench = Locating({}).strike({"v1": 0.5, "i1": 1, "i2": i2 * at(1, 1), "i0": i0})
    bench.run(EARLIEST)
    assert bench.locator.phases == phases


def test_a_fault_at_the_terminal_waits_as_long():
    assert 1 + first(Locating().strike(fault_at(1e-6)).run(60)) == EARLIEST
