"""Version 1 of the plug-in interface, through files that were written against it."""

import numpy as np
import pytest

from hil_tests.promises.surface import SAVED
from hil_tests.two_source import ABC, KV, PEAK_V, Z0, Z1, Fault, System, rises, settings
from relay_rt import Relay

each_language = pytest.mark.parametrize("file", ["every_field.c", "every_field.py"])
SYSTEM = System(rate_hz=9600)


def play(file, samples, inputs=None, **keys):
    made = settings("every", swing={"every": keys})
    return Relay(made, SYSTEM.rate_hz, plugins=[SAVED / file]).process(samples, inputs)


@each_language
def test_each_measurement_is_what_the_manual_says(file):
    v1, v2, v0 = 0.9, 0.05j, -0.02
    i1, i2, i0 = 800 * np.exp(-0.3j), 200j, 90
    volts, amps = v1 * ABC + v2 * ABC.conj() + v0, i1 * ABC + i2 * ABC.conj() + i0
    waves = np.hstack([volts * PEAK_V, amps * np.sqrt(2)])
    samples = np.outer(np.exp(2j * np.pi * 60 * SYSTEM.times(0.2)), waves).real
    phase_v, power = KV * 1e3 / np.sqrt(3), np.sqrt(3) * KV * v1 * np.conj(i1) / 1e3
    loop_ohm = volts[0] * phase_v / (amps[0] + (Z0 / Z1 - 1) * i0)

    def seen(field):
        traces = play(file, samples, field=field).traces
        return traces["every.re"] + 1j * traces["every.im"]

    reference = seen(5)[-1] / v1
    assert abs(reference) == pytest.approx(1, rel=1e-3)
    phasors = (volts[1], amps[2], v1, v2, v0, i1, i2, i0)
    for field, value in enumerate(phasors, 3):
        assert seen(field)[-1] / reference == pytest.approx(value, rel=5e-3), field
    plain = {0: 0.2, 1: 1 / 1920, 2: 60, 11: v1 * phase_v / i1, 12: loop_ohm, 13: power.real}
    plain |= {14: power.imag, 18: 60, 19: KV, 20: Z1, 21: 2.4 * abs(Z1), 25: 1}
    plain |= dict.fromkeys((22, 23, 24, 26, 27), 0)
    for field, value in plain.items():
        assert seen(field)[-1] == pytest.approx(value, rel=5e-3), field
    for field, peak in ((15, abs(volts[0])), (16, abs(amps[0]) * np.sqrt(2))):
        assert seen(field).real.max() == pytest.approx(peak, rel=0.01)
    assert np.diff(seen(17)[-2:]) == pytest.approx(1 / 1920, rel=0.01)


@each_language
@pytest.mark.parametrize("blocked", range(4))
def test_each_output_does_what_the_manual_says(file, blocked):
    result = play(file, SYSTEM.samples(0.9, 15, [Fault("AG", 0.3)]), blocked=blocked)
    causes = [event.cause for event in result.events if event.signal == "TRIP"]
    assert causes == [f"zone {blocked + 1}"] * (blocked < 3)
    assert bool(rises(result, "BLOCK")) == (blocked == 3)
    assert rises(result, "SWING_STABLE") == [pytest.approx(0.1, abs=1e-3)]
    assert rises(result, "SWING_UNSTABLE") == rises(result, "Z1")


@each_language
def test_the_state_starts_afresh_after_reset_and_after_a_gap(file):
    t, samples = SYSTEM.times(0.6), SYSTEM.samples(0.6)
    samples[(t > 0.4) & (t < 0.42)] = np.nan
    traces = play(file, samples, 4 * ((t > 0.2) & (t < 0.21))).traces
    assert traces["t"][traces["every.steps"] == 1] == pytest.approx([0.035, 0.2, 0.44], abs=0.005)
