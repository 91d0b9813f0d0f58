"""Zones, loops, direction and the trip, with no swing method in the way."""

import numpy as np
import pytest

from hil_tests.two_source import (
    ABC,
    DELAYS_S,
    KINDS,
    PEAK_V,
    Z1,
    Fault,
    System,
    changes,
    falls,
    rises,
)

SYSTEMS = [
    System(),
    System(hz=48, nominal_hz=50, rate_hz=20_000, sir=4),
    System(61.5, 60, 960, 0.1),
]


def play(system, fault, degrees=15, seconds=1.0, **tables):
    return system.play(system.samples(seconds, degrees, [fault]), "none", **tables)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("place", "zone"), [(0.01, 1), (0.4, 1), (0.76, 1), (0.84, 2), (1.26, 3), (2.3, 3)]
)
def test_a_fault_trips_in_the_time_of_its_zone(system, kind, place, zone):
    result = play(system, Fault(kind, place, ohm=0.01))
    trip = next(event for event in result.events if event.signal == "TRIP")
    assert trip.cause == f"zone {zone}"
    # Near its reach, zone 1 waits to see that no VT or CT transient has put the fault there.
    assert 0 < trip.t - 0.3 - DELAYS_S[zone - 1] < (2.25 if place == 0.76 else 1.5) / system.hz


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_beyond_zone_3_is_left_alone(kind):
    assert not rises(play(System(), Fault(kind, 2.55, ohm=0.01)), "TRIP")


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("degrees", [-35, 35])
@pytest.mark.parametrize("ohm", [1e-4, 0.5])
def test_a_fault_on_the_bus_behind_picks_nothing_up(system, kind, degrees, ohm):
    assert play(system, Fault(kind, 0, ohm=ohm), degrees, seconds=2).events == []


def test_memory_keeps_a_bolted_fault_at_the_terminal_in_view():
    result = play(System(hz=59, noise=3e-4), Fault("ABC", 1e-6, ohm=1e-5), seconds=3)
    assert rises(result, "Z1")[0] < 0.32
    assert not falls(result, "Z1") + rises(result, "ALARM")


@pytest.mark.parametrize("kind", KINDS[:6])
def test_only_the_faulted_loop_is_named(kind):
    result = play(System(), Fault(kind, 0.6))
    assert next(event.cause for event in result.events if event.signal == "Z1") == kind


def test_a_resistive_double_ground_fault_does_not_overreach():
    for degrees in (-25, 25):
        assert not rises(play(System(), Fault("BCG", 0.95, ohm=6), degrees), "Z1")


def test_a_fault_cleared_in_time_resets_the_timer():
    system = System()
    faults = [Fault("AG", 1.0, 0.3, 0.5), Fault("AG", 1.0, 0.6, 0.8)]
    result = system.play(system.samples(1.2, faults=faults), "none")
    assert len(rises(result, "Z2")) == 2
    assert not rises(result, "TRIP")


def test_a_spreading_fault_keeps_its_timer():
    system = System()
    faults = [Fault("AG", 1.0, 0.3, 0.42), Fault("ABG", 1.0, 0.42)]
    trips = rises(system.play(system.samples(0.8, faults=faults), "none"), "TRIP")
    assert trips[0] < 0.3 + DELAYS_S[1] + 0.025


def test_the_trip_seals_in_until_the_current_is_gone():
    system = System(opens_s=0.7, opens="ABC")
    result = play(system, Fault("AG", 0.5, 0.3, 0.35))
    assert falls(result, "Z1")[0] < 0.4
    assert 0.7 < falls(result, "TRIP")[0] < 0.725


def test_the_trip_lasts_its_minimum_pulse():
    result = play(System(opens_s=0.34, opens="ABC"), Fault("AG", 0.5), trip={"min_pulse_s": 0.2})
    assert falls(result, "TRIP")[0] - rises(result, "TRIP")[0] == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("ring_deg", range(0, 360, 45))
def test_an_opening_breaker_does_not_bring_a_zone_2_fault_into_zone_1(ring_deg):
    """The current stops at a zero, and a VT on the line's side sees the line ring down."""
    system = System(sir=2)
    samples = system.samples(0.6, 0, [Fault("CG", 0.84)])
    cut = 1920 + np.argmax(np.diff(np.sign(samples[1920:, 5])) != 0) + 1
    t = np.arange(len(samples) - cut) / system.rate_hz
    ring = np.sin(2 * np.pi * 45 * t + np.radians(ring_deg)) * np.exp(-t / 0.03) * (t > 0.003)
    samples[cut:, 2] = 0.2 * np.abs(samples[1800:1920, 2]).max() * ring
    samples[cut:, 3:] = 0
    assert not rises(system.play(samples, "none"), "Z1")


def test_less_than_the_least_current_does_not_count():
    assert not changes(play(System(), Fault("ABC", 0.5), line={"min_current_a": 6000}))
    assert rises(play(System(), Fault("ABC", 0.5), line={"min_current_a": 4000}), "TRIP")


@pytest.mark.parametrize("off_hz", [-9, -6, 6, 9])
@pytest.mark.parametrize("volts", [0.1, 0.25])
def test_a_source_that_runs_away_into_a_fault_beyond_does_not_overreach(volts, off_hz):
    """An inverter that a bolted fault has cut off from the grid loses its frequency."""
    system = System()
    t, samples = system.times(0.54), system.samples(0.54)
    hz = 60 + off_hz * np.clip((t - 0.33) / 0.05, 0, 1)
    amps = volts * PEAK_V / Z1 * np.outer(np.exp(2j * np.pi * np.cumsum(hz) / system.rate_hz), ABC)
    ohms = Z1.real + 1 + 1j * Z1.imag * hz[:, None] / 60
    samples[t > 0.3] = np.hstack([ohms * amps, amps]).real[t > 0.3]
    result = system.play(samples)
    assert rises(result, "Z2")
    assert not rises(result, "Z1") + falls(result, "Z2")
