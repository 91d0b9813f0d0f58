"""The layout of an `--out` folder, and reading one back, even from a run that was killed."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.base.files import read_bytes
from relay_rt.relay.events import Event

FORMAT = 1
SUMMARY = "run.json"  # `format`, `kind`, `finished`, and at the end all that `--json` prints
SETTINGS = "settings.toml"
SYSTEMS = {"source": "system.toml", "sim": "sim-system.toml"}  # by the table that names it
EVENTS = "events.jsonl"
ROTORS = "rotors.csv"
RECORDS = "records"
REMOTE = "remote"  # the far relay's part, which is itself such a folder

_LIMIT_BYTES = 256 * 2**20  # millions of events


def record_name(first_sample: int) -> str:
    """The name holds the record's place in the run, so no index can be left behind by a kill."""
    return f"sample-{first_sample:012d}.cfg"


@dataclass(frozen=True)
class Rotors:
    """The simulated machines, a column each."""

    machines: tuple[str, ...]
    t: NDArray[np.float64]  # from the run's first sample
    angle_deg: NDArray[np.float64]  # ahead of the synchronous reference, never wrapped
    speed_pu: NDArray[np.float64]  # 1 is synchronous


@dataclass(frozen=True)
class SavedFolder:
    """`summary["kind"]` is "run" or "playback"."""

    path: Path
    summary: dict[str, Any]

    @property
    def settings(self) -> Path:
        return self.path / SETTINGS

    def records(self) -> list[Path]:
        """A run's own records, oldest first; or the one that was played."""
        if self.summary["kind"] == "playback":
            return [Path(str(self.summary.get("record_path")))]
        return sorted((self.path / RECORDS).glob(f"sample-{'[0-9]' * 12}.cfg"))

    def start_s(self, record: Path) -> float:
        """The time of a record's first sample, on the axis of the events."""
        if self.summary["kind"] == "playback":
            return 0.0
        return int(record.stem.removeprefix("sample-")) / float(self.summary["rate_hz"])

    def events(self) -> list[Event]:
        path = self.path / EVENTS
        try:
            return [Event(**json.loads(line)) for line in _whole_lines(path)]
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{path}: damaged ({error}); restore it from a copy") from None

    def far_end(self) -> "SavedFolder | None":
        return load_folder(self.path / REMOTE) if is_saved(self.path / REMOTE) else None

    def rotors(self) -> Rotors | None:
        """None unless the source was the built-in simulator, with a machine."""
        path = self.path / ROTORS
        if not path.exists() or len(lines := _whole_lines(path)) < 2:
            return None
        try:
            names = next(csv.reader(lines[:1]))[1::2]
            table = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: damaged ({error}); restore it from a copy") from None
        machines = tuple(name.removeprefix("angle_deg ") for name in names)
        return Rotors(machines, table[:, 0], table[:, 1::2], table[:, 2::2])


def is_saved(path: Path) -> bool:
    try:
        return (path / SUMMARY).is_file()
    except OSError:
        return False


def load_folder(path: Path) -> SavedFolder:
    file = path / SUMMARY
    data = read_bytes(file, _LIMIT_BYTES)
    try:
        summary = json.loads(data)
        is_later = summary["format"] > FORMAT
        if not is_later and summary["kind"] != "playback" and not summary["rate_hz"] > 0:
            raise ValueError
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{file}: not as --out writes it; restore it from a copy") from None
    if is_later:
        raise InputError(f"{file}: format {summary['format']} is from a later relay-rt; upgrade")
    return SavedFolder(path, summary)


def _whole_lines(path: Path) -> list[str]:
    """A kill can leave half a line at the end."""
    return read_bytes(path, _LIMIT_BYTES).decode(errors="replace").split("\n")[:-1]
