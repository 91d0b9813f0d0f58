"""The variables of a .mat file, as arrays, strings, dicts and lists."""

import faulthandler
import os
import struct
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.records.formats.rows import check_size

_HEADER_BYTES = 128
_HDF5_VERSION = b"\0\2IM"
_COMPRESSED = 15
_VERSION_4_TYPES = ("<f8", "<f4", "<i4", "<i2", "<u2", "u1")
_MOST_DEPTH = 8  # HDF5's links may go round


def load_variables(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    try:
        if head.startswith(b"MATLAB 7.3") or head[124:] == _HDF5_VERSION:
            return _hdf5(path)
        check_size(path, path.stat().st_size)
        if head[2:4] == b"\0\0" and head[:4] != b"\0\0\3\xe8":
            return _version_4(path.read_bytes())
        if head[126:] in (b"IM", b"MI"):
            check_size(path, _unpacked_bytes(path, "<" if head[126:] == b"IM" else ">"))
        from scipy.io import loadmat

        with warnings.catch_warnings(action="ignore"):
            _rehearse(lambda: loadmat(path))
            variables = loadmat(path, simplify_cells=True)
        return {name: value for name, value in variables.items() if not name.startswith("__")}
    except InputError:
        raise
    except Exception as error:  # the libraries let out whatever a damaged file causes
        raise InputError(
            f"{path}: not a whole MATLAB file ({error!s:.80}); save its arrays again with save -v7"
        ) from None


def _rehearse(load: Callable[[], object]) -> None:
    """In a child, since a damaged type code crashes SciPy's reader outright."""
    if not (child := os.fork()):
        try:
            faulthandler.disable()
            load()
        finally:
            os._exit(0)
    if os.waitpid(child, 0)[1]:
        raise ValueError("it crashes the reader")


def _unpacked_bytes(path: Path, order: str) -> int:
    """Each packed variable starts with its own size."""
    total = 0
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}2I", tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
                size = struct.unpack(f"{order}2I", inner)[1]
            total += size
            file.seek(end)
    return total


def _version_4(data: bytes) -> dict[str, Any]:
    """Read here because converters of ATP's results write a type that SciPy refuses."""
    variables, at = {}, 0
    while at < len(data):
        kind, rows, columns, is_complex, letters = struct.unpack_from("<5I", data, at)
        name = data[at + 20 : (at := at + 20 + letters)].rstrip(b"\0").decode("latin-1")
        values = np.frombuffer(data, _VERSION_4_TYPES[kind // 10 % 10], rows * columns, at)
        at += values.nbytes * (2 if is_complex else 1)
        if not (is_complex or kind % 10):  # else text, or a sparse matrix
            variables[name] = values.reshape(columns, rows).T
    return variables


def _hdf5(path: Path) -> dict[str, Any]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path}: version 7.3 needs h5py; pip install 'relay-rt[hdf5]', "
            "or save it with save -v7"
        ) from None
    total = 0

    def value(node: Any, depth: int) -> Any:
        nonlocal total
        total += getattr(node, "nbytes", 0) + 2**16  # so that empty nodes are bounded too
        check_size(path, total)
        if depth > _MOST_DEPTH or "MATLAB_object_decode" in node.attrs:
            return None
        if isinstance(node, h5py.Group):
            own = [key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink)]
            fields = {key: value(node[key], depth + 1) for key in own if key[0] != "#"}
            # An array of structures is stored as a list for each field.
            if depth and fields and all(isinstance(each, list) for each in fields.values()):
                rows = zip(*fields.values(), strict=False)
                return [dict(zip(fields, row, strict=True)) for row in rows]
            return fields
        if node.attrs.get("MATLAB_empty") or node.external or node.is_virtual:
            return None
        if h5py.check_ref_dtype(node.dtype):
            return [value(node.file[each], depth + 1) for each in node[()].ravel()]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return "".join(map(chr, node[()].ravel()))
        return np.asarray(node[()]).T

    with h5py.File(path, "r") as file:
        return dict(value(file, 0))
