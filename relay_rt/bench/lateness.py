"""From a tick's deadline to its start, beside cyclictest and a plain Python loop."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import RunError
from relay_rt.bench.figure import Figure
from relay_rt.bench.kernels import ffi, lib
from relay_rt.bench.samples import CONFIG, RATE_HZ, RepeatedFault
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.settings import load_settings
from relay_rt.tick.bus import Bus
from relay_rt.tick.kernels import TICK_S
from relay_rt.tick.process import threads_off
from relay_rt.tick.tick import Tick

Run = dict[str, float]  # by the names in _SHARES, in µs, and "late", in per cent

_QUICK, _LONG = (1, 3), (10, 5)  # seconds a run, and runs of each loop
_SHARES = {"p50": 0.5, "p99": 0.99, "p99.9": 0.999, "worst": 1.0}
_TICK_US: int = lib.RR_TICK_NS // 1000
_HISTOGRAM_US = 100_000
_LOOK_S = 0.02
_RELAY, _PYTHON, _CYCLICTEST = "relay-rt", "a Python loop", "cyclictest"
_WAKES = "relay-rt, counted as cyclictest does"


def measure(long: bool = False) -> Iterator[Figure]:
    seconds, rounds = _LONG if long else _QUICK
    runs: dict[str, list[Run]] = {_RELAY: [], _WAKES: [], _PYTHON: [], _CYCLICTEST: []}
    notes = set()
    for _ in range(rounds):
        ticks, wakes, rights = tick_run(seconds)
        runs[_RELAY].append(ticks)
        runs[_WAKES].append(wakes)
        if "refused" in rights.values():
            notes.add("the tick was refused real-time rights; see relay-rt doctor")
        try:
            runs[_CYCLICTEST].append(_summary(_cyclictest_us(seconds)))
        except RunError as error:
            notes.add(str(error))
        runs[_PYTHON].append(_summary(_python_loop_us(seconds)))
    for note in sorted(notes):
        print(f"relay-rt: warning: {note}", file=sys.stderr)
    baseline_name = _CYCLICTEST if runs[_CYCLICTEST] else _PYTHON
    baselines = runs.pop(baseline_name)
    for subject, own in runs.items():
        for name in own[0] if own else ():
            value, baseline = (median(run[name] for run in some) for some in (own, baselines))
            unit, count = "%" if name == "late" else "µs", len(own) * seconds * RATE_HZ
            yield Figure(subject, name, unit, value, baseline, baseline_name, count)


def tick_run(seconds: float) -> tuple[Run, Run, dict[str, str]]:
    """The real tick, stepping `auto`: the lateness of all ticks and of wakes, and its rights."""
    settings = load_settings(CONFIG, {"swing.method": "auto"})
    source = RepeatedFault(settings, seconds)
    with closing(Bus()) as bus:
        tick = Tick(CoreRelay(settings, RATE_HZ, traces=False), source.handle, bus, seconds)
        try:
            tick.start(settings.tick)
            with threads_off(tick.cpu):
                while not tick.finished:
                    time.sleep(_LOOK_S)
        finally:
            tick.stop()
    loop = tick._loop
    ticks = _histogram_summary(ffi.addressof(loop, "lateness"), loop.late_ticks)
    wakes = _histogram_summary(ffi.addressof(loop, "wake_lateness"), loop.late_wakes)
    return ticks, wakes, tick.timing()["rights"]


def _histogram_summary(lateness: Any, late: int) -> Run:
    run = {name: lib.rr_histogram_quantile_ns(lateness, at) / 1000 for name, at in _SHARES.items()}
    return run | {"worst": lateness.max_ns / 1000, "late": 100 * late / lateness.count}


def parse_cyclictest_us(output: str) -> NDArray[np.float64]:
    """Each wake-up's lateness, from the histogram. Those beyond its end count as the worst."""
    bins = np.array(re.findall(r"^(\d+)\s+(\d+)\s*$", output, re.MULTILINE), np.int64)
    worst = re.search(r"Max Latencies: *(\d+)", output)
    beyond = re.search(r"Histogram Overflows: *(\d+)", output)
    if not (len(bins) and bins[:, 1].any() and worst and beyond):
        raise RunError("cyclictest printed no histogram, so it is left out")
    wakes_us = np.repeat([*bins[:, 0], int(worst[1])], [*bins[:, 1], int(beyond[1])])
    return np.asarray(wakes_us, np.float64)


def _cyclictest_us(seconds: int) -> NDArray[np.float64]:
    if not (program := shutil.which("cyclictest")):
        raise RunError("cyclictest is not installed; it is in the package rt-tests")
    priority, cpu = load_settings(CONFIG).tick.priority, max(os.sched_getaffinity(0))
    # --default-system: like the tick, it takes the idle states as they are.
    command = [program, "--quiet", "--mlockall", "--default-system", f"--interval={_TICK_US}"]
    command += [f"--priority={priority}", f"--affinity={cpu}", f"--duration={seconds}"]
    command += [f"--histogram={_HISTOGRAM_US}"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RunError(f"cyclictest did not run: {' '.join(done.stderr.split())[:200]}")
    return parse_cyclictest_us(done.stdout)


def _python_loop_us(seconds: float) -> NDArray[np.float64]:
    """An ordinary thread that sleeps to the same deadlines, and does no work."""
    lateness_s, began_s = [], time.monotonic()
    for k in range(1, round(seconds / TICK_S) + 1):
        deadline_s = began_s + k * TICK_S
        if (wait_s := deadline_s - time.monotonic()) > 0:
            time.sleep(wait_s)
        lateness_s.append(time.monotonic() - deadline_s)
    return np.asarray([late_s * 1e6 for late_s in lateness_s], np.float64)


def _summary(lateness_us: NDArray[np.float64]) -> Run:
    run = {name: float(np.quantile(lateness_us, at)) for name, at in _SHARES.items()}
    return run | {"late": 100 * float(np.mean(lateness_us > _TICK_US))}
