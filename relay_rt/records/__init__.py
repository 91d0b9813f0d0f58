"""Recorded waveforms. A format is a reader that returns a `Record`, and a line in `_READERS`."""

from collections.abc import Callable
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.records.formats.arrays import open_numpy
from relay_rt.records.formats.capture import CAPTURE_SUFFIXES, open_capture
from relay_rt.records.formats.comtrade import open_cff, open_pair
from relay_rt.records.formats.delimited import open_csv
from relay_rt.records.record import Record

# By suffix. A reader takes the path, and the encoding and rate that the user asked for, if any.
_READERS: dict[str, Callable[[Path, str | None, float | None], Record]] = {
    ".cfg": open_pair,
    ".dat": open_pair,
    ".cff": open_cff,
    ".csv": open_csv,
    ".tsv": open_csv,
    ".txt": open_csv,
    ".npy": open_numpy,
    ".npz": open_numpy,
}
_SUFFIXES = (*_READERS, *CAPTURE_SUFFIXES)  # only a capture has streams to choose from


def records_in(name: str) -> list[str]:
    """A folder's records, in order; or else just `name`, whatever opening it may say."""
    suffixes = set(_SUFFIXES) - {".dat", ".txt"}  # a .cfg stands for one; the other may be notes
    try:
        found = [str(path) for path in Path(name).iterdir() if path.suffix.lower() in suffixes]
    except OSError:
        found = []
    return sorted(found) or [name]


def open_record(
    path: Path,
    encoding: str | None = None,
    rate_hz: float | None = None,
    stream: str | int | None = None,
) -> Record:
    try:
        if path.is_dir():
            raise InputError(f"{path}: a folder, not a record; name a file in it")
        if path.suffix.lower() in CAPTURE_SUFFIXES:
            return open_capture(path, rate_hz, stream)
        reader = _READERS.get(path.suffix.lower())
        if reader is None:
            path.stat()
            raise InputError(
                f"{path}: not a known kind of record; give a {', '.join(_SUFFIXES)} file"
            )
        return reader(path, encoding, rate_hz)
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}; check the path") from None
