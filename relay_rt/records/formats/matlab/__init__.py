"""MATLAB's .mat: plain arrays, a Scope's structure with time, or a To File block's matrix."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.formats.arrays import array_record
from relay_rt.records.formats.matlab.load import load_variables
from relay_rt.records.record import Record

_TIME_NAMES = ("t", "time", "tout", "t_s", "time_s")
_RATE_NAMES = ("rate_hz", "fs")
_MOST_LISTED = 8
_Named = tuple[str, NDArray[Any]]


def open_mat(path: Path, _encoding: str | None, rate_hz: float | None) -> Record:
    found = list(_arrays("", load_variables(path)))
    times: list[NDArray[Any]] = []
    signals: list[_Named] = []
    for name, array in found:
        if array.size < 2:
            continue
        table = array.reshape(len(array), -1)
        table = table.T if table.shape[1] > len(table) else table
        if name.casefold() in _TIME_NAMES and table.shape[1] == 1:
            times.append(table[:, 0])
        elif table.shape[1] > 1 and _rises(table[:, 0]):  # To File, or a Scope's array
            times.append(table[:, 0])
            signals.append((name, table[:, 1:]))
        else:
            signals.append((name, table))
    if not signals:
        raise InputError(
            f"{path}: holds no arrays of samples, and timeseries and Dataset objects cannot be "
            "read; save arrays, like t = x.Time; v = x.Data; save -v7 a.mat t v"
        )
    # A workspace holds other things too: the waveforms are what most of its numbers belong to.
    sizes: dict[int, int] = {}
    for _, table in signals:
        sizes[len(table)] = sizes.get(len(table), 0) + table.size
    samples = max(sizes, key=sizes.__getitem__)
    own = [time for time in times if len(time) == samples]
    if any(not np.allclose(time, own[0], rtol=1e-6, atol=1e-9) for time in own[1:]):
        raise InputError(f"{path}: its signals have different times; save those that share one")
    arrays = {"t": own[0]} if own else {}
    for name, table in signals:
        if len(table) == samples:
            arrays[f"{name} {len(arrays)}" if name in arrays else name] = table
    if not own and not rate_hz:
        rates = [a.item() for name, a in found if name.casefold() in _RATE_NAMES and a.size == 1]
        rate_hz = next((float(rate) for rate in rates if 1 <= rate <= 1e10), None)
    record = array_record(path, arrays, rate_hz, "MATLAB")
    warnings = []
    if len(arrays) <= 2 and [channel.name for channel in record.analog[:2]] == ["va", "vb"]:
        warnings.append("its signals have no names, and are taken as va vb vc ia ib ic in V and A")
    if others := [name for name, table in signals if samples / 100 < len(table) != samples]:
        warnings.append(f"left out, for not having {samples} samples: {others[:_MOST_LISTED]}")
    return replace(record, warnings=tuple(warnings))


def _arrays(name: str, value: Any) -> Iterator[_Named]:
    """Each array of real numbers, under its field's name or its signal's label."""
    if isinstance(value, dict) and "signals" in value:
        yield from _arrays("time", value.get("time"))
        signals = value["signals"] if isinstance(value["signals"], list) else [value["signals"]]
        for k, signal in enumerate(signals, 1):
            if isinstance(signal, dict):
                label = signal.get("label")
                label = label.strip("<> ") if isinstance(label, str) else ""
                unnamed = f"{name} {k}" if len(signals) > 1 else name
                yield from _arrays(label or unnamed, signal.get("values"))
    elif isinstance(value, dict):
        for field, inner in value.items():
            yield from _arrays(field, inner)
    elif isinstance(value, np.ndarray | int | float):
        array = np.asarray(value).squeeze()
        if array.dtype.kind in "biuf" and array.ndim <= 2:
            yield name, array


def _rises(column: NDArray[Any]) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(column.astype(float))
        return bool(
            (steps >= 0).all() and 0 < steps.mean() < 1 and 2 * (steps > 0).sum() > len(steps)
        )
