"""What the live panel costs the protection: the run of the contacts' benchmark, with and without.

That run trips seven times a second, so the panel also freezes and sends as many snapshots.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryDirectory

import numpy as np

from relay_rt.base.errors import RunError
from relay_rt.bench.contacts import relay_delays_us
from relay_rt.bench.figure import Figure
from relay_rt.views.panel.host import Panel, open_panel

_QUICK, _LONG = (3.0, 1), (6.0, 5)  # seconds a run, and rounds
_CONTACTS = "modbus-tcp"  # its driver is a Python thread, so it would feel the panel first
_VIEWERS = 3
_OPENING_S = 60
_CHROMIUM_FLAGS = (
    "--headless --window-size=1366,768 --disable-gpu --disable-dev-shm-usage --no-first-run "
    "--disable-background-networking --disable-component-update"
)
_CHROMIUM_SETTLING_S = 3.0  # it is busy for a while after its first page has opened
_BASELINE, _AGAIN = "no panel", "no panel again, for the noise"
_FIGURES = {"tick p99": "µs", "late ticks": "%", "contact median": "µs", "contact p99": "µs"}

# From the panel's address and an empty folder, to the commands that view it.
Viewing = Callable[[str, str], list[list[str]]]


def stand_ins(url: str, _folder: str) -> list[list[str]]:
    return [[sys.executable, "-m", "relay_rt.bench.viewers", url, str(_VIEWERS)]]


def _chromiums(url: str, folder: str) -> list[list[str]]:
    flags = _CHROMIUM_FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0)  # or it refuses root
    return [["chromium", *flags, f"--user-data-dir={folder}/{k}", url] for k in range(_VIEWERS)]


def measure(long: bool = False) -> Iterator[Figure]:
    subjects: dict[str, Viewing] = {"panel, three viewers that do not draw": stand_ins}
    if shutil.which("chromium"):
        subjects["panel, three Chromiums on this host"] = _chromiums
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
                panel = stack.enter_context(_viewed(viewing)) if viewing else None
                delays_us, outcome = relay_delays_us(_CONTACTS, seconds, panel)
            timing = outcome.timing
            tick = timing["lateness_us"]["p99"], 100 * timing["late_ticks"] / timing["ticks"]
            runs[name].append([*tick, *np.percentile(delays_us, (50, 99))])
    medians = {name: np.median(rows, axis=0).tolist() for name, rows in runs.items()}
    baselines = medians.pop(_BASELINE)
    for subject, values in medians.items():
        for (name, unit), value, baseline in zip(_FIGURES.items(), values, baselines, strict=True):
            yield Figure(subject, name, unit, value, baseline, _BASELINE, rounds)


@contextmanager
def _viewed(viewing: Viewing) -> Iterator[Panel]:
    problems: list[str] = []
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        panel = stack.enter_context(open_panel("0", None, problems.append))
        nowhere = subprocess.DEVNULL
        for command in viewing(panel.url, folder):
            viewer = subprocess.Popen(
                command, stdin=nowhere, stdout=nowhere, stderr=nowhere, process_group=0
            )
            stack.callback(_end, viewer)
        if not panel.wait_for_viewers(_VIEWERS, _OPENING_S):
            raise RunError(f"panel: stopped before {_VIEWERS} viewers had opened it")
        time.sleep(_CHROMIUM_SETTLING_S if viewing is _chromiums else 0)
        yield panel
    if problems:
        raise RunError(f"panel: {problems[0]}")


def _end(viewer: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError):
        os.killpg(viewer.pid, signal.SIGKILL)
    viewer.wait()
