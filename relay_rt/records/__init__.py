"""Recorded waveforms. A format is a reader that returns a `Record`, and a line in `_READERS`."""

from importlib import import_module
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.records.record import Record

# By suffix: a module of `formats`, imported only when needed, and its reader. A reader takes the
# path, and the encoding and rate that the user asked for, if any.
_READERS = {
    **dict.fromkeys((".cfg", ".dat"), "comtrade.open_pair"),
    ".cff": "comtrade.open_cff",
    **dict.fromkeys((".csv", ".tsv", ".txt"), "delimited.open_csv"),
    **dict.fromkeys((".npy", ".npz"), "arrays.open_numpy"),
    **dict.fromkeys((".inf", ".out"), "pscad.open_pscad"),
    ".pl4": "atp.open_pl4",
    ".mat": "matlab.open_mat",
    ".cev": "sel.open_cev",
    ".lvm": "labview.open_lvm",
}
# These may hold several records, so their readers also take the one that is wanted.
_CHOOSING_READERS = {
    **dict.fromkeys((".pcap", ".pcapng", ".cap"), "capture.open_capture"),
    **dict.fromkeys((".xlsx", ".xlsm"), "workbook.open_workbook"),
    **dict.fromkeys((".zip", ".zic"), "archive.open_zip"),
    ".gz": "archive.open_gzip",
}
_SUFFIXES = _READERS | _CHOOSING_READERS
_PARTS = (".dat", ".out", ".txt")  # a .cfg or an .inf stands for two; the last may be notes
_LITTER = ("._", "~$")  # what macOS and Excel leave beside a file


def is_record(path: Path) -> bool:
    """Whether this file, among others in a folder, stands for a record."""
    suffix = path.suffix.lower()
    if suffix == ".inf":
        from relay_rt.records.formats.pscad import is_pscad

        return is_pscad(path)
    if suffix == ".gz":
        suffix = Path(path.stem).suffix.lower()
    return suffix in _SUFFIXES and suffix not in _PARTS and not path.name.startswith(_LITTER)


def records_in(name: str) -> list[str]:
    """A folder's records, in order; or else just `name`, whatever opening it may say."""
    try:
        found = [str(path) for path in Path(name).iterdir() if is_record(path)]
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
        path.stat()
        if (suffix := path.suffix.lower()) not in _SUFFIXES:
            raise InputError(
                f"{path}: not a known kind of record; export it as COMTRADE or CSV, "
                f"or give a {', '.join(_SUFFIXES)} file"
            )
        module, _, name = _SUFFIXES[suffix].partition(".")
        reader = getattr(import_module(f"{__name__}.formats.{module}"), name)
        wanted = [stream] if suffix in _CHOOSING_READERS else []
        record: Record = reader(path, encoding, rate_hz, *wanted)
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}; check the path") from None
    return record
