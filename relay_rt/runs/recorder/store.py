"""Putting a run's events, waveforms and rotors into its folder as they come."""

import csv
import io
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.events import Event
from relay_rt.runs.recorder.comtrade import LONGEST_RECORD_S, ComtradeWriter
from relay_rt.runs.recorder.files import GrowingFile, event_lines
from relay_rt.runs.recorder.folder import EVENTS, RECORDS, ROTORS, record_name
from relay_rt.runs.recorder.windows import Rows, Windows
from relay_rt.runs.settings import Settings
from relay_rt.signals import SIGNAL_NAMES

# A record's trigger time is the first rise of one of these; with none, its first trigger.
_FAULT_SIGNS = ("FAULT", "Z1", "Z2", "Z3", "TRIP")


@dataclass(frozen=True, eq=False)
class Parcel:
    events: list[Event]
    settled_to: int  # every event before this sample has now been given
    origin_s: float  # the Unix time of the run's first sample
    first: int
    values: NDArray[np.float32]
    inputs: NDArray[np.uint32]
    rotors: NDArray[np.float64]  # rows as `Source.read_rotors` gives them


class Store:
    """A failed write is told to `on_failure`, and ends the waveforms. Events go on if they can."""

    def __init__(
        self,
        folder: Path,
        settings: Settings,
        rate_hz: float,
        machines: Sequence[str],
        on_failure: Callable[[str], None],
    ) -> None:
        self._folder, self._settings, self._rate_hz = folder, settings, rate_hz
        self._on_failure = on_failure
        self._failed: set[str] = set()
        self._windows = Windows(settings.recorder, rate_hz)
        self._rotor_windows = Windows(settings.recorder, rate_hz)
        values = ("values", np.float32, settings.channel_count)
        self._row = np.dtype([("sample", np.int64), values, ("inputs", np.uint32)])
        self._rotor_row = np.dtype([("sample", float), ("rotors", float, (2 * len(machines),))])
        # The signal word from each of these samples on.
        self._change_samples, self._change_words = [0], [0]
        self._triggers: list[tuple[bool, int]] = []  # (no sign of a fault, sample): least is best
        self._marked: list[tuple[bool, int]] = []  # the open record's best, if it has one
        self._record: ComtradeWriter | None = None
        self._next_sample = 0
        self._files = {EVENTS: GrowingFile(folder / EVENTS)}
        (folder / RECORDS).mkdir()
        if machines:
            self._files[ROTORS] = GrowingFile(folder / ROTORS)
            self._files[ROTORS].append(_rotor_heading(machines))

    def put(self, parcel: Parcel) -> None:
        self._write_events(event_lines(parcel.events))
        triggers = self._note(parcel.events)
        rows = np.empty(len(parcel.values), self._row)
        rows["sample"] = parcel.first + np.arange(len(rows))
        rows["values"], rows["inputs"] = parcel.values, parcel.inputs
        for kept in self._windows.add(rows, triggers, parcel.settled_to):
            if RECORDS not in self._failed:
                with self._guarded(RECORDS):
                    self._write_samples(kept, parcel.origin_s)
        if ROTORS in self._files:
            rotors = parcel.rotors.ravel().view(self._rotor_row)
            for kept in self._rotor_windows.add(rotors, triggers, parcel.settled_to):
                if ROTORS not in self._failed:
                    with self._guarded(ROTORS):
                        self._files[ROTORS].append(_rotor_lines(kept, self._rate_hz))
        oldest = self._windows.oldest_needed
        stale = max(bisect_right(self._change_samples, oldest) - 1, 0)
        del self._change_samples[:stale], self._change_words[:stale]
        self._triggers = [each for each in self._triggers if each[1] >= oldest]

    def close(self) -> None:
        for name, file in self._files.items():
            with self._guarded(name):
                file.close()
        with self._guarded(RECORDS):
            self._end_record()

    def _note(self, events: list[Event]) -> list[int]:
        """Follow the signal word, and return the samples that trigger."""
        triggers = []
        for event in events:
            sample = round(event.t * self._rate_hz)
            if event.signal in self._settings.recorder.triggers:
                triggers.append(sample)
                self._triggers.append((not (event.on and event.signal in _FAULT_SIGNS), sample))
            if event.signal in SIGNAL_NAMES:
                bit = 1 << SIGNAL_NAMES.index(event.signal)
                self._change_samples.append(sample)
                self._change_words.append(self._change_words[-1] & ~bit | bit * event.on)
        return triggers

    def _write_samples(self, rows: Rows, origin_s: float) -> None:
        first = int(rows["sample"][0])
        if self._record and (
            first != self._next_sample or self._record.samples > LONGEST_RECORD_S * self._rate_hz
        ):
            self._end_record()
        if self._record is None:
            start_s, self._marked = origin_s + first / self._rate_hz, []
            self._record = ComtradeWriter(
                self._folder / RECORDS / record_name(first),
                self._rate_hz,
                self._settings.line.frequency_hz,
                start_s,
                start_s,
                self._settings.channel_count,
            )
        inside = [each for each in self._triggers if first <= each[1] < first + len(rows)]
        self._marked = sorted(self._marked + inside)[:1]
        for _, sample in self._marked:
            place = self._record.samples + sample - first
            self._record.trigger_s = self._record.start_s + place / self._rate_hz
        changes = np.searchsorted(self._change_samples, rows["sample"], "right") - 1
        signals = np.array(self._change_words, np.uint32)[changes]
        self._record.append(rows["values"], signals, rows["inputs"])
        self._next_sample = first + len(rows)

    def _end_record(self) -> None:
        record, self._record = self._record, None
        if record:
            record.close()

    def _write_events(self, data: bytes) -> None:
        # Events matter most. If they do not fit, the waveforms end and give up the spare room.
        for blamed in (RECORDS, EVENTS):
            if data and EVENTS not in self._failed:
                with self._guarded(blamed):
                    self._files[EVENTS].append(data)
                    return

    @contextmanager
    def _guarded(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if name not in self._failed:
                self._failed |= {name, RECORDS, ROTORS}
                lost = "events" if name == EVENTS else "waveforms"
                self._on_failure(f"{self._folder}: {error.strerror}, so the {lost} end early")


def _rotor_heading(machines: Sequence[str]) -> bytes:
    # The quantity comes first, so that no spreadsheet takes a machine's name for a formula.
    names = [" ".join(name.split()) for name in machines]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(
        ["t", *(f"{quantity} {name}" for name in names for quantity in ("angle_deg", "speed_pu"))]
    )
    return text.getvalue().encode()


def _rotor_lines(rows: Rows, rate_hz: float) -> bytes:
    table = np.column_stack([rows["sample"] / rate_hz, rows["rotors"]])
    table[:, 1::2] = np.degrees(table[:, 1::2])
    line = "%.3f" + ",%.4f,%.8f" * (table.shape[1] // 2) + "\n"
    return "".join(line % tuple(row) for row in table.tolist()).encode()
