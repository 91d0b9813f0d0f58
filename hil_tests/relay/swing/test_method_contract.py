"""What every swing method owes the relay, whatever its paper says."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil_tests.two_source import DELAYS_S, KINDS, PEAK_V, Fault, System, rises, slip
from hil_tests.two_source import settings as relay_settings
from relay_rt import Relay
from relay_rt._kernels import lib
from relay_rt.base.table import Table
from relay_rt.relay.kernels import METHODS
from relay_rt.relay.relay import Result
from relay_rt.relay.swing_settings import Swing

every_method = pytest.mark.parametrize("method", METHODS)

SYSTEMS = {
    "usual": System(noise=0.001),
    "stiff": System(sir=0.1, hz=50, nominal_hz=50, rate_hz=4000),
    "very stiff": System(sir=0.02),
    "weak": System(sir=10, rate_hz=1920),
}
PLACES = (0.4, 1.0, 1.9)  # one in each zone
LATEST_S = 0.05  # after the zone's delay: superimposed takes two cycles over a shallow fault

# (method, system, zone): why a fault there is missed.
BLIND_SPOTS = {
    ("superimposed", "stiff", 3): "the dip of 0.05 is under TH2",
    ("superimposed", "very stiff", 3): "the dip of 0.01 is under TH2",
    ("dvdt", "very stiff", 3): "the voltage falls more slowly than the threshold",
}


@cache
def faulted(system, kind, zone):
    fault = Fault(kind, PLACES[zone - 1], on_s=0.3 + 0.0017 * KINDS.index(kind))
    return fault, SYSTEMS[system].samples(0.4 + DELAYS_S[zone - 1], faults=[fault])


def test_the_settings_and_the_kernels_know_the_same_methods():
    tables = {name: table for name, table in Swing() if isinstance(table, Table)}
    assert {name: set(type(table).model_fields) for name, table in tables.items()} == {
        name: set(method.setting_names) for name, method in METHODS.items() if method.setting_names
    }
    assert len(METHODS) <= lib.RR_MAX_LANES


@every_method
def test_its_names_fit_the_interface(method):
    names = METHODS[method]
    assert len(set(names.setting_names)) == len(names.setting_names) <= lib.RR_MAX_METHOD_SETTINGS
    assert len(set(names.trace_names)) == len(names.trace_names) <= lib.RR_MAX_METHOD_TRACES


@every_method
@pytest.mark.parametrize("hz", [57, 60, 62])
@pytest.mark.parametrize("degrees", [0, 15, 45, -45])
def test_a_steady_line_is_silent(method, hz, degrees):
    system = System(hz=hz, noise=0.002, rate_hz=1920)
    assert system.play(system.samples(1.5, degrees), method).events == []


@every_method
@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_dead_line_is_silent(method, noise):
    system = System(noise=noise, rate_hz=1920)
    result = system.play(system.samples(1.5, size=0.0), method)
    assert result.events == []
    assert all(np.isfinite(trace).all() for trace in result.traces.values())


SIZES = st.sampled_from([0, 1e-30, 1e-6, 1, -1, 1e4, 3e38, np.inf, np.nan])
STRETCHES = st.tuples(st.sampled_from(["wave", "noise", "flat"]), SIZES, SIZES, st.integers(1, 400))


@every_method
@settings(max_examples=30)
@given(st.lists(STRETCHES, min_size=1, max_size=5))
def test_traces_are_finite_on_any_input(method, stretches):
    wave = faulted("weak", "BCG", 3)[1][400:800]
    shapes = {"wave": wave, "noise": np.random.default_rng(0).normal(size=wave.shape) * PEAK_V}
    shapes["flat"] = np.full(wave.shape, PEAK_V)
    with np.errstate(invalid="ignore"):
        parts = [shapes[kind][:n] * np.repeat([v, i], 3) for kind, v, i, n in stretches]
    traces = SYSTEMS["weak"].play(np.vstack([wave[:160], *parts]), method).traces
    assert [name for name, trace in traces.items() if not np.isfinite(trace).all()] == []


@every_method
@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("zone", [1, 2, 3])
def test_a_fault_on_a_calm_system_trips_in_its_zones_time(method, system, zone):
    missed = []
    for kind in KINDS:
        fault, samples = faulted(system, kind, zone)
        trips = rises(SYSTEMS[system].play(samples, method), "TRIP")
        if trips:
            assert 0 < trips[0] - fault.on_s - DELAYS_S[zone - 1] < LATEST_S, kind
        else:
            missed.append(kind)
    # A blind spot that has healed must leave the list.
    assert bool(missed) == ((method, system, zone) in BLIND_SPOTS), missed


@every_method
def test_blocks_of_any_size_give_the_same_events(method):
    system = System(rate_hz=1920)
    samples = system.samples(1.6, slip(1), [Fault("ABC", 0.5, on_s=1.4)])
    relay = Relay(relay_settings(method), system.rate_hz)
    pieces = Result.join(relay.process(block) for block in np.array_split(samples, 37))
    assert pieces.events == system.play(samples, method).events != []


@every_method
def test_a_fault_after_a_gap_in_the_samples_trips(method):
    system, fault = System(rate_hz=1920), Fault("ABC", 1.9, on_s=0.6)
    samples = system.samples(1.2, faults=[fault])
    samples[400:500] = np.nan
    assert 0 < rises(system.play(samples, method), "TRIP")[0] - fault.on_s - DELAYS_S[2] < LATEST_S


def test_the_table_of_methods_ends():
    assert not any(lib.rr_swing_method_at(len(METHODS) + beyond) for beyond in range(99))
