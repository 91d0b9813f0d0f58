"""The default method never trips on a swing or on load, and never misses a fault."""

import numpy as np
import pytest

from hil_tests.two_source import DELAYS_S, KINDS, Fault, System, reaches, rises, slip, swing
from relay_rt import play

SEEDS = range(25)


def draw(seed, **fixed):
    """A system whose swings cross the protected line or the next, and its generator."""
    rng = np.random.default_rng(seed)
    nominal_hz = int(rng.choice([50, 60]))
    drawn = {
        "nominal_hz": nominal_hz,
        "hz": nominal_hz + rng.uniform(-1, 1),
        "rate_hz": rng.choice([1600, 2400, 5000]),
        "sir": rng.uniform(0.15, 1.5),
        "lines": rng.uniform(2.1, 2.6),
        "noise": 4e-4,
    }
    return System(**drawn | fixed), rng


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def trip_delays_s(result, fault):
    return [t - fault.on_s for t in rises(result, "TRIP")]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_slip_never_trips_and_is_called_unstable_by_180_degrees(seed):
    system, rng = draw(seed)
    degrees = slip(log_uniform(rng, 0.1, 10) * rng.choice([-1, 1]))
    samples = system.samples(max(reaches(degrees, 400), 1.5), degrees)
    result = system.play(samples)
    assert not rises(result, "TRIP") + rises(result, "SWING_STABLE") + rises(result, "ALARM")
    assert reaches(degrees, 120) < rises(result, "SWING_UNSTABLE")[0] < reaches(degrees, 185) + 0.03
    assert rises(result, "BLOCK")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_swing_that_turns_back_is_never_unstable_and_never_trips(seed):
    system, rng = draw(seed)
    hz, peak_deg = log_uniform(rng, 0.2, 2), rng.uniform(105, 145) * rng.choice([-1, 1])
    result = system.play(system.samples(0.3 + 2 / hz, swing(hz, peak_deg)))
    assert not rises(result, "TRIP") + rises(result, "SWING_UNSTABLE")
    assert all(t > 0.3 + 0.5 / hz for t in rises(result, "SWING_STABLE"))


def test_a_swing_may_turn_back_from_inside_zone_1():
    system = System(lines=1.5)
    samples = system.samples(4, swing(0.5, 172))
    assert rises(system.play(samples, "none"), "Z1")
    assert not rises(system.play(samples), "TRIP")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("places", "zone"), [((0.05, 0.65), 0), ((1.4, 1.9), 2)])
def test_a_fault_in_mid_slip_trips_in_its_own_zone(seed, places, zone):
    system, rng = draw(seed)
    degrees = slip(log_uniform(rng, 0.2, 4) * rng.choice([-1, 1]))
    on_s = reaches(degrees, rng.uniform(80, 460))
    fault = Fault(rng.choice(KINDS), rng.uniform(*places), on_s, ohm=rng.uniform(0.05, 0.5))
    result = system.play(system.samples(on_s + 0.7, degrees, [fault]))
    assert 0 < trip_delays_s(result, fault)[0] - DELAYS_S[zone] < 0.1


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("hz", [0.2, 1, 4])
def test_a_fault_at_the_centre_at_180_degrees_trips_though_nothing_jumps(kind, hz):
    system, degrees = System(sir=1, lines=2, noise=3e-4), slip(hz)
    fault = Fault(kind, 0.5, reaches(degrees, 180))
    result = system.play(system.samples(fault.on_s + 0.2, degrees, [fault]))
    assert 0 < trip_delays_s(result, fault)[0] < 0.1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fault_that_clears_with_the_sources_far_apart_never_trips(seed):
    system, rng = draw(seed)
    lasts_s, apart_deg = rng.uniform(0.1, 0.22), rng.uniform(70, 178)
    degrees = slip(2 * (apart_deg - 30) / 360 / lasts_s, ramp_s=lasts_s, from_deg=30)
    fault = Fault(rng.choice(["ABC", "BCG"]), rng.choice([0, 1.05, 1.7]), 0.3, 0.3 + lasts_s)
    result = system.play(system.samples(1.5, degrees, [fault]))
    assert not rises(result, "TRIP") + rises(result, "SWING_STABLE")


def test_a_fault_cleared_just_before_its_timer_ends_does_not_trip():
    system, degrees = System(lines=2), slip(2.6, ramp_s=0.24, from_deg=40)
    samples = system.samples(1, degrees, [Fault("ABC", 1.05, 0.3, 0.54)])
    assert rises(system.play(samples, "none"), "TRIP")[0] < 0.58
    assert not rises(system.play(samples), "TRIP")


def heavy_load(steps):
    def share(t):
        ramp = np.clip((t - 0.3) / 2, 0, 1)
        return np.floor(ramp * steps) / steps if steps else ramp

    return {"degrees": lambda t: 40 + 58 * share(t), "size": lambda t: 1 - 0.12 * share(t)}


@pytest.mark.parametrize("steps", [0, 4, 15])
@pytest.mark.parametrize("kind", ["CG", "AB", "ABC"])
def test_load_in_zone_3_is_blocked_until_a_fault_comes(steps, kind):
    system, fault = System(sir=0.3, lines=2.3, noise=4e-4), Fault(kind, 1.7, 4.0)
    samples = system.samples(4.7, faults=[fault], **heavy_load(steps))
    assert rises(system.play(samples, "none", reach3=3.8), "TRIP")[0] < fault.on_s
    result = system.play(samples, reach3=3.8)
    assert rises(result, "BLOCK")[0] < fault.on_s
    assert 0 < trip_delays_s(result, fault)[0] - DELAYS_S[2] < 0.07
    assert not rises(result, "SWING_UNSTABLE")


@pytest.mark.parametrize("seed", SEEDS)
def test_with_a_pole_open_a_slip_rides_through_and_a_fault_trips(seed):
    system, rng = draw(seed, opens_s=0.2, opens="B")
    degrees = slip(log_uniform(rng, 0.3, 3))
    on_s = reaches(degrees, rng.uniform(400, 700))
    fault = Fault(rng.choice(["AG", "CG", "CA", "CAG"]), rng.uniform(0.05, 0.6), on_s)
    result = system.play(system.samples(on_s + 0.2, degrees, [fault]))
    assert 0 < trip_delays_s(result, fault)[0] < 0.1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("place", "ohm"), [(0.3, 0.1), (0.2, 6), (1.0, 4), (1.6, 8)])
def test_on_a_calm_system_it_is_as_fast_as_no_supervision(kind, place, ohm):
    system = System(noise=4e-4)
    samples = system.samples(1, faults=[Fault(kind, place, ohm=ohm)])
    result = system.play(samples)
    assert rises(result, "TRIP") == rises(system.play(samples, "none"), "TRIP") != []
    assert not rises(result, "BLOCK") + rises(result, "SWING_UNSTABLE")


@pytest.mark.parametrize(
    "then", [Fault("ABG", 1.6, 0.5), Fault("ABC", 1.6, 0.5), Fault("CAG", 1.6, 0.5)]
)
def test_a_fault_that_spreads_keeps_its_timer(then):
    system = System(noise=4e-4)
    samples = system.samples(1, faults=[Fault("AG", 1.6, 0.3, 0.5), then])
    late_s = rises(system.play(samples), "TRIP")[0] - rises(system.play(samples, "none"), "TRIP")[0]
    assert late_s == 0


def test_a_fault_that_is_on_from_the_start_trips():
    system = System(noise=4e-4)
    result = system.play(system.samples(0.3, faults=[Fault("ABC", 0.5, 0)]))
    assert rises(result, "TRIP")[0] < 0.08


def test_a_fault_that_creeps_in_without_a_jump_trips_in_the_end():
    system = System()
    healthy, faulted = (system.samples(32, faults=f) for f in ([], [Fault("ABC", 0.5, 0)]))
    share = np.clip(system.times(32) / 30, 0, 1)[:, None]
    assert rises(system.play(healthy + share * (faulted - healthy)), "TRIP")


@pytest.mark.parametrize("cycles", [2.8, 3, 4, 20])
def test_a_record_with_little_before_its_fault_and_an_unbalanced_load_trips_as_fast(cycles):
    system = System(noise=2e-4)
    samples = system.samples(0.5, 6, [Fault("CG", 0.5, cycles / 60)])
    samples[:, 3] *= 1.7  # a light load on an untransposed line, with A the heaviest
    assert rises(system.play(samples), "TRIP") == rises(system.play(samples, "none"), "TRIP") != []


def test_a_real_arcing_fault_trips_in_zone_1(shared):
    record = shared / "records/tshort+COMTRADE.jl/1991-ascii-sel.cfg"
    trips = [
        rises(play(record, overrides={"zone1.reach_ohm": 5, "swing.method": method}), "TRIP")
        for method in ("auto", "none")
    ]
    assert trips[0] == trips[1] != []
