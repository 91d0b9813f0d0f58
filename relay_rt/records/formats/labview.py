"""LabVIEW's .lvm: blocks of keys, then a table, perhaps again for each later segment."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.records.columns import MOST_COLUMNS, Columns, heading, table_record
from relay_rt.records.formats.rows import number, number_rows, text_lines
from relay_rt.records.record import Channel, Record

_TIME = "X_Value"
_END = "***End_of_Header***"
_MOST_HEADER_LINES = 1000
_SEGMENT_KEY = re.compile(r"Channels|Notes|Test_\w+|UUT_\w+|\*\*\*Start_Special\*\*\*")


def open_lvm(path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    lines, above = text_lines(path, encoding), []
    for _, text in islice(lines, _MOST_HEADER_LINES):
        if text.startswith(_TIME) and len(text) > len(_TIME):
            break
        above.append(text)
    else:
        raise InputError(
            f"{path}: no line of headings starts with {_TIME}; if it is a bare table, name it .csv"
        )
    separator = text[len(_TIME)]
    keys = {cells[0]: cells for cells in (line.split(separator) for line in above)}
    names = [name.strip()[:200] for name in text.rstrip(separator).split(separator)]
    names = names[:-1] if names[-1].startswith("Comment") else names
    columns = [k for k, name in enumerate(names) if name != _TIME]
    if not 0 < len(columns) <= MOST_COLUMNS:
        raise InputError(f"{path}: should have 1 to {MOST_COLUMNS} channels; save it again")

    def stated(key: str) -> list[str]:
        cells = keys.get(key, [])
        return [cells[k].strip() if k < len(cells) else "" for k in columns]

    table, warnings = number_rows(path, _samples(lines, separator, len(names)), len(names))
    is_filled = [not np.isnan(table[:, k]).all() for k in columns]
    steps = {step for step, filled in zip(stated("Delta_X"), is_filled, strict=True) if filled}
    if len(steps - {""}) > 1:
        raise InputError(f"{path}: its channels differ in Delta_X; save them at one rate")
    if not rate_hz and np.isnan(table[:, 0]).all():
        rate_hz = _rate_hz(path, max(steps, default=""))
        warnings.append(
            f"it has no times, and Delta_X gives {rate_hz:.6g} Hz; "
            "if that was rounded, set record.rate_hz"
        )
    channels = map(heading, (names[k] for k in columns), stated("Y_Unit_Label"))
    whole = Columns.of(table[:, [0, *columns]])
    record = table_record(path, "LabVIEW", whole, [Channel("time", "s"), *channels], rate_hz)
    return replace(record, warnings=tuple(warnings))


def _samples(
    lines: Iterator[tuple[int, str]], separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    for line, text in lines:
        cells = text.split(separator)
        if _SEGMENT_KEY.fullmatch(cells[0]):
            for _, later in lines:
                if later.startswith((_END, "***End_Special")):
                    break
        elif cells[0] != _TIME and any(cells[:width]):
            yield line, cells[:width]


def _rate_hz(path: Path, step: str) -> float:
    try:
        if 1e-10 <= (step_s := number(step)) <= 1:
            return 1 / step_s
    except ValueError:
        pass
    raise InputError(f"{path}: has neither times nor a Delta_X; set record.rate_hz")
