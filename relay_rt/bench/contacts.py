"""From the sample that changes TRIP until the command reaches a device in another process.

It is a whole live run, with the display drawing on a terminal, on a fault that keeps coming back.
"""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from pydantic import TypeAdapter

from relay_rt.base.errors import RunError
from relay_rt.bench.figure import PERCENTILES, Figure
from relay_rt.bench.kernels import lib
from relay_rt.bench.samples import CONFIG, RepeatedFault
from relay_rt.bench.stamping_device import Arrivals
from relay_rt.bench.viewing import stand_ins, viewed
from relay_rt.bench.wirings import WIRINGS
from relay_rt.links.registry import AnyContacts
from relay_rt.runs.live.run import LiveRun, Outcome
from relay_rt.runs.recorder.live import Recorder
from relay_rt.runs.settings import load_settings
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import Link
from relay_rt.tick.ring import Reader
from relay_rt.views.panel.host import Panel
from relay_rt.views.terminal.run import watching

_QUICK_S = 2.0
_LONG_S = 30.0  # 450 changes of TRIP, so that a few lie beyond the 99th percentile
_OVERRIDES = {"swing.method": "none", "trip.min_pulse_s": 0.03}
_BARE_PAUSE_S = 0.01  # long enough for both processes to fall asleep, as they do between trips


def measure(long: bool = False) -> Iterator[Figure]:
    for kind in WIRINGS:
        yield from measure_kind(kind, _LONG_S if long else _QUICK_S)


def measure_kind(kind: str, seconds: float) -> Iterator[Figure]:
    with viewed(stand_ins) as panel:
        relay_us, _ = relay_delays_us(kind, seconds, panel)
    bare_us = _bare_delays_us(kind, len(relay_us))
    for name, percent in PERCENTILES.items():
        value, baseline = (float(np.percentile(us, percent)) for us in (relay_us, bare_us))
        yield Figure(kind, name, "µs", value, baseline, WIRINGS[kind].bare_name, len(relay_us))


def relay_delays_us(
    kind: str, seconds: float, panel: Panel | None = None
) -> tuple[list[float], Outcome]:
    settings = load_settings(CONFIG, _OVERRIDES)
    with _device(kind) as (place, arrivals):
        contacts = _WatchedContacts(kind, place)
        source = RepeatedFault(settings, seconds, [contacts])
        live = LiveRun(settings, source=source)
        watchers = [panel.follow(live, CONFIG, None)] if panel else []
        with (
            TemporaryDirectory(prefix="relay-rt-") as folder,
            _unseen_terminal(),
            watching(CONFIG, live, to_stderr=True) as display,
        ):
            outcome = Recorder(Path(folder), live).run(display, *watchers)
        if outcome.stopped_by:
            signal.raise_signal(outcome.stopped_by)
    if outcome.contacts[0]["outages"]:
        raise RunError(f"contacts: the {kind} stand-in failed: {outcome.contacts[0]['problem']}")
    changes = [(on, source.sample_before_ns(ns)) for on, ns in contacts.trip_changes()]
    return _delays_us(kind, changes, arrivals), outcome


def _bare_delays_us(kind: str, count: int) -> list[float]:
    changes = []
    with _device(kind) as (place, arrivals), WIRINGS[kind].bare(place) as write:
        time.sleep(_BARE_PAUSE_S)
        for k in range(count):
            changes.append((k % 2 == 0, time.monotonic_ns()))
            write(k % 2 == 0)
            time.sleep(_BARE_PAUSE_S)
    return _delays_us(kind, changes, arrivals)


def _delays_us(kind: str, changes: Arrivals, arrivals: Arrivals) -> list[float]:
    """A change goes with the first later command of its state, so a coalesced one is late."""
    delays_us = []
    for on, changed_ns in changes:
        later_ns = (ns for state, ns in arrivals if state == on and ns > changed_ns)
        if arrived_ns := next(later_ns, None):
            delays_us.append((arrived_ns - changed_ns) / 1000)
    if not delays_us:
        raise RunError(f"contacts: no trip reached the {kind} stand-in")
    return delays_us


class _WatchedContacts:
    """Ordinary contacts, and a second reader of the decisions that they are given."""

    def __init__(self, kind: str, place: str) -> None:
        keys = {"kind": kind, **WIRINGS[kind].keys(place)}
        self._table: AnyContacts = TypeAdapter(AnyContacts).validate_python(keys)

    def build(self, bus: Bus) -> Link:
        self._decisions = Reader(bus.outputs)
        link: Link = self._table.build(bus)
        return link

    def trip_changes(self) -> Iterator[tuple[bool, int]]:
        batch, on = self._decisions.read(), False
        for output in batch.structs():
            if bool(output.signals & lib.RR_TRIP) != on:
                on = not on
                yield on, output.decided_ns


@contextmanager
def _device(kind: str) -> Iterator[tuple[str, Arrivals]]:
    """Gives its place, and a list that on the way out gets each command for the TRIP contact."""
    command = [sys.executable, "-m", "relay_rt.bench.stamping_device", kind]
    arrivals: Arrivals = []
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, process_group=0) as device:
        assert device.stdin
        assert device.stdout
        try:
            place = device.stdout.readline().strip()
            if not (place.isdigit() or place.startswith("/")):
                raise RunError(f"contacts: cannot start the {kind} stand-in")
            yield place, arrivals
            device.stdin.close()
            arrivals += [(on, ns) for on, ns in json.load(device.stdout)]
        finally:
            device.kill()


@contextmanager
def _unseen_terminal() -> Iterator[None]:
    """Make standard error a terminal that another process drains, so the display draws in full."""
    far_end, near_end = os.openpty()
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(["cat"], stdin=far_end, stdout=nowhere, stderr=nowhere, process_group=0):
        os.close(far_end)
        with (
            os.fdopen(near_end, "w", encoding="utf-8") as terminal,
            redirect_stderr(terminal),
            patch.dict(os.environ, TERM="xterm-256color"),
        ):
            yield
