"""Recording a live run. The disk has a thread of its own, so a slow one holds nothing up."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.events import Event
from relay_rt.runs.live.run import LiveRun, News, Outcome, Watcher
from relay_rt.runs.live.shots import utc_text
from relay_rt.runs.recorder.files import claim_folder, write_settings, write_summary, write_whole
from relay_rt.runs.recorder.folder import EVENTS, RECORDS, ROTORS, SETTINGS, SUMMARY, SYSTEMS
from relay_rt.runs.recorder.store import Parcel, Store
from relay_rt.tick.process import real_time

_MOST_WAITING_SAMPLES = 1_200_000  # a minute at 20 kHz, in 34 MB
_MOST_WAITING_PARCELS = 10_000  # bounds a slow source likewise
_LAST_WRITE_S = 60  # a disk that is silent for this long is not coming back
_RESERVE = ".reserve"  # room set aside, should the disk fill
_SUMMARY_BYTES = 2**16
_LATER_EVENTS_BYTES = 2**17  # two thousand events


class Recorder:
    """It takes `folder` at once. `warn` is called on the thread that calls `run`."""

    def __init__(
        self, folder: Path, live: LiveRun, warn: Callable[[str], None] = lambda _: None
    ) -> None:
        self.problems: list[str] = []
        self._folder, self._live, self._warn = folder, live, warn
        self._warned = 0
        self._queue: SimpleQueue[Parcel | None] = SimpleQueue()
        self._events: list[Event] = []
        self._received = self._seen_to = self._queued = self._stored = 0
        self._started_s = time.time()
        self._origin_s = self._started_s
        machines = live.source.watch_rotors()
        claim_folder(folder)
        try:
            # First, since it creates files exclusively: of two runs that race, one stops here.
            self._store = Store(
                folder, live.settings, live.source.rate_hz, machines, self._on_failure
            )
            write_settings(folder, live.settings)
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
            if not self._seen_to:  # it never began, so the next try may have the folder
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

    @contextmanager
    def _writing(self) -> Iterator[None]:
        thread = threading.Thread(target=self._write, name="recorder", daemon=True)
        if not self._live.fast:
            thread.start()
        try:
            yield
        finally:
            empty = np.empty((0, 6), np.float32), np.empty(0, np.uint32), np.empty(0)
            self._send(Parcel(self._events, self._seen_to, self._origin_s, self._seen_to, *empty))
            if self._live.fast:
                self._store.close()
            else:
                self._queue.put(None)
                thread.join(_LAST_WRITE_S)
            if thread.is_alive():
                raise RunError(f"{self._folder}: the disk does not answer; check it")
            with suppress(OSError):
                (self._folder / _RESERVE).unlink()
            if unrecorded := self._seen_to - self._stored:
                self.problems.append(f"{unrecorded} samples came faster than they were written")

    def _watch(self, news: News) -> None:
        # The tick gives a sample before its events, so the newest ones may still lack theirs.
        settled_to = max(self._seen_to - 1, 0)
        first = self._received + news.samples_lost
        self._received += len(news.samples)
        self._seen_to = first + len(news.samples)
        if not self._live.fast:  # reckoned afresh, since a source's rate drifts from the clock
            self._origin_s = time.time() - self._seen_to / self._live.source.rate_hz
        self._events += news.events
        rotors = self._live.source.read_rotors()
        if (
            self._queued - self._stored < _MOST_WAITING_SAMPLES
            and self._queue.qsize() < _MOST_WAITING_PARCELS
        ):
            events, self._events = self._events, []
            self._send(
                Parcel(events, settled_to, self._origin_s, first, news.samples, news.inputs, rotors)
            )
        for problem in self.problems[self._warned :]:
            self._warned += 1
            self._warn(f"{problem}; the relay goes on")

    def _on_failure(self, problem: str) -> None:
        self.problems.append(problem)
        with suppress(OSError):
            os.truncate(self._folder / _RESERVE, _SUMMARY_BYTES)

    def _send(self, parcel: Parcel) -> None:
        self._queued += len(parcel.values)
        if self._live.fast:  # an unpaced run can wait for the disk
            self._put(parcel)
        else:
            self._queue.put(parcel)

    def _put(self, parcel: Parcel) -> None:
        self._store.put(parcel)
        self._stored += len(parcel.values)

    def _write(self) -> None:
        tick = self._live.settings.tick
        # Preempted while it holds the GIL, this thread would stall a contact driver.
        with real_time(min(max(tick.priority - 1, 0), 1), tick.cpu):
            while parcel := self._queue.get():
                self._put(parcel)
        self._store.close()

    def _write_summary(self, facts: Mapping[str, Any]) -> None:
        known = {"started_utc": utc_text(self._started_s), "rate_hz": self._live.source.rate_hz}
        write_summary(self._folder, "run", {**known, **facts, "problems": self.problems})

    def _discard(self) -> None:
        (self._folder / RECORDS).rmdir()
        for name in (SUMMARY, SETTINGS, EVENTS, ROTORS, *SYSTEMS.values()):
            (self._folder / name).unlink(missing_ok=True)
