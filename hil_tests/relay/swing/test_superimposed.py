"""The claims of Parniani, Sanaye-Pasand and Jafarian for superimposed voltage."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy import signal

from hil_tests.two_source import DELAYS_S, Fault, System, rises, slip, swing
from relay_rt.base.errors import InputError

SYSTEM = System(hz=50, nominal_hz=50, rate_hz=4000)
CYCLE_S = 0.02
FILTER_S = 0.003  # the relay's input filter, and the wait for the next of 8 judgements a cycle


def play(samples, system=SYSTEM, **table):
    return system.play(samples, "superimposed", swing={"superimposed": table})


def dip(depth, on_s=0.3, system=SYSTEM):
    return system.samples(0.6, size=lambda t: 1 - depth * (t >= on_s))


def known_s(result):
    return result.traces["t"][result.traces["superimposed.fault"] > 0]


def areas(result):
    return "".join("ABCDE"[int(area)] for area, _ in groupby(result.traces["superimposed.area"]))


@pytest.mark.parametrize("on_s", [0.3, 0.303, 0.306])
@pytest.mark.parametrize("kind", ["AG", "BC", "CAG", "ABC"])
def test_a_deep_fault_is_known_within_a_cycle(kind, on_s):
    result = play(SYSTEM.samples(0.5, faults=[Fault(kind, 0.5, on_s)]))
    assert 0 < known_s(result)[0] - on_s < CYCLE_S
    assert "C" in areas(result)


@pytest.mark.parametrize("on_s", [0.3, 0.303, 0.306])
@pytest.mark.parametrize("depth", [0.12, 0.15, 0.18])
def test_a_shallow_fault_runs_b_a_e_and_is_known_in_about_two_cycles(depth, on_s):
    result = play(dip(depth, on_s))
    assert 1.4 * CYCLE_S < known_s(result)[0] - on_s < 2 * CYCLE_S + FILTER_S
    assert areas(result) == "ABAEA"


def test_a_dip_under_th2_is_missed_unless_the_thresholds_are_lowered():
    assert not known_s(play(dip(0.08))).size
    assert known_s(play(dip(0.08), th2_pu=0.05, th3_pu=-0.04)).size


def test_k1_and_k2_are_the_falls_of_the_last_two_cycles():
    traces = play(SYSTEM.samples(0.8, 0.0, size=lambda t: 1 - t**2)).traces
    late = traces["t"] > 0.4
    centre_s = traces["t"][late] - CYCLE_S / 2 - FILTER_S / 2  # of the window
    for name, ago in (("k1", 0), ("k2", 1)):
        fall = (centre_s - ago * CYCLE_S) ** 2 - (centre_s - (ago + 1) * CYCLE_S) ** 2
        assert traces[f"superimposed.{name}_pu"][late] == pytest.approx(fall, abs=2e-4)


@pytest.mark.parametrize(("sir", "hz"), [*product([0.5, 2], [0.2, 1, 3, -5]), (0.5, 7), (0.5, -7)])
def test_slow_and_fast_slips_are_blocked(hz, sir):
    system = System(hz=50, nominal_hz=50, rate_hz=4000, sir=sir)
    result = play(system.samples(1.3 + 1 / abs(hz), slip(hz, ramp_s=0.6)), system)
    assert not known_s(result).size
    assert len(rises(result, "BLOCK")) == len(rises(result, "Z3")) > 0


def test_7_hz_at_the_swings_centre_passes_for_a_fault():
    # There the voltage is cos(delta / 2), so k1 - k2 peaks at (pi * 7 / 50) ** 2 = 0.19, and the
    # DFT's ripple takes it over TH1.
    system = System(hz=50, nominal_hz=50, rate_hz=4000, sir=3)
    assert known_s(play(system.samples(1.5, slip(7, ramp_s=0.6)), system)).size


@pytest.mark.parametrize(("hz", "fast"), [(1, False), (7, True)])
def test_only_a_fast_swing_passes_d(hz, fast):
    assert ("D" in areas(play(SYSTEM.samples(1.5, slip(hz))))) == fast


def test_heavy_load_in_zone_3_is_blocked():
    samples = SYSTEM.samples(2, lambda t: 15 + 100 * np.clip(t - 0.3, 0, 1))
    assert rises(SYSTEM.play(samples, "none"), "TRIP")
    assert not rises(play(samples), "TRIP")


def test_48_hz_changes_nothing():
    system = System(hz=48, nominal_hz=50, rate_hz=4000)
    result = play(system.samples(1.2, faults=[Fault("AG", 1.9, on_s=0.6)]), system)
    assert known_s(result)[0] > 0.6
    assert 0 < rises(result, "TRIP")[0] - 0.6 - DELAYS_S[2] < 2.3 * CYCLE_S


@pytest.mark.parametrize(("depth", "seen"), [(0.15, False), (0.2, True), (0.4, True)])
def test_a_slow_capacitive_vt_hides_only_the_shallowest_faults(depth, seen):
    # A series-tuned divider is a band-pass about the nominal frequency; this one rings for 10 ms.
    band = signal.iirpeak(50, np.pi * 50 * 0.01, fs=SYSTEM.rate_hz)
    samples = dip(depth)
    samples[:, :3] = signal.lfilter(*band, samples[:, :3], axis=0)
    known = known_s(play(samples))[:1] - 0.3
    assert ((known > 0) & (known < 3 * CYCLE_S)).any() == seen


def test_thresholds_out_of_order_are_refused():
    with pytest.raises(InputError, match=r"swing.superimposed: th2_pu .* 0.2 or less"):
        play(dip(0), th2_pu=0.3)


@pytest.mark.parametrize("kind", ["AG", "ABC"])
def test_the_verdict_lapses_with_the_fault_so_the_swing_after_it_is_blocked(kind):
    samples = SYSTEM.samples(3, swing(0.3, 125), [Fault(kind, 0.0, 0.3, 0.45)])
    assert rises(SYSTEM.play(samples, "none"), "TRIP")
    result = play(samples)
    assert 0.45 < known_s(result)[-1] < 0.55
    assert not rises(result, "TRIP")
