"""The relay's work on one sample, for each swing method and for all of them together."""

import time
from collections.abc import Iterator
from statistics import median

import numpy as np
from numpy.typing import NDArray

from relay_rt.bench import sliding_dft
from relay_rt.bench.figure import Figure
from relay_rt.bench.kernels import ffi, lib
from relay_rt.bench.samples import CONFIG, EVERY_SCHEME, RATE_HZ, fault_and_swing
from relay_rt.relay.kernels import METHODS
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.settings import Settings, load_settings

_QUICK_PASSES, _LONG_PASSES = 5, 31
_CLOCK = "the clock alone"


def measure(long: bool = False) -> Iterator[Figure]:
    passes = range(_LONG_PASSES if long else _QUICK_PASSES)
    samples = fault_and_swing()
    cases = {name: load_settings(CONFIG, {"swing.method": name}) for name in METHODS}
    cases["all together"] = load_settings(CONFIG, {"swing.method": "auto", "swing.compare": "all"})
    cases["auto, every scheme"] = load_settings(CONFIG, {"swing.method": "auto", **EVERY_SCHEME})
    frequency_hz = cases["auto"].line.frequency_hz
    clock_ns = _tails_ns([_each_step_ns(None, samples) for _ in passes])
    count = len(samples) * len(passes)
    for subject, settings in cases.items():
        # In turns, since a shared host changes its pace from one second to the next.
        turns = [
            (
                _mean_ns(settings, samples),
                sliding_dft.cost_ns(sliding_dft.tuned, samples, RATE_HZ, frequency_hz),
            )
            for _ in passes
        ]
        mean_ns, numpy_ns = map(median, zip(*turns, strict=True))
        yield Figure(subject, "a sample", "ns", mean_ns, numpy_ns, sliding_dft.TUNED, count)
        tails_ns = _tails_ns([_each_step_ns(settings, samples) for _ in passes])
        for name, value_ns in tails_ns.items():
            yield Figure(subject, name, "ns", value_ns, clock_ns[name], _CLOCK, count)


def _mean_ns(settings: Settings, samples: NDArray[np.float32]) -> float:
    relay = CoreRelay(settings, RATE_HZ, traces=False)
    began_ns = time.thread_time_ns()
    relay.process(samples)
    return (time.thread_time_ns() - began_ns) / len(samples)


def _each_step_ns(settings: Settings | None, samples: NDArray[np.float32]) -> NDArray[np.int64]:
    relay = CoreRelay(settings, RATE_HZ, traces=False) if settings else None
    durations_ns = np.full(len(samples), -1, np.int64)  # filled, so that no page fault is timed
    lib.rr_time_steps(
        relay._handle if relay else ffi.NULL,
        ffi.from_buffer("float[]", samples),
        len(samples),
        ffi.from_buffer("int64_t[]", durations_ns),
    )
    return durations_ns


def _tails_ns(passes: list[NDArray[np.int64]]) -> dict[str, float]:
    durations_ns = np.array(passes)
    return {
        "p99.9 step": float(np.percentile(durations_ns, 99.9)),
        # A sample needs the same work in every pass, and the host seldom interrupts it in all.
        "heaviest step": float(durations_ns.min(axis=0).max()),
        "worst step": float(durations_ns.max()),
    }
