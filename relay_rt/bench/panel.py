"""What the live panel costs the protection: the run of the contacts' benchmark, with and without.

That run trips seven times a second, so the panel also freezes and sends as many snapshots.
"""

import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack

import numpy as np

from relay_rt.bench.contacts import relay_delays_us
from relay_rt.bench.figure import Figure
from relay_rt.bench.viewing import Viewing, chromiums, stand_ins, viewed

_QUICK, _LONG = (3.0, 1), (6.0, 5)  # seconds a run, and rounds
_CONTACTS = "modbus-tcp"  # its driver is a Python thread, so it would feel the panel first
_BASELINE, _AGAIN = "no panel", "no panel again, for the noise"
_FIGURES = {"tick p99": "µs", "late ticks": "%", "contact median": "µs", "contact p99": "µs"}


def measure(long: bool = False) -> Iterator[Figure]:
    subjects: dict[str, Viewing] = {"panel, three viewers that do not draw": stand_ins}
    if shutil.which("chromium"):
        subjects["panel, three Chromiums on this host"] = chromiums
    else:
        print("Install chromium for a row with real browsers.", file=sys.stderr)
    return measure_with(subjects, *(_LONG if long else _QUICK))


def measure_with(subjects: Mapping[str, Viewing], seconds: float, rounds: int) -> Iterator[Figure]:
    """The runs take turns, and each figure is the median of its rounds."""
    turns = {_BASELINE: None, **subjects, _AGAIN: None}
    runs: dict[str, list[list[float]]] = {name: [] for name in turns}
    for _ in range(rounds):
        for name, viewing in turns.items():
            with ExitStack() as stack:
                panel = stack.enter_context(viewed(viewing)) if viewing else None
                delays_us, outcome = relay_delays_us(_CONTACTS, seconds, panel)
            timing = outcome.timing
            tick = timing["lateness_us"]["p99"], 100 * timing["late_ticks"] / timing["ticks"]
            runs[name].append([*tick, *np.percentile(delays_us, (50, 99))])
    medians = {name: np.median(rows, axis=0).tolist() for name, rows in runs.items()}
    baselines = medians.pop(_BASELINE)
    for subject, values in medians.items():
        for (name, unit), value, baseline in zip(_FIGURES.items(), values, baselines, strict=True):
            yield Figure(subject, name, unit, value, baseline, _BASELINE, rounds)
