"""A table of numbers as a record: which column is time, and what the headings say."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.names import unit_of
from relay_rt.records.record import BLOCK_SAMPLES, Block, Channel, Record
from relay_rt.records.timeline import Timeline, Times, from_stamps

MOST_COLUMNS = 10_000
_CELLS_AT_ONCE = 2**20
_MOST_REPEATS, _MOST_REPEATED_SHARE = 4, 0.02  # more is too few digits, not events
_RELAY_ORDER = tuple(Channel(kind + phase, unit) for kind, unit in ("vV", "iA") for phase in "abc")
_TIME = re.compile(
    r"t|x|x-axis|domain|s|secs?|seconds?|(?:sim(?:ulation)?[ _]?)?time(?:[ _]?stamps?)?|"
    r"tout|b:tnow|zeit|temps|tiempo|tempo|время|时间"
)
_TIME_UNITS_S = (
    (r"s|secs?|seconds?|\u0441|", 1.0),
    (r"ms|msecs?|milliseconds?|\u043c\u0441", 1e-3),
    (r"[uμ]s|[uμ]secs?|microseconds?", 1e-6),
    (r"ns|nanoseconds?", 1e-9),
)
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]{1,16})[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?: in | ?/ ?|, ?|[ _])(\w{1,12})")
_HAS_PHASE = re.compile(r"(?i)(?<![a-z])(?:i[ _]?)?(?:l?[abc]|l[123])(?![a-z])")
_NUMBERED = re.compile(r"(?i)(?:(?<![a-z])i[ _]?[rsty]|\d)$")
# RSCAD writes no units, but a signal's path implies them.
_RSCAD_UNITS = {"|Node Voltages|": "kV", "|Branch Currents|": "kA"}


@dataclass(frozen=True)
class Columns:
    """`read(first, count)` gives those rows."""

    read: Callable[[int, int], Times]
    samples: int
    width: int

    def blocks(self) -> Iterator[Times]:
        at_once = min(BLOCK_SAMPLES, _CELLS_AT_ONCE // self.width)
        for first in range(0, self.samples, at_once):
            yield self.read(first, min(at_once, self.samples - first))

    def column(self, column: int, first: int, last: int) -> Times:
        at_once = _CELLS_AT_ONCE // self.width
        parts = [
            self.read(start, min(at_once, last + 1 - start))[:, column].copy()
            for start in range(first, last + 1, at_once)
        ]
        return np.concatenate(parts)

    @classmethod
    def of(cls, rows: NDArray[np.floating]) -> "Columns":
        return cls(lambda first, count: rows[first : first + count].astype(float), *rows.shape)

    def without(self, dropped: NDArray[np.intp]) -> "Columns":
        kept_before = dropped - np.arange(len(dropped))

        def read(first: int, count: int) -> Times:
            rows = np.arange(first, first + count)
            rows += np.searchsorted(kept_before, rows, "right")
            span = self.read(int(rows[0]), int(rows[-1] - rows[0]) + 1)
            return np.asarray(span[rows - rows[0]])

        return Columns(read, self.samples - len(dropped), self.width)


@dataclass(frozen=True)
class _Values:
    table: Columns
    analog_columns: list[int]
    status_columns: list[int]

    def analog(self, columns: Sequence[int], factors: Sequence[float]) -> Iterator[Block]:
        wanted = [self.analog_columns[column] for column in columns]
        for block in self.table.blocks():
            with np.errstate(over="ignore"):
                values = np.ascontiguousarray(block[:, wanted] * factors, np.float32)
            values[np.isinf(values)] = np.nan
            yield values

    def status(self) -> Iterator[NDArray[np.bool_]]:
        return (block[:, self.status_columns] == 1 for block in self.table.blocks())


def is_unit(text: str) -> bool:
    return unit_of(Channel("", text)) is not None or _seconds_in(text) is not None


def heading(name: str, unit: str = "") -> Channel:
    """The unit may also end the name: `Va (kV)`, `Va [kV]`, `Va / kV` or `va_kv`."""
    name, unit = " ".join(unicodedata.normalize("NFKC", name).split()), unit.strip("[]()- ")
    match = _BRACKETED.fullmatch(name) or _SUFFIXED.fullmatch(name)
    if match and not unit:
        stem, end = match[1].strip(), match[2].strip()
        if _TIME.fullmatch(stem.casefold()):
            is_its_unit = is_unit(end) or match.re is _BRACKETED
        elif end.casefold() == "a":  # amperes, unless it is needed as the phase
            is_its_unit = bool(_HAS_PHASE.search(stem)) or (
                match.re is _BRACKETED and bool(_NUMBERED.search(stem))
            )
        else:
            is_its_unit = end.casefold() != "b" and unit_of(Channel("", end)) is not None
        if is_its_unit:
            name, unit = stem, end
    implied = (its_unit for part, its_unit in _RSCAD_UNITS.items() if part in name)
    return Channel(name, unit or next(implied, ""))


def table_record(
    path: Path, kind: str, table: Columns, headings: Sequence[Channel], rate_hz: float | None
) -> Record:
    """With no headings, six columns beside any time are the relay's own."""
    if table.samples < 2:
        raise InputError(f"{path}: holds {table.samples} rows of numbers; a record needs more")
    time = _time_column(table, headings)
    analog = [column for column in range(table.width) if column != time]
    channels = [
        replace(headings[column], name=headings[column].name or f"column {column + 1}")
        if headings
        else Channel(f"column {column + 1}")
        for column in analog
    ]
    if not headings and len(analog) == len(_RELAY_ORDER):
        channels = list(_RELAY_ORDER)
    trigger_s, start_s = None, 0.0
    if rate_hz:
        ends = np.array([0, table.samples - 1])
        timeline = Timeline(ends, ends / rate_hz)
    elif time is None:
        raise InputError(
            f"{path}: no column holds the time as a number; head one 'time (s)', "
            "or give the sample rate, like --set record.rate_hz=4800"
        )
    else:
        unit = headings[time].unit if headings else ""
        table = _last_of_each_time(table, time)
        timeline, start_s = _timeline(path, table, time, unit)
        trigger_s = -start_s if start_s < 0 else None  # a scope counts from its trigger
    is_binary = np.array([not channel.unit for channel in channels], bool)
    for block in table.blocks():
        if not is_binary.any():
            break
        is_binary &= np.isin(block[:, analog], (0, 1)).all(axis=0)
    status = np.flatnonzero(is_binary)
    return Record(
        path,
        kind,
        tuple(channels),
        timeline,
        _Values(table, analog, [analog[k] for k in status]),
        status=tuple(channels[k].name for k in status),
        trigger_s=trigger_s,
        origin_s=start_s,
    )


def _seconds_in(unit: str) -> float | None:
    return next((s for name, s in _TIME_UNITS_S if re.fullmatch(name, unit.casefold())), None)


def _time_column(table: Columns, headings: Sequence[Channel]) -> int | None:
    """The one so headed; or else the first, if it only rises and is no row number."""
    for column, channel in enumerate(headings):
        is_named = _TIME.fullmatch(channel.name.casefold()) and not unit_of(channel)
        if is_named or (channel.unit and _seconds_in(channel.unit)):
            return column
    steps = np.diff(next(table.blocks())[:, 0])
    is_time = (steps >= 0).all() and 0 < steps.mean() < 1
    return 0 if is_time and (headings or table.width != len(_RELAY_ORDER)) else None


def _last_of_each_time(table: Columns, time: int) -> Columns:
    """A simulator writes a row before an event and one after it, at the same time."""
    times = table.column(time, 0, table.samples - 1)
    repeated = np.flatnonzero(times[1:] == times[:-1])
    most = min(max(_MOST_REPEATS, _MOST_REPEATED_SHARE * len(times)), len(times) // 4)
    return table.without(repeated) if 0 < len(repeated) <= most else table


def _timeline(path: Path, table: Columns, time: int, unit: str) -> tuple[Timeline, float]:
    """And the time of the first sample."""
    advice = "mend the time column, or give the sample rate, like --set record.rate_hz=4800"
    if (unit_s := _seconds_in(unit)) is None:
        raise InputError(f"{path}: time is in {unit!r}, not s, ms, us or ns; {advice}")
    last = table.samples - 1
    start = float(table.column(time, 0, 0)[0])
    tick = _resolution(table.column(time, max(0, last - BLOCK_SAMPLES), last))
    try:
        timeline = from_stamps(
            table.samples, lambda a, b: (table.column(time, a, b) - start) / tick, tick * unit_s
        )
    except ValueError as error:
        raise InputError(f"{path}: {error}; {advice}") from None
    return timeline, start * unit_s


def _resolution(times: Times) -> float:
    """How coarsely these times were rounded, so that rounding is not taken for uneven sampling."""
    times = times[np.isfinite(times)]
    if len(times) < 2 or not (step := float(times[-1] - times[0]) / (len(times) - 1)) > 1e-15:
        return 1.0
    if (usual := float(np.median(np.diff(times)))) > 1e-15:
        step = min(step, 2 * usual)  # one mistyped time must not coarsen the rest
    finest = step / 100
    if (np.abs(times) < 1e30).all() and (times == times.astype(np.float32)).all():
        finest = max(finest, min(float(np.spacing(np.float32(np.abs(times).max()))), step / 2))
    # A last digit as large as the step is exact, and must not hide a lost row.
    digit = 10.0 ** np.floor(np.log10(step / 1.1))
    while digit > finest:
        if np.abs(times / digit - np.round(times / digit)).max() < 1e-3:
            return float(digit)
        digit /= 10
    return finest
