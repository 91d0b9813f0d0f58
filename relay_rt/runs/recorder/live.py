"""Recording a live run. The disk has a thread of its own, so a slow one holds nothing up."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.events import Event
from relay_rt.runs.live.run import LiveRun, News, Outcome, Watcher
from relay_rt.runs.live.shots import utc_text
from relay_rt.runs.recorder.files import claim_folder, write_settings, write_summary, write_whole
from relay_rt.runs.recorder.folder import (
    EVENTS,
    RECORDS,
    REMOTE,
    ROTORS,
    SETTINGS,
    SUMMARY,
    SYSTEMS,
)
from relay_rt.runs.recorder.store import Parcel, Store
from relay_rt.runs.settings import Settings
from relay_rt.tick.process import real_time
from relay_rt.tick.source import FarNews

_MOST_WAITING_SAMPLES = 1_200_000  # a minute at 20 kHz, in 34 MB
_MOST_WAITING_PARCELS = 10_000  # bounds a slow source likewise
_LAST_WRITE_S = 60  # a disk that is silent for this long is not coming back
_RESERVE = ".reserve"  # room set aside, should the disk fill
_SUMMARY_BYTES = 2**16
_LATER_EVENTS_BYTES = 2**17  # two thousand events


class _End:
    """One relay's news, gathered into parcels for its store."""

    def __init__(self, store: Store, channel_count: int) -> None:
        self.store = store
        self.seen_to = 0
        self._events: list[Event] = []
        self._received = self._first = self._settled_to = 0
        self._no_rows = np.empty((0, channel_count), np.float32), np.empty(0, np.uint32)
        self._rows = self._no_rows

    def add(self, news: News | FarNews) -> None:
        """Samples that were not taken since the last are dropped; events wait."""
        # The tick gives a sample before its events, so the newest ones may still lack theirs.
        self._settled_to = max(self.seen_to - 1, 0)
        self._first = self._received + news.samples_lost
        self._received += len(news.samples)
        self.seen_to = self._first + len(news.samples)
        self._events += news.events
        self._rows = news.samples, news.inputs

    def end(self) -> None:
        self._first = self._settled_to = self.seen_to
        self._rows = self._no_rows

    def take(self, origin_s: float, rotors: NDArray[np.float64]) -> Parcel:
        events, self._events = self._events, []
        return Parcel(events, self._settled_to, origin_s, self._first, *self._rows, rotors)


class Recorder:
    """It takes `folder` at once. `warn` is called on the thread that calls `run`."""

    def __init__(
        self, folder: Path, live: LiveRun, warn: Callable[[str], None] = lambda _: None
    ) -> None:
        self.problems: list[str] = []
        self._folder, self._live, self._warn = folder, live, warn
        self._warned = 0
        self._queue: SimpleQueue[list[Parcel] | None] = SimpleQueue()
        self._queued = self._stored = 0
        self._started_s = time.time()
        self._origin_s = self._started_s
        machines = live.source.watch_rotors()
        claim_folder(folder)
        try:
            # First, since it creates files exclusively: of two runs that race, one stops here.
            self._ends = [self._open(folder, live.settings, machines)]
            if live.source.read_far_end() and (far := live.settings.far_relay()):
                (folder / REMOTE).mkdir()
                self._ends.append(self._open(folder / REMOTE, far, ()))
            self._write_summary({"finished": False})
        except OSError as error:
            raise InputError(
                f"{folder}: {error.strerror}; name another folder to write to"
            ) from None
        with suppress(OSError):
            write_whole(folder / _RESERVE, bytes(_SUMMARY_BYTES + _LATER_EVENTS_BYTES))

    def run(self, *watchers: Watcher) -> Outcome:
        """Run, and write the samples and events. `finish` adds the summary."""
        try:
            with self._writing():
                return self._live.run(self._watch, *watchers)
        except (InputError, RunError):
            if not self._ends[0].seen_to:  # it never began, so the next try may have the folder
                with suppress(OSError):
                    self._discard()
            raise

    def finish(self, report: Mapping[str, Any]) -> str | None:
        """Write the summary. If anything could not be kept, return a message that says what."""
        try:
            self._write_summary({"finished": True, **report})
        except OSError as error:
            self.problems.append(f"{self._folder}: {error.strerror}, so the timing is not saved")
        if not self.problems:
            return None
        return (
            f"the recording is incomplete: {'; '.join(self.problems)}. What was written can be "
            "read; next time, use a disk with more room or speed"
        )

    def _open(self, folder: Path, settings: Settings, machines: Sequence[str]) -> _End:
        store = Store(folder, settings, self._live.source.rate_hz, machines, self._on_failure)
        write_settings(folder, settings)
        return _End(store, settings.channel_count)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        thread = threading.Thread(target=self._write, name="recorder", daemon=True)
        if not self._live.fast:
            thread.start()
        try:
            yield
        finally:
            for end in self._ends:
                end.end()
            self._send(np.empty(0))
            if self._live.fast:
                self._close()
            else:
                self._queue.put(None)
                thread.join(_LAST_WRITE_S)
            if thread.is_alive():
                raise RunError(f"{self._folder}: the disk does not answer; check it")
            with suppress(OSError):
                (self._folder / _RESERVE).unlink()
            if unrecorded := self._ends[0].seen_to - self._stored:
                self.problems.append(f"{unrecorded} samples came faster than they were written")

    def _watch(self, news: News) -> None:
        self._ends[0].add(news)
        if news.far_end:
            self._ends[1].add(news.far_end)
        if not self._live.fast:  # reckoned afresh, since a source's rate drifts from the clock
            self._origin_s = time.time() - self._ends[0].seen_to / self._live.source.rate_hz
        rotors = self._live.source.read_rotors()
        if (
            self._queued - self._stored < _MOST_WAITING_SAMPLES
            and self._queue.qsize() < _MOST_WAITING_PARCELS
        ):
            self._send(rotors)
        for problem in self.problems[self._warned :]:
            self._warned += 1
            self._warn(f"{problem}; the relay goes on")

    def _on_failure(self, problem: str) -> None:
        self.problems.append(problem)
        with suppress(OSError):
            os.truncate(self._folder / _RESERVE, _SUMMARY_BYTES)

    def _send(self, rotors: NDArray[np.float64]) -> None:
        parcels = [end.take(self._origin_s, rotors) for end in self._ends]
        self._queued += len(parcels[0].values)
        if self._live.fast:  # an unpaced run can wait for the disk
            self._put(parcels)
        else:
            self._queue.put(parcels)

    def _put(self, parcels: list[Parcel]) -> None:
        for end, parcel in zip(self._ends, parcels, strict=True):
            end.store.put(parcel)
        self._stored += len(parcels[0].values)

    def _write(self) -> None:
        tick = self._live.settings.tick
        # Preempted while it holds the GIL, this thread would stall a contact driver.
        with real_time(min(max(tick.priority - 1, 0), 1), tick.cpu):
            while parcels := self._queue.get():
                self._put(parcels)
        self._close()

    def _close(self) -> None:
        for end in self._ends:
            end.store.close()

    def _write_summary(self, facts: Mapping[str, Any]) -> None:
        known = {"started_utc": utc_text(self._started_s), "rate_hz": self._live.source.rate_hz}
        write_summary(self._folder, "run", {**known, **facts, "problems": self.problems})
        if len(self._ends) > 1:
            write_summary(self._folder / REMOTE, "run", {**known, "finished": facts["finished"]})

    def _discard(self) -> None:
        far = [self._folder / REMOTE] if len(self._ends) > 1 else []
        for folder in (*far, self._folder):
            (folder / RECORDS).rmdir()
            for name in (SUMMARY, SETTINGS, EVENTS, ROTORS, *SYSTEMS.values()):
                (folder / name).unlink(missing_ok=True)
        for folder in far:
            folder.rmdir()
