"""SEL's compressed event report (.cev): quoted CSV, with a checksum on each line."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.columns import MOST_COLUMNS, Columns, heading, table_record
from relay_rt.records.formats.rows import number_rows, text_lines
from relay_rt.records.names import unit_of
from relay_rt.records.record import BLOCK_SAMPLES, Block, Channel, Record, Values

_CHECKSUM = re.compile(r'(.*,)\s*"([0-9A-Fa-f]{4})"\s*')
_MOST_BYTES = 64 * 2**20  # the longest reports take a few megabytes
_MOST_STATUS_CELLS = 2**28
_MISSING = -99999  # as for a remote terminal that sent nothing
_DATE_KEYS = ("YEAR", "MONTH", "DAY", "HOUR", "MIN", "SEC")
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Values:
    numbers: Values
    bits: NDArray[np.bool_]

    def analog(self, columns: Sequence[int], factors: Sequence[float]) -> Iterator[Block]:
        return self.numbers.analog(columns, factors)

    def status(self) -> Iterator[NDArray[np.bool_]]:
        return (self.bits[k : k + BLOCK_SAMPLES] for k in range(0, len(self.bits), BLOCK_SAMPLES))


def open_cev(path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: larger than the 64 MiB allowed; check that it is one report")
    rows, damaged = _rows(path, encoding)
    at = next((k for k, (_, cells) in enumerate(rows) if "TRIG" in cells[1:]), None)
    if at is None:
        raise InputError(
            f"{path}: no line of headings has TRIG; save the relay's answer to CEV, or COMTRADE"
        )
    facts: dict[str, str] = {}
    for (_, keys), (_, values) in pairwise(rows[:at]):
        if {"FID", "MONTH", "FREQ", "SAM/CYC_A"} & set(keys):
            facts = dict(zip(keys, values, strict=False)) | facts
    headings = rows[at][1]
    if (width := headings.index("TRIG", 1)) > MOST_COLUMNS:
        raise InputError(f"{path}: has over {MOST_COLUMNS} columns; check that it is a report")
    body = list(takewhile(lambda row: row[1][0] not in ("SETTINGS", "FID"), rows[at + 1 :]))
    # A row that stops before TRIG may have lost digits.
    cells = ((line, row[:width] if len(row) > width else []) for line, row in body)
    table, warnings = number_rows(path, cells, width)
    table[table == _MISSING] = np.nan
    body = body[: len(table)]
    if wrong := [line for line in damaged if line <= body[-1][0]]:
        warnings.append(f"{len(wrong)} lines fail their checksum, from line {wrong[0]} on")
    if any(row[0] == "FID" for _, row in rows[at:]):
        warnings.append("it holds several reports, and only the first is read")

    channels = [_channel(name) for name in headings[:width]]
    table *= [math.sqrt(2) if _is_wave(channel) else 1 for channel in channels]
    frequency_hz = _figure(path, facts, "FREQ" if "FREQ" in facts else "NFREQ", 10, 100)
    rate_hz = rate_hz or frequency_hz * _figure(path, facts, "SAM/CYC_A", 1, 1000)
    timed = Columns.of(np.c_[np.zeros(len(table)), table])
    record = table_record(path, "SEL CEV", timed, [Channel("time", "s"), *channels], rate_hz)
    names, bits = _status(path, " ".join(headings[width + 1 :]).split(), body, width + 1)
    trigger_s = next((k / rate_hz for k, (_, row) in enumerate(body) if ">" in row[width]), None)
    if facts.get("PRIM_VAL") == "NO":
        warnings.append("its values are secondary; set record.vt_ratio and record.ct_ratio")
    return replace(
        record,
        values=_Values(record.values, bits),
        status=names,
        device=facts.get("FID", ""),
        frequency_hz=frequency_hz,
        start=_start(facts, trigger_s or 0),
        trigger_s=trigger_s,
        warnings=tuple(warnings),
    )


def _rows(path: Path, encoding: str | None) -> tuple[list[_Row], list[int]]:
    """Without their checksums; and the lines whose checksums are wrong."""
    rows, damaged = [], []
    for line, text in text_lines(path, encoding):
        if summed := _CHECKSUM.fullmatch(text):
            text = summed[1][:-1]
            if text.isascii() and sum(summed[1].encode()) % 2**16 != int(summed[2], 16):
                damaged.append(line)
        try:
            cells = [cell.strip() for cell in next(csv.reader([text], skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"{path}: line {line}: {error}; save the report again") from None
        if any(cells):
            rows.append((line, cells))
    return rows, damaged


def _channel(name: str) -> Channel:
    """Currents are in amperes unless marked, and some relays write VAkV."""
    channel = heading(re.sub(r"(?<=\w)kV$", "(kV)", name[:200]))
    is_current = not channel.unit and re.match(r"3?I", channel.name)
    return replace(channel, unit="A") if is_current else channel


def _is_wave(channel: Channel) -> bool:
    """These peak at their RMS value. The battery's voltage is as it is."""
    is_electric = unit_of(channel) or channel.name.startswith("V")
    return bool(is_electric) and not channel.name.upper().startswith("VDC")


def _figure(path: Path, facts: dict[str, str], key: str, least: float, most: float) -> float:
    try:
        if least <= (value := float(facts[key])) <= most:
            return value
    except (KeyError, ValueError):
        pass
    raise InputError(f"{path}: its summary needs a {key} of {least} to {most}; save it again")


def _status(
    path: Path, names: list[str], body: list[_Row], column: int
) -> tuple[tuple[str, ...], NDArray[np.bool_]]:
    """Hex digits, highest bit first. Between status samples the cell is empty."""
    if len(names) * len(body) > _MOST_STATUS_CELLS:
        raise InputError(f"{path}: names too many status bits; check that it is a report")
    used = [k for k, name in enumerate(names) if name != "*"]
    bits, known = np.zeros((len(body), len(used)), np.bool_), 0
    for k, (line, row) in enumerate(body):
        digits = "".join(row[column:]).replace(" ", "")
        if digits and used:
            try:
                word = np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8)
            except ValueError:
                raise InputError(f"{path}: line {line}: its status is not hex; mend it") from None
            bits[k if known else 0 : k + 1] = np.unpackbits(word, count=len(names))[used]
            known += 1
        else:
            bits[k] = bits[k - 1]
    return tuple(names[k] for k in used), bits


def _start(facts: dict[str, str], trigger_s: float) -> datetime | None:
    try:
        year, month, day, hour, minute, second = (int(facts[key]) for key in _DATE_KEYS)
        after = timedelta(seconds=float(facts.get("MSEC", 0)) / 1e3 - trigger_s)
        return datetime(year + 2000 * (year < 100), month, day, hour, minute, second) + after
    except (KeyError, ValueError, OverflowError):
        return None
