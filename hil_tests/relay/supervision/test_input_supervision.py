"""Samples that cannot be the line's raise ALARM with the key that mends them, and never trip."""

import numpy as np
import pytest

from hil_tests.two_source import Fault, System, changes, falls, rises, settings
from relay_rt import Relay

SYSTEM = System(rate_hz=5000, noise=2e-4)
FAULTED = SYSTEM.samples(1.6, 40, [Fault("BC", 0.3, 1.0)])
HEAVY = System(rate_hz=5000).samples(3, 60)


def causes(result):
    return [event.cause for event in result.events if event.signal == "ALARM" and event.on]


@pytest.mark.parametrize("told_hz", [1250, 2500, 4000, 6000, 10_000, 20_000])
def test_a_wrong_rate_alarms_and_nothing_trips(told_hz):
    result = Relay(settings(), told_hz).process(FAULTED)
    assert "rate_hz" in causes(result)[0]
    assert rises(result, "ALARM")[0] < 0.2
    assert not rises(result, "TRIP") + falls(result, "ALARM")


def test_the_other_nominal_frequency_alarms():
    result = Relay(settings(hz=50), 5000).process(FAULTED)
    assert "line.frequency_hz" in causes(result)[0]
    assert not rises(result, "TRIP")


def test_swapped_phases_alarm():
    result = SYSTEM.play(FAULTED[:, [0, 2, 1, 3, 5, 4]])
    assert any("line.rotation" in cause for cause in causes(result))
    assert not rises(result, "TRIP")


@pytest.mark.parametrize("amps", [1e-3, 1])
@pytest.mark.parametrize("volts", [1e-3, 1 / 3600, 1e3])
def test_a_wrong_scale_alarms_and_nothing_trips(volts, amps):
    result = SYSTEM.play(HEAVY * np.repeat([volts, amps], 3))
    assert causes(result)
    assert volts > 1 or any("voltage_kv" in cause for cause in causes(result))
    assert not rises(result, "TRIP") + falls(result, "ALARM")


@pytest.mark.parametrize("volts", [0.01, 0.1, 0.3])
def test_load_seen_through_too_small_a_voltage_ratio_never_trips(volts):
    result = SYSTEM.play(HEAVY * np.repeat([volts, 1], 3))
    assert "voltage_kv" in causes(result)[0]
    assert not rises(result, "TRIP")


@pytest.mark.parametrize("induced", [0, 0.01, 0.1])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_dead_line_is_no_alarm(induced, noise):
    assert not System(noise=noise).play(System(noise=noise).samples(2, 0, size=induced)).events


def test_the_alarm_ends_when_the_right_samples_come():
    wrong = System(hz=30, rate_hz=5000).samples(0.5)
    result = SYSTEM.play(np.vstack([wrong, np.full((1000, 6), np.nan), FAULTED]))
    assert falls(result, "ALARM")[0] < 1
    assert 1.7 < rises(result, "TRIP")[0] < 1.72


@pytest.mark.parametrize("early_ms", [-4, -1, 0, 2])
def test_a_short_gap_as_a_close_fault_strikes_keeps_the_memory(early_ms):
    samples = SYSTEM.samples(0.6, faults=[Fault("ABC", 0.001, 0.3, ohm=0.001)])
    samples[1500 - 5 * early_ms :][:6] = np.nan
    assert 0.3 < rises(SYSTEM.play(samples), "TRIP")[0] < 0.37


def test_after_a_long_gap_a_fault_that_leaves_no_voltage_holds_the_alarm():
    samples = System(rate_hz=5000).samples(1.2, faults=[Fault("ABC", 0.0005, 0.4, ohm=0.001)])
    samples[1500:3000] = np.nan
    events = changes(SYSTEM.play(samples))
    assert all(event.on for event in events if event.signal == "ALARM")
    assert "no voltage" in events[-1].cause
