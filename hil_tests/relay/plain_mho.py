"""The floor that `auto` is held to: a textbook full-cycle mho, with no supervision at all."""

import numpy as np

from hil_tests.two_source import ABC, DELAYS_S, Z0, Z1

REACHES = (0.8, 1.2, 2.4)
MEMORY_CYCLES = 3


def _phasors(samples, system):
    """A sliding DFT at the system's true frequency. Each row is of the cycle that ends there."""
    count = round(system.rate_hz / system.hz)
    turned = (
        samples
        * np.exp(-2j * np.pi * system.hz * np.arange(len(samples)) / system.rate_hz)[:, None]
    )
    sums = np.cumsum(turned, axis=0)
    return np.vstack([np.full((count, 6), np.nan), sums[count:] - sums[:-count]]), count


def _loops(phases, residual):
    return np.hstack([phases + residual, phases - np.roll(phases, -1, axis=1)])


def _lasting(inside):
    """For each sample, how many in a row have been true."""
    number = np.arange(len(inside))
    return number - np.maximum.accumulate(np.where(inside, -1, number))


def first_trip_s(samples, system):
    """Polarised by V1 and its memory, with half a cycle of security. Infinite if it never trips."""
    phasors, count = _phasors(samples, system)
    volts, amps = phasors[:, :3], phasors[:, 3:]
    v1 = volts @ ABC.conj() / 3
    memory = np.roll(v1, MEMORY_CYCLES * count)
    polarising = _loops(np.outer(v1 + memory / 4, ABC), 0)
    drops = _loops(Z1 * amps, (Z0 - Z1) * amps.mean(axis=1, keepdims=True))
    first = np.inf
    for reach, delay_s in zip(REACHES, DELAYS_S, strict=True):
        inside = ((reach * drops - _loops(volts, 0)) * polarising.conj()).real > 0
        due = _lasting(inside.any(axis=1)) > count / 2 + delay_s * system.rate_hz
        first = min(first, due.argmax() / system.rate_hz if due.any() else np.inf)
    return first
