"""Currents from a second file or stream, brought to the instants of the voltages."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.records import open_record
from relay_rt.records.record import Block, Record
from relay_rt.records.settings import Reading
from relay_rt.records.spacing import interpolate

_CAPTURE_DELAY_S = 0.02  # merging units send within a few milliseconds of sampling
_UNSHARED_S = 0.02  # a cycle: two exports seldom end on the same sample
_MARGIN = 2  # samples on either side of an instant, for a cubic


def open_currents(record: Record, reading: Reading) -> Record | None:
    """The record that holds the currents, if the settings name another."""
    if reading.current_file is None and reading.current_stream is None:
        return None
    path = record.path
    if reading.current_file is not None:
        beside = path.parent / reading.current_file
        path = beside if beside.exists() else Path(reading.current_file)
    try:
        return open_record(path, reading.encoding, reading.rate_hz, reading.current_stream)
    except InputError as error:
        problem = str(error).replace("record.stream", "record.current_stream")
        key = "current_stream" if reading.current_file is None else "current_file"
        raise InputError(problem if key in problem else f"record.{key}: {problem}") from None


def lag_s(voltages: Record, currents: Record) -> tuple[float, list[str]]:
    """How long after the voltages the currents begin; and any doubts."""
    lag, doubts = currents.origin_s - voltages.origin_s, []
    if voltages.start and currents.start:
        clock_s = (currents.start - voltages.start).total_seconds()
        if not (voltages.is_counted and currents.is_counted):
            lag = clock_s
        else:
            lag += round(clock_s - lag)  # the counters begin again each second
            if abs(lag - clock_s) > _CAPTURE_DELAY_S:
                doubts.append(
                    f"the two streams' smpCnt and the capture's clock differ by "
                    f"{abs(lag - clock_s):.3f} s; unless both streams were synchronised, the angle "
                    "between voltage and current is wrong"
                )
    duration_s = voltages.timeline.duration_s
    first_s, last_s = max(lag, 0), min(lag + currents.timeline.duration_s, duration_s)
    if last_s <= first_s:
        raise InputError(
            f"{voltages.path}: its currents begin {lag:.6g} s after its voltages, and share no "
            "time with them; check record.current_file and record.current_stream"
        )
    if last_s - first_s < duration_s - _UNSHARED_S:
        doubts.append(
            f"its currents cover only {first_s:.3f} to {last_s:.3f} s; "
            "elsewhere the relay sees missing samples"
        )
    return lag, doubts


def paired(
    volts: Iterable[Block], amps: Iterator[Block], first: float, step: float
) -> Iterator[Block]:
    """Both evenly spaced. Row k of `volts` is at row `first + k * step` of `amps`."""
    held, dropped, done = np.empty((0, 3), np.float32), 0, 0
    for block in volts:
        wanted = first + step * np.arange(done, done + len(block), dtype=np.float64)
        done += len(block)
        while True:
            stale = min(max(int(wanted[0]) - _MARGIN - dropped, 0), max(len(held) - 1, 0))
            held, dropped = held[stale:], dropped + stale
            is_covered = len(held) and dropped + len(held) > wanted[-1] + _MARGIN
            if is_covered or (more := next(amps, None)) is None:
                break
            held = np.concatenate([held, more])
        rows = np.arange(dropped, dropped + len(held), dtype=np.float64)
        currents = np.full((len(block), 3), np.nan, np.float32)
        if len(held):
            currents = interpolate(rows, held, np.ones(len(held) - 1, np.bool_), wanted)
        yield np.hstack([block, currents])
