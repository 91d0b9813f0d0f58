"""Measured durations, as the timing report gives them."""

from collections.abc import Iterable
from typing import Any

from relay_rt.tick.kernels import ffi, lib

_QUANTILES = {"p50": 0.5, "p99": 0.99}
_PER_OCTAVE = 64  # as in histogram.c
_PER_BIN = 16  # four bins an octave show the shape in a few dozen rows


def summarise_us(histograms: Iterable[Any]) -> dict[str, Any]:
    """The figures of some `rr_histogram *` taken together. With a count of 0, all are 0."""
    total = ffi.new("rr_histogram *")
    for histogram in histograms:
        lib.rr_histogram_merge(total, histogram)
    figures_ns = {name: lib.rr_histogram_quantile_ns(total, at) for name, at in _QUANTILES.items()}
    figures_ns |= {"max": total.max_ns, "mean": total.sum_ns / max(total.count, 1)}
    figures = {name: round(ns / 1000, 3) for name, ns in figures_ns.items()}
    return figures | {"count": total.count, "histogram": _bins(list(total.buckets))}


def summarise_copies_us(copies: Iterable[bytes]) -> dict[str, Any]:
    """The same, of histograms that were copied out as bytes."""
    return summarise_us(ffi.from_buffer("rr_histogram[]", copy) for copy in copies)


def _bins(buckets: list[int]) -> list[list[float]]:
    """From and to in µs, and the count, of each bin that is not empty."""
    return [
        [_shortest_ns(first) / 1000, _shortest_ns(first + _PER_BIN) / 1000, count]
        for first in range(0, len(buckets), _PER_BIN)
        if (count := sum(buckets[first : first + _PER_BIN]))
    ]


def _shortest_ns(bucket: int) -> int:
    shift = max(bucket // _PER_OCTAVE - 1, 0)
    return (bucket - shift * _PER_OCTAVE) << shift
