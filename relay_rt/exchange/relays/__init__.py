"""Other relays' settings, as a settings file of ours."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode, read_bytes
from relay_rt.exchange.imported import Imported, Ratios
from relay_rt.exchange.relays.rio import read_rio
from relay_rt.exchange.relays.sel import read_sel
from relay_rt.exchange.relays.writer import write_settings

SUFFIXES = (".rio", ".hdr", ".cev", ".eve", ".txt")
_LIMIT_BYTES = 64 * 2**20  # an event report holds its samples too


def import_relay(paths: Sequence[Path], ratios: Ratios) -> Imported:
    if len(paths) > 1:
        raise InputError(f"{paths[1]}: a relay's settings are in one file; give one at a time")
    (path,) = paths
    lines = decode(read_bytes(path, _LIMIT_BYTES))[0].replace("\x1a", "").splitlines()
    try:
        read = read_rio if path.suffix.lower() == ".rio" else read_sel
        return write_settings(read(lines, ratios), path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def settings_file_of(record: Path) -> Path | None:
    """An SEL event report, or the header beside its COMTRADE, if settings can be read from it."""
    for path in (record, record.with_suffix(".hdr"), record.with_suffix(".HDR")):
        if path.suffix.lower() in (".cev", ".hdr"):
            with suppress(InputError):
                import_relay([path], Ratios())
                return path
    return None
