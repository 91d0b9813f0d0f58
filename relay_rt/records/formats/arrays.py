"""NumPy arrays: in memory, in a .npy or in a .npz. Nothing is ever unpickled."""

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.columns import MOST_COLUMNS, Columns, heading, table_record
from relay_rt.records.record import Record
from relay_rt.records.timeline import Times

Arrays = NDArray[Any] | Mapping[str, Any]

_MOST_NPZ_BYTES = 2**31  # unpacked; unlike a .npy, it has to be held in memory
_DAMAGE = (ValueError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)


def open_numpy(path: Path, _encoding: str | None, rate_hz: float | None) -> Record:
    path.stat()
    try:
        if not zipfile.is_zipfile(path):
            arrays = np.load(path, mmap_mode="r", allow_pickle=False)
        else:
            with np.load(path, allow_pickle=False) as file:
                if sum(member.file_size for member in file.zip.infolist()) > _MOST_NPZ_BYTES:
                    raise InputError(f"{path}: unpacks to over 2 GiB; save it as a .npy")
                arrays = dict(file)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{path}: not whole arrays of numbers (pickled objects are never read); "
            "save it again with numpy.save or numpy.savez"
        ) from None
    return array_record(path, arrays, rate_hz)


def array_record(path: Path, arrays: Arrays, rate_hz: float | None, kind: str = "NumPy") -> Record:
    """One table, or named arrays: a channel each, or three phases, or the relay's six."""
    if isinstance(arrays, np.ndarray):
        fields = arrays.dtype.names
        arrays = {name: arrays[name] for name in fields} if fields else {"": arrays}
    named = {str(name): np.asarray(array) for name, array in arrays.items()}
    if not rate_hz and "rate_hz" in named:
        stated = named["rate_hz"]
        if stated.size != 1 or stated.dtype.kind not in "iuf" or not 1 <= stated.item() <= 1e10:
            raise InputError(f"{path}: rate_hz should be one number, the samples in a second")
        rate_hz = float(stated.item())
    parts, headings = [], []
    for name, array in named.items():
        if array.size < 2 or array.dtype.kind not in "biuf" or array.ndim > 2:
            continue
        part = array.reshape(len(array), -1)
        parts.append(part := part.T if part.shape[1] > len(part) else part)
        channel, width = heading(name), min(part.shape[1], MOST_COLUMNS)
        suffixes = [""] if width == 1 else [f":{k + 1}" for k in range(width)]
        headings += [replace(channel, name=channel.name + suffix) for suffix in suffixes]
    if not parts:
        raise InputError(f"{path}: holds no table of real numbers; give a row for each sample")
    if len(lengths := sorted({len(part) for part in parts})) > 1:
        raise InputError(
            f"{path}: its arrays have from {lengths[0]} to {lengths[-1]} samples; "
            "save only those that share a time"
        )
    widths = [part.shape[1] for part in parts]
    if sum(widths) > MOST_COLUMNS:
        raise InputError(f"{path}: has over {MOST_COLUMNS} columns; save fewer")
    if widths in ([6], [7], [1, 6], [6, 1]) and (len(parts) == 1 or _has_time(named)):
        parts, headings = sorted(parts, key=lambda part: part.shape[1]), []

    def read(first: int, count: int) -> Times:
        return np.hstack([part[first : first + count] for part in parts], dtype=np.float64)

    return table_record(path, kind, Columns(read, lengths[0], sum(widths)), headings, rate_hz)


def _has_time(named: Mapping[str, Any]) -> bool:
    return any(name.casefold() in ("t", "time", "t_s", "time_s") for name in named)
