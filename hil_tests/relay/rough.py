"""What real recorders and real faults add to ideal waves, drawn from a seeded generator."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hil_tests.two_source import ABC, PEAK_V, Z1, Fault, System

SCALE = np.repeat([PEAK_V, PEAK_V / abs(Z1)], 3)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_system(rng, **fixed):
    """A system whose swings cross the protected line or the next."""
    nominal_hz = int(rng.choice([50, 60]))
    drawn = {
        "nominal_hz": nominal_hz,
        "hz": nominal_hz + rng.uniform(-0.3, 0.3),
        "rate_hz": int(rng.choice([1920, 4000, 6400])),
        "sir": rng.uniform(0.15, 1.5),
        "lines": rng.uniform(2.1, 2.6),
    }
    return System(**drawn | fixed)


def recorded(rng, system, samples):
    """Through a poor recorder: noise, offsets, unequal gains, and the system's harmonics."""
    turns = np.outer(
        np.exp(2j * np.pi * system.hz * system.times(len(samples) / system.rate_hz)), ABC
    )
    rough = samples * rng.uniform(0.99, 1.01, 6) + SCALE * rng.uniform(-0.003, 0.003, 6)
    for order in (5, 7, 11):
        harmonic = (
            (turns**order * np.exp(2j * np.pi * rng.random())).real * rng.uniform(0, 0.1) / order
        )
        rough += SCALE * np.hstack([harmonic, harmonic / order])
    noise = np.repeat([log_uniform(rng, 3e-4, 4e-3), log_uniform(rng, 3e-4, 8e-3)], 3)
    return rough + SCALE * noise * rng.normal(size=samples.shape)


def with_transient(rng, system, samples, at_s):
    """A burst of ringing, as from switching a capacitor bank nearby."""
    t = np.clip(system.times(len(samples) / system.rate_hz) - at_s, 0, None)
    ring = np.exp(-t / rng.uniform(0.002, 0.008)) * np.sin(2 * np.pi * rng.uniform(250, 700) * t)
    return samples + np.outer(ring, SCALE * rng.uniform(-1, 1, 6) * np.repeat([0.2, 0.05], 3))


def with_gap(system, samples, at_s, lasts_s):
    holed = samples.copy()
    holed[round(at_s * system.rate_hz) :][: round(lasts_s * system.rate_hz)] = np.nan
    return holed


def precursor(rng, fault):
    """A leak on one of the fault's phases, too weak for any zone, until it flashes over."""
    begins_s = fault.on_s - log_uniform(rng, 0.005, 0.2)
    return Fault(f"{fault.kind[0]}G", fault.place, begins_s, fault.on_s, rng.uniform(600, 3000))


def wandering(rng, fault, until_s):
    """The fault as a chain of stretches, each with a resistance of its own."""
    instants = fault.on_s + np.cumsum([0, *rng.uniform(0.01, 0.15, 60)])
    spans = pairwise([*instants[instants < until_s - 0.01], fault.off_s])
    return [replace(fault, on_s=a, off_s=b, ohm=rng.uniform(0.1, 1.5)) for a, b in spans]
