"""Loss of potential and open poles. `none` is the method, so no swing logic covers for them."""

from itertools import product

import numpy as np
import pytest

from hil_tests.two_source import (
    DELAYS_S,
    KINDS,
    Fault,
    System,
    changes,
    falls,
    rises,
    settings,
    slip,
    swing,
)
from relay_rt import Relay

SYSTEM = System(noise=0.001)
FUSES = ("A", "B", "C", "AB", "BC", "AC", "ABC")
LOADS_DEG = (3, 15, 50, -30)  # from 75 A to 1.2 kA, and an import
CYCLE_S = 1 / 60


def scaled(samples, channels, from_s, to_s=np.inf, share=0.0):
    t = np.arange(len(samples)) / SYSTEM.rate_hz
    changed = samples.copy()
    changed[np.ix_((t >= from_s) & (t < to_s), channels)] *= share
    return changed


def blown(samples, fuses, *span_s, share=0.0):
    return scaled(samples, ["ABC".index(phase) for phase in fuses], *span_s, share=share)


def open_poles(system, samples, **tables):
    """The poles that the relay holds to be open after these samples."""
    relay = Relay(settings("none", **tables), system.rate_hz, traces=False)
    relay.process(samples)
    return "".join(p for bit, p in enumerate("ABC") if relay._handle.poles.open >> bit & 1)


@pytest.mark.parametrize("degrees", LOADS_DEG)
@pytest.mark.parametrize("fuses", FUSES)
def test_blown_fuses_alarm_and_never_trip(fuses, degrees):
    healthy = SYSTEM.samples(1.0, degrees)
    for at_s, share in product(0.3 + np.arange(5) * CYCLE_S / 10, (0.0, 0.3)):
        result = SYSTEM.play(blown(healthy, fuses, at_s, share=share), "none")
        (alarm,) = changes(result)
        assert (alarm.signal, alarm.cause) == ("ALARM", "loss of potential")
        assert at_s < alarm.t < at_s + 4 * CYCLE_S


@pytest.mark.parametrize("degrees", LOADS_DEG)
def test_fuses_that_blow_in_turn_give_one_alarm(degrees):
    for apart_s in (0.005, 0.02, 0.2):
        samples = SYSTEM.samples(1.4, degrees)
        for k, fuse in enumerate("BAC"):
            samples = blown(samples, fuse, 0.3 + k * apart_s)
        assert [event.signal for event in changes(SYSTEM.play(samples, "none"))] == ["ALARM"]


@pytest.mark.parametrize(("fuses", "share"), [("A", 0.6), ("ABC", 0.75)])
def test_a_shallow_fall_holds_the_zones_and_alarms_once_it_outlasts_a_fault(fuses, share):
    healthy = SYSTEM.samples(2.0, 70)
    assert not SYSTEM.play(blown(healthy, fuses, 0.3, 0.8, share=share), "none").events
    (alarm,) = SYSTEM.play(blown(healthy, fuses, 0.3, share=share), "none").events
    assert (alarm.signal, alarm.t) == ("ALARM", pytest.approx(1.3, abs=0.05))


@pytest.mark.parametrize("from_s", [0, 0.2])
@pytest.mark.parametrize("fuses", FUSES[:-1])
def test_a_fuse_that_blew_before_any_load_is_found_as_the_load_comes(fuses, from_s):
    rising = SYSTEM.samples(2.5, lambda t: 50 * np.clip(t - 0.5, 0, 1))
    sudden = scaled(SYSTEM.samples(1.5, 50), [3, 4, 5], 0, 0.5)
    for samples in (rising, sudden):
        result = SYSTEM.play(blown(samples, fuses, from_s), "none")
        assert not rises(result, "TRIP")
        assert len(rises(result, "ALARM")) == 1
        assert not falls(result, "ALARM")


@pytest.mark.parametrize("fuses", FUSES)
def test_the_alarm_holds_through_a_rise_of_load(fuses):
    samples = SYSTEM.samples(2.0, lambda t: 5 + 55 * np.clip(t - 0.5, 0, 0.5) / 0.5)
    result = SYSTEM.play(blown(samples, fuses, 0.3), "none")
    assert [event.signal for event in changes(result)] == ["ALARM"]


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG"])
def test_closing_onto_a_fault_that_the_bus_already_saw_trips_without_alarm(kind):
    samples = scaled(SYSTEM.samples(0.8, 15, [Fault(kind, 0.3, 0.2)]), [3, 4, 5], 0, 0.5)
    result = SYSTEM.play(samples, "none")
    assert 0.5 < rises(result, "TRIP")[0] < 0.5 + 2 * CYCLE_S
    assert not rises(result, "ALARM")


def test_three_fuses_that_blew_before_any_load_do_not_trip_as_the_load_comes():
    samples = SYSTEM.samples(2.5, lambda t: 50 * np.clip(t - 0.5, 0, 1))
    result = SYSTEM.play(blown(samples, "ABC", 0.2), "none")
    assert not rises(result, "TRIP")


@pytest.mark.parametrize("degrees", LOADS_DEG)
@pytest.mark.parametrize("fuses", FUSES)
def test_new_fuses_clear_the_alarm_and_bring_protection_back(fuses, degrees):
    samples = SYSTEM.samples(1.2, degrees, [Fault("BG", 0.4, on_s=1.0)])
    result = SYSTEM.play(blown(samples, fuses, 0.3, 0.6), "none")
    (cleared_s,) = falls(result, "ALARM")
    assert 0.6 < cleared_s < 0.6 + 7 * CYCLE_S
    assert 1.0 < rises(result, "TRIP")[0] < 1.0 + 2 * CYCLE_S


@pytest.mark.parametrize("sir", [0.1, 1, 10])
@pytest.mark.parametrize("kind", KINDS)
def test_no_fault_raises_the_alarm(kind, sir):
    system = System(sir=sir, noise=0.001)
    for place, ohm, degrees in product((0, 0.02, 0.9, 2.8), (0.1, 40), (0, 40)):
        samples = system.samples(0.6, degrees, [Fault(kind, place, 0.2, 0.45, ohm)])
        assert not rises(system.play(samples, "none"), "ALARM"), (place, ohm, degrees)


@pytest.mark.parametrize("sir", [0.1, 1, 3, 10])
def test_no_swing_raises_the_alarm_or_opens_a_pole(sir):
    system = System(sir=sir, noise=0.001)
    slips = [slip(hz) for hz in (0.3, 1, -2, 4, 7, -10)]
    for degrees in (*slips, swing(0.5, 120), swing(2, 150), swing(1, -170)):
        samples = system.samples(2.5, degrees)
        assert not rises(system.play(samples, "none"), "ALARM")
        assert not open_poles(system, samples)


@pytest.mark.parametrize("vts", ["bus", "line"])
@pytest.mark.parametrize("degrees", LOADS_DEG)
def test_opening_the_breaker_is_silent(degrees, vts):
    for at_s in 0.3 + np.arange(5) * CYCLE_S / 10:
        samples = SYSTEM.samples(0.7, degrees)
        for phase in range(3):  # each pole parts at its own current zero
            start = round(at_s * SYSTEM.rate_hz)
            zero = start + np.argmax(np.diff(np.sign(samples[start:, 3 + phase])) != 0) + 1
            samples[zero:, [3 + phase, phase] if vts == "line" else 3 + phase] = 0
        assert not changes(SYSTEM.play(samples, "none"))
        assert not open_poles(SYSTEM, samples)


@pytest.mark.parametrize("degrees", [15, 50, -30])
@pytest.mark.parametrize("poles", FUSES[:-1])
def test_open_poles_are_named_in_three_cycles_and_forgotten_on_closing(poles, degrees):
    system = System(opens_s=0.3, opens=poles, noise=0.001)
    samples = system.samples(1.0, degrees)
    assert open_poles(system, samples[: round(0.35 * system.rate_hz)]) == poles
    reclosed = np.vstack([samples, SYSTEM.samples(0.1, degrees)])
    assert not open_poles(system, reclosed)
    assert not system.play(reclosed, "none").events


@pytest.mark.parametrize("degrees", [8, 50, -30])
@pytest.mark.parametrize("pole", "ABC")
def test_an_open_pole_whose_vt_is_on_the_line_is_silent(pole, degrees):
    system = System(opens_s=0.3, opens=pole, noise=0.001)
    assert not system.play(blown(system.samples(1.0, degrees), pole, 0.3), "none").events


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_on_an_unloaded_line_opens_no_pole(kind):
    assert not open_poles(SYSTEM, SYSTEM.samples(0.5, 0, [Fault(kind, 0.5)]))


@pytest.mark.parametrize(
    ("method", "cycles"), [("none", 2), ("auto", 5)]
)  # auto waits for its proof
@pytest.mark.parametrize("degrees", [8, 30, -30])
@pytest.mark.parametrize("kind", ["BG", "CG", "BC", "BCG"])
def test_a_fault_with_a_pole_open_trips_in_its_zone(kind, degrees, method, cycles):
    system = System(opens_s=0.2, opens="A", noise=0.001)
    for zone, place in enumerate((0.4, 1.0, 1.7)):
        result = system.play(system.samples(1.2, degrees, [Fault(kind, place, 0.5)]), method)
        trip = next(event for event in result.events if event.signal == "TRIP")
        assert trip.cause == f"zone {zone + 1}"
        assert 0 < trip.t - 0.5 - DELAYS_S[zone] < cycles * CYCLE_S
        assert not rises(result, "ALARM")
