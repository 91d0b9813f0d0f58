"""Zone 1 from the line's differential equation: its reach, its speed, and when it stands back."""

import numpy as np
import pytest

from hil_tests.relay.phasor_bench import (
    AB,
    AG,
    ALL_LOOPS,
    BC,
    BEHIND,
    BG,
    CA,
    CG,
    RATE_HZ,
    Bench,
    first,
    new,
    per_unit,
)
from hil_tests.two_source import ABC, PEAK_V, Z1, Fault, System, slip
from relay_rt._kernels import lib

ON = 200  # the point at which the fault begins
ON_S = ON / RATE_HZ


def waves(kind="AG", place=0.4, ohm=0.01, degrees=10, size=1, late=0, **system):
    fault = Fault(kind, place, (ON + late - 0.5) / RATE_HZ, ohm=ohm)
    return System(rate_hz=RATE_HZ, **system).samples(0.15, degrees, [fault], size)


def loops(samples, rate_hz=20_000, in_zone_2=False, tables=None, **view):
    """What it has picked up at each point from the change on."""
    bench, subcycle, found = Bench(**tables or {}), new("rr_subcycle"), []
    bench.setup.rate_hz = rate_hz  # of the samples that these points would have come from
    lib.rr_measure_init(bench.m, bench.setup)
    for name, value in ({"change_ahead": True} | view).items():
        setattr(bench.view, name, value)
    for number, point in enumerate(per_unit(samples).tolist()):
        lib.rr_measure_push(bench.m, bench.setup, point)
        if number >= ON and (found or bench.m.abrupt.since == 0):
            found.append(lib.rr_subcycle_step(subcycle, bench.view, in_zone_2))
    assert found
    return found


@pytest.mark.parametrize(
    ("rate_hz", "point"), [(20_000, 7), (1920, 8), (960, 15), (800, 17), (600, None)]
)
def test_it_waits_for_six_clean_points_and_five_clean_samples(rate_hz, point):
    assert first(loops(waves(), rate_hz)) == point


def test_it_holds_for_two_cycles_by_when_the_phasors_have_taken_over():
    assert loops(waves())[7:67] == [AG] * 58 + [0, 0]


@pytest.mark.parametrize(
    ("kind", "named"),
    [("BG", BG), ("CG", CG), ("AB", AB), ("CA", CA), ("BCG", BC), ("ABG", AB), ("ABC", ALL_LOOPS)],
)
@pytest.mark.parametrize("late", [0, 4, 8, 12])
def test_it_names_the_faulted_phases_and_reaches_88_percent_of_zone_1(kind, named, late):
    assert set(loops(waves(kind, 0.67, late=late))) == {0, named}
    assert not any(loops(waves(kind, 0.72, late=late)))


def through_resistance(place, ohm):
    """A three-phase fault on an unloaded line, from the exact solution of its R-L circuit."""
    angle = 2 * np.pi * (np.arange(290)[:, None] - ON + 0.5) / 32
    volts, whole = PEAK_V * ABC, (0.2 + place) * Z1 + ohm
    offset = -(volts / whole).real * np.exp(-np.abs(angle) * whole.real / whole.imag)
    steady = volts / whole * np.exp(1j * angle)
    amps, slope = steady.real + offset, -steady.imag - offset * whole.real / whole.imag
    faulted = np.hstack([(place * Z1.real + ohm) * amps + place * Z1.imag * slope, amps])
    return np.where(angle > 0, faulted, np.hstack([(volts * np.exp(1j * angle)).real, 0 * amps]))


@pytest.mark.parametrize(("place", "most_ohm"), [(0.1, 15.9), (0.6, 11.3)])
def test_resistance_must_lie_within_a_circle_on_that_reach(place, most_ohm):
    assert any(loops(through_resistance(place, 0.9 * most_ohm)))
    assert not any(loops(through_resistance(place, 1.1 * most_ohm)))


@pytest.mark.parametrize(
    "doubt",
    [
        {"input_doubted": True},
        {"potential_doubted": True},
        {"open_poles": 2},
        {"closing": True},
        {"in_zone_2": True},
        {"direction": BEHIND},
        {"change_ahead": False},
    ],
    ids=lambda doubt: next(iter(doubt)),
)
def test_any_doubt_leaves_the_fault_to_the_phasors(doubt):
    assert not any(loops(waves(), **doubt))


@pytest.mark.parametrize(
    ("seen", "unseen"),
    [
        ({"size": 0.75}, {"size": 0.65}),
        ({"sir": 6, "degrees": 0}, {"sir": 7, "degrees": 0}),
        (
            {"degrees": slip(0.3, 0, 0.01)},
            {"degrees": slip(0.6, 0, 0.01), "sir": 0.05, "lines": 10},
        ),
        (
            {"degrees": slip(0.2, 0, 0.01), "sir": 0.05, "lines": 0.6},
            {"degrees": slip(0.4, 0, 0.01), "sir": 0.05, "lines": 0.6},
        ),
    ],
    ids=["low voltage", "weak source", "the voltage moves", "the current moves"],
)
def test_so_does_a_system_that_is_weak_or_was_not_at_rest(seen, unseen):
    assert any(loops(waves("ABC", **seen)))
    assert not any(loops(waves("ABC", **unseen)))


def test_or_one_that_was_already_unbalanced():
    samples = waves("BC")
    samples[:, 0] *= 0.5
    assert not any(loops(samples))


def test_a_fault_behind_is_not_seen_even_by_the_fit_alone():
    assert not any(loops(waves("ABC", 0, ohm=0.5)))


@pytest.mark.parametrize(("least_a", "is_seen"), [(2000, True), (6000, False)])
def test_the_change_must_be_of_a_current_that_counts(least_a, is_seen):
    assert any(loops(waves("ABC"), tables={"line": {"min_current_a": least_a}})) == is_seen


@pytest.mark.parametrize(("rise", "is_seen"), [(1.2, False), (1.35, True)])
def test_the_current_must_rise_by_a_quarter(rise, is_seen):
    turn = np.exp(2j * np.pi * (np.arange(290)[:, None] / 32 - np.arange(3) / 3))
    amps = np.where(np.arange(290) < ON, 0.8, 0.8 * rise)[:, None] * PEAK_V / Z1 * turn
    volts = np.where(np.arange(290)[:, None] < ON, PEAK_V * turn, 0.3 * Z1 * amps)
    assert any(loops(np.hstack([volts, amps]).real)) == is_seen


@pytest.mark.parametrize(
    ("channel", "order", "harmless", "spoiling"), [(0, 7, 0.005, 0.3), (3, 7, 0.001, 0.03)]
)
def test_what_does_not_fit_the_equation_shortens_its_reach(channel, order, harmless, spoiling):
    for size, is_seen in ((harmless, True), (spoiling, False)):
        samples = waves("AG", 0.6)
        ringing = np.cos(2 * np.pi * order * np.arange(len(samples) - ON) / 32)
        samples[ON:, channel] += size * np.abs(samples[:, channel]).max() * ringing
        assert any(loops(samples)) == is_seen


@pytest.mark.parametrize("late", [0, 4, 8, 12])
def test_current_in_the_healthy_phase_does_not_make_two_grounded_phases_three(late):
    """So early, that current can exceed a faulted one's, and the pair may be misnamed."""
    assert max(loops(waves("BCG", 0.05, late=late, sir=2, lines=0.5))) in (AB, BC, CA)


@pytest.mark.parametrize(("kind", "named"), [("AG", AG), ("BG", BG), ("CA", CA), ("BC", BC)])
def test_the_loop_is_found_behind_a_source_as_large_as_the_reach(kind, named):
    assert first(found := loops(waves(kind, sir=0.8))) == 7
    assert max(found) == named
