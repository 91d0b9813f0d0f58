"""Phasors, sequence values, power and frequency, against waves whose values are known."""

import numpy as np
import pytest

from hil_tests.two_source import ABC, KV, PEAK_V, Z1, settings
from relay_rt import Relay

AMPS = 800.0


def waves(hz, rate_hz, seconds=0.5, lag_deg=25, harmonics=(), negative=0.0):
    turn = 2 * np.pi * hz * np.arange(round(seconds * rate_hz))[:, None] / rate_hz + np.angle(ABC)

    def three_phase(angle):
        wave = np.cos(angle) + negative * np.cos(angle - 2 * np.angle(ABC))
        return wave + sum(0.05 * np.cos(order * angle + order) for order in harmonics)

    amps = AMPS * np.sqrt(2) * three_phase(turn - np.radians(lag_deg))
    return np.hstack([PEAK_V * three_phase(turn), amps])


def measure(samples, rate_hz, nominal_hz=60, after_s=0.0, **tables):
    traces = Relay(settings("none", nominal_hz, **tables), rate_hz).process(samples).traces
    return {name: values[traces["t"] >= after_s] for name, values in traces.items()}


def worst_phasor_error(traces):
    errors = []
    for phase, name in zip(ABC, "abc", strict=True):
        volts = traces[f"v{name}_kv"] * np.exp(1j * np.radians(traces[f"v{name}_deg"]))
        amps = traces[f"i{name}_a"] * np.exp(1j * np.radians(traces[f"i{name}_deg"]))
        errors.append(volts / (KV / np.sqrt(3) * phase) - 1)
        errors.append(amps / (AMPS * phase * np.exp(-1j * np.radians(25))) - 1)
    return np.abs(errors).max()


@pytest.mark.parametrize("rate_hz", [1920, 4000, 20_000, 100_000])
@pytest.mark.parametrize("nominal_hz", [50, 60])
@pytest.mark.parametrize("off_hz", [-2, 0, 2])
def test_phasors_are_within_half_a_percent_with_harmonics(rate_hz, nominal_hz, off_hz):
    samples = waves(nominal_hz + off_hz, rate_hz, harmonics=(2, 3, 5, 7))
    assert worst_phasor_error(measure(samples, rate_hz, nominal_hz, after_s=0.1)) < 0.005


@pytest.mark.parametrize("rate_hz", [600, 960, 2999, 3000, 20_000])
@pytest.mark.parametrize("hz", [55, 58.3, 65])
def test_frequency_is_tracked_and_the_relay_ready_in_two_and_a_half_cycles(rate_hz, hz):
    traces = measure(waves(hz, rate_hz), rate_hz)
    assert traces["t"][0] <= 2.5 / hz
    settled = {name: values[traces["t"] > 0.1] for name, values in traces.items()}
    assert np.abs(settled["frequency_hz"] - hz).max() < 0.02
    assert worst_phasor_error(settled) < 0.005


def test_frequency_follows_a_ramp():
    t = np.arange(9600) / 4800
    turn = 2 * np.pi * (60 * t - t**2)[:, None] + np.angle(ABC)
    traces = measure(np.hstack([PEAK_V * np.cos(turn), np.cos(turn)]), 4800, after_s=0.2)
    assert np.abs(traces["frequency_hz"] - (60 - 2 * traces["t"])).max() < 0.1


def test_a_jump_in_phase_is_not_a_change_of_frequency():
    before, after = waves(60, 4800), waves(60, 4800, 0.6)[6:]
    traces = measure(np.vstack([before, after]), 4800)
    assert np.abs(traces["frequency_hz"] - 60).max() < 0.05


def test_sequence_values_and_power():
    traces = measure(waves(60, 4800, negative=0.1), 4800)
    mva = np.sqrt(3) * KV * AMPS / 1e3
    expected = {"v1_kv": KV, "v2_kv": 0.1 * KV, "i1_a": AMPS, "i2_a": 0.1 * AMPS}
    expected |= {"p_mw": mva * np.cos(np.radians(25)), "q_mvar": mva * np.sin(np.radians(25))}
    expected |= {"r_ohm": KV**2 / mva * np.cos(np.radians(25))}
    for name, value in expected.items():
        assert traces[name] == pytest.approx(value, rel=1e-3), name
    assert traces["i0_a"].max() < 0.1


def test_acb_rotation_measures_like_abc():
    swapped = waves(60, 4800)[:, [0, 2, 1, 3, 5, 4]]
    traces = measure(swapped, 4800, line={"rotation": "acb"})
    assert traces["v1_kv"] == pytest.approx(KV, rel=1e-3)
    assert traces["i1_a"] == pytest.approx(AMPS, rel=1e-3)


@pytest.mark.parametrize(("time_constants", "allowed"), [(1, 0.002), (0.5, 0.03), (3, 0.03)])
def test_decaying_dc_is_rejected(time_constants, allowed):
    """A plain DFT is 15 % out on such a wave."""
    samples, t = waves(60, 20_000), np.arange(10_000) / 20_000 - 0.2
    tau_s = time_constants * Z1.imag / Z1.real / (2 * np.pi * 60)
    samples[:, 3] += AMPS * np.sqrt(2) * (t >= 0) * np.exp(-np.abs(t) / tau_s)
    assert measure(samples, 20_000, after_s=0.22)["ia_a"] == pytest.approx(AMPS, rel=allowed)


def test_the_31st_harmonic_does_not_fold_onto_the_fundamental():
    assert worst_phasor_error(measure(waves(60, 20_000, harmonics=(31,)), 20_000)) < 0.005


def test_a_huge_transient_leaves_no_rounding_error_behind():
    samples = waves(60, 1920, seconds=1)
    samples[400:500, 3:] *= 1e5
    assert worst_phasor_error(measure(samples, 1920, after_s=0.5)) < 1e-4
