"""Doubt never trips, and the same samples always give the same events."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_tests.two_source import DELAYS_S, Fault, System, falls, rises, settings
from relay_rt import InputError, Relay, Result

FAST = System(rate_hz=20_000)
STEADY = FAST.samples(0.6, 30)
FAULTED = FAST.samples(0.7, faults=[Fault("BC", 1.0)])


def spoiled(samples, start_s, count, value=np.nan, channel=slice(None)):
    copy = samples.copy()
    copy[round(start_s * 20_000) :][:count, channel] = value
    return copy


@given(st.lists(st.integers(0, len(FAULTED)), max_size=30))
def test_blocks_of_any_size_give_identical_results(cuts):
    samples = spoiled(spoiled(FAULTED, 0.1, 300), 0.4, 15)
    whole, relay = FAST.play(samples, "tzb"), Relay(settings("tzb"))
    parts = Result.join(relay.process(block) for block in np.split(samples, sorted(cuts)))
    assert rises(whole, "TRIP")
    assert parts.events == whole.events
    assert all(np.array_equal(parts.traces[name], whole.traces[name]) for name in whole.traces)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
@pytest.mark.parametrize("channel", [0, 4, slice(None)])
def test_a_millisecond_is_bridged(value, channel):
    result = FAST.play(spoiled(STEADY, 0.3, 20, value, channel), "none")
    assert result.events == []
    assert result.traces["ib_a"] == pytest.approx(result.traces["ib_a"][0], rel=1e-3)


def test_bridged_and_lost_samples_are_counted():
    relay = Relay(settings("none"))
    relay.process(spoiled(spoiled(STEADY, 0.1, 7), 0.3, 50))
    assert (relay._handle.bridged_samples, relay._handle.lost_samples) == (7, 50)


def test_a_longer_gap_alarms_until_the_filters_are_full_again():
    result = FAST.play(spoiled(STEADY, 0.3, 21), "none")
    assert [(event.signal, event.on) for event in result.events] == [("ALARM", 1), ("ALARM", 0)]
    assert rises(result, "ALARM") == [pytest.approx(0.301)]
    assert 1 / 60 < falls(result, "ALARM")[0] - 0.301 < 2.5 / 60


def test_a_gap_restarts_the_timers():
    samples = spoiled(FAST.samples(1.0, faults=[Fault("BC", 1.0)]), 0.5, 100)
    assert 0 < rises(FAST.play(samples, "none"), "TRIP")[0] - 0.505 - DELAYS_S[1] < 0.05


def test_a_trip_lasts_out_its_pulse_in_a_gap_and_drops():
    samples = spoiled(FAST.samples(0.6, faults=[Fault("AG", 0.3)]), 0.33, 10_000)
    result = FAST.play(samples, "none")
    assert falls(result, "TRIP")[0] - rises(result, "TRIP")[0] == pytest.approx(0.1)


@given(st.lists(st.tuples(st.floats(0, 0.6), st.integers(1, 400)), min_size=1, max_size=25))
def test_no_pattern_of_gaps_looks_like_a_fault(gaps):
    samples = STEADY
    for start_s, count in gaps:
        samples = spoiled(samples, start_s, count)
    assert {event.signal for event in FAST.play(samples, "none").events} <= {"ALARM"}


@pytest.mark.parametrize(
    "samples",
    [np.zeros((4, 5)), np.zeros(6), [["a"] * 6], [[1], [1, 2]], np.zeros((2, 6), complex)],
)
def test_samples_of_the_wrong_kind_are_refused(samples):
    with pytest.raises(InputError, match="samples: "):
        Relay(settings("none")).process(samples)


@pytest.mark.parametrize("rate_hz", [599, 100_001, float("nan")])
def test_a_rate_out_of_range_is_refused(rate_hz):
    with pytest.raises(InputError, match="600 to 100000"):
        Relay(settings("none"), rate_hz)
