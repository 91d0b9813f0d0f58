"""CSV as simulators, scopes and spreadsheets write it. It is parsed once, into a scratch file."""

import csv
import io
import os
import re
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode
from relay_rt.records.columns import MOST_COLUMNS, Columns, heading, is_unit, table_record
from relay_rt.records.record import Channel, Record
from relay_rt.records.timeline import Times

_HEAD_BYTES = 2**20  # the layout is judged from this much
_HEAD_ROWS = 2000
_MOST_HEADING = 200  # characters
_CELLS_AT_ONCE = 100_000
_SEPARATORS = "\t;,| "  # a comma may be a decimal mark, and a space padding, so they come late
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,' \u00a0\u202f]*(?:[eEdD][-+\u2212]?\d+)?(?: sec)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,' \u00a0\u202f]\d{3})+(?!\d)")
_DRESSED = re.compile(r"[-(]?\d+[.,][\d.,]+(?:[-)]| ?[^\W\d]{1,3})")  # (1.5), 1.5- or 1.5 kV
_MOST_FOOTER_ROWS = 20
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "∞", "-∞")
_LOGICAL = {"true": 1.0, "false": 0.0}
_OVER_RANGE = 9e37  # SCPI instruments write 9.9E37 for a value off the screen


@dataclass(frozen=True)
class _Layout:
    separator: str
    decimal: str
    columns: list[int]  # those that hold numbers
    width: int  # cells past this many must be empty
    above: list[list[str]]  # the rows before the first sample


def open_csv(path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    text, encoding = decode(head, encoding)
    if len(head) == _HEAD_BYTES:
        text = text[: max(text.rfind("\n"), text.rfind("\r"), 0)]
    try:
        layout = _layout(path, text)
        table, warnings = _spooled(path, encoding, layout)
    except csv.Error as error:
        raise InputError(f"{path}: not CSV ({error}); check its quotes") from None
    headings = _headings(layout)
    record = table_record(path, "CSV", table, headings, rate_hz or _stated_rate_hz(layout))
    if not headings and record.analog[0].unit:
        warnings.append("it has no headings; its columns are taken as va vb vc ia ib ic in V and A")
    return replace(record, encoding=encoding, warnings=tuple(warnings))


def _rows(file: io.TextIOBase, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Those that are not blank or a remark among the samples, with their line numbers."""
    lines = iter(lambda: file.readline(_HEAD_BYTES), "")
    trimmed = (line.strip(" \r\n\x1a\x00") + "\n" for line in lines)
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader if "".join(row).strip())


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) or cell.strip().casefold() in _LOGICAL


def _is_meant_as_number(cell: str) -> bool:
    return _is_number(cell) or bool(_DRESSED.fullmatch(cell.strip()))


def _is_text(cell: str) -> bool:
    return not _is_number(cell) and cell.strip().casefold() not in _MISSING


def _layout(path: Path, text: str) -> _Layout:
    for separator in _SEPARATORS:
        numbered = _rows(io.StringIO(text, newline=None), separator)
        rows = [row for _, (_, row) in zip(range(_HEAD_ROWS), numbered, strict=False)]
        body = rows[len(rows) // 2 :]
        width = sorted(map(len, body))[len(body) // 2] if body else 0
        if width > MOST_COLUMNS:
            raise InputError(f"{path}: has over {MOST_COLUMNS} columns; give each sample a row")
        by_column = zip(*(row[:width] for row in body if len(row) >= width), strict=True)
        columns = [
            column
            for column, cells in enumerate(by_column)
            if 2 * sum(map(_is_meant_as_number, cells)) > sum(map(_is_text, cells))
        ]
        if len(columns) >= 2:
            break
    else:
        raise InputError(
            f"{path}: found no columns of numbers; save it as CSV, with a row for each sample"
        )
    first = next((k for k, row in enumerate(rows) if _is_sample(row, columns)), len(rows))
    decimal = _decimal_mark(path, [row[k] for row in body for k in columns if k < len(row)])
    return _Layout(separator, decimal, columns, width, rows[:first])


def _is_sample(row: list[str], columns: list[int]) -> bool:
    """Even a damaged one, so that it is reported and not taken for headings."""
    cells = [row[column].strip() for column in columns if column < len(row)]
    if len(cells) == len(columns) and all(map(_DRESSED.fullmatch, cells)):
        return True
    if len(cells) < len(columns) or not any(map(_is_number, cells)):
        return False
    numbers = [cell for cell in cells if _is_number(cell)]
    if len(numbers) > 2 and numbers == [str(k) for k in range(len(numbers))]:
        return False  # pandas numbers the columns that have no name
    fractions = sum(not cell.isdecimal() for cell in numbers)
    return not any(map(_is_text, cells)) or (len(cells) > 3 and fractions > len(cells) / 2)


def _decimal_mark(path: Path, cells: list[str]) -> str:
    """From the numbers that leave no doubt, as 1,234 does."""
    marked = [cell.strip() for cell in cells if _is_number(cell) and re.search("[.,]", cell)]
    clear = [
        re.findall("[.,]", cell)[-1]
        for cell in marked
        if not _GROUPED.fullmatch(cell) or ("." in cell and "," in cell)
    ]
    if not clear and (doubt := next((cell for cell in marked if "," in cell), None)):
        raise InputError(f"{path}: {doubt} may be a fraction or thousands; save it with points")
    return "," if clear.count(",") > clear.count(".") else "."


def _value(cell: str, decimal: str) -> float:
    cell = cell.strip().casefold().replace("\u2212", "-").removesuffix(" sec")  # from MATLAB
    if cell in _MISSING or cell in _LOGICAL:
        return _LOGICAL.get(cell, np.nan)
    whole, mark, rest = cell.partition(decimal)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"[^-\d]", "", whole)
    if decimal == "," and "." in whole:
        raise ValueError(cell)
    return float(f"{whole}{mark and '.'}{rest}".replace("d", "e"))


def _values(row: list[str], layout: _Layout) -> list[float]:
    """ValueError says what is wrong with the row."""
    if len(row) <= layout.columns[-1] or any(map(_is_number, row[layout.width :])):
        raise ValueError(f"has {len(row)} cells, where the others have {layout.width}")
    if layout.decimal == ".":
        try:
            return [float(row[column]) for column in layout.columns]
        except ValueError:
            pass
    values = []
    for column in layout.columns:
        try:
            values.append(_value(row[column], layout.decimal))
        except ValueError:
            raise ValueError(
                f"has {row[column]!r:.40} in column {column + 1}, "
                f"which is no number like 1{layout.decimal}5"
            ) from None
    return values


def _spooled(path: Path, encoding: str, layout: _Layout) -> tuple[Columns, list[str]]:
    width, broken, broken_rows = len(layout.columns), "", 0
    pending: list[float] = []
    with (
        path.open(encoding=encoding, errors="replace") as file,
        tempfile.TemporaryFile() as scratch,
    ):
        for count, (line, row) in enumerate(_rows(file, layout.separator)):
            if count < len(layout.above) or row[0].startswith("# "):
                continue
            try:
                pending += _values(row, layout)
            except ValueError as error:
                broken = broken or f"line {line} {error}"
                if (broken_rows := broken_rows + 1) <= _MOST_FOOTER_ROWS:
                    continue
            if broken:
                raise InputError(f"{path}: {broken}; mend or remove that line")
            if len(pending) >= _CELLS_AT_ONCE:
                scratch.write(np.array(pending).tobytes())
                pending.clear()
        scratch.write(np.array(pending).tobytes())
        scratch.flush()
        samples, descriptor = scratch.tell() // (8 * width), os.dup(scratch.fileno())

    def read(first: int, count: int) -> Times:
        data = os.pread(descriptor, 8 * width * count, 8 * width * first)
        rows = np.frombuffer(data).reshape(-1, width)
        return np.where(np.abs(rows) < _OVER_RANGE, rows, np.nan)

    weakref.finalize(read, os.close, descriptor)
    return Columns(read, samples, width), [f"{broken}; it is read up to there"] if broken else []


def _headings(layout: _Layout) -> list[Channel]:
    """From the last full row above the samples, with a row of units if there is one."""
    units = [""] * len(layout.columns)
    names: list[str] = []
    circuits = units
    for row in reversed(layout.above):
        if layout.separator == " " and row[0] == "#":
            row = row[1:]
        cells = [row[k].strip("# ")[:_MOST_HEADING] if k < len(row) else "" for k in layout.columns]
        filled = [cell for cell in cells if cell]
        if 2 * len(filled) <= len(cells) or not any(map(_is_text, cells)):
            continue
        is_units = all(cell[0] + cell[-1] in ("()", "[]") for cell in filled) or (
            2 * sum(is_unit(cell.strip("[]()-")) for cell in filled) >= len(filled)
        )
        if is_units and not any(units):
            units = cells
        elif names:
            # PowerFactory puts each variable's element above it, so the names below may repeat.
            circuits = cells if len(set(names)) < len(names) else circuits
            break
        else:
            names = cells
    if not names and not any(units):
        return []
    names = names or [""] * len(units)
    labels, scope_units = _scope_row(layout, "label"), _scope_row(layout, "vertical units")
    return [
        replace(
            heading(labels[k] or name, units[k] or scope_units[k]),
            circuit=circuits[k],
            alias=name if labels[k] else "",
        )
        for k, name in enumerate(names)
    ]


def _scope_row(layout: _Layout, key: str) -> list[str]:
    """Tektronix gives the key and each channel's value, or repeats the key before each value."""
    for row in layout.above[:-1]:
        cells = [cell.strip()[:_MOST_HEADING] for cell in row]
        if cells[0].casefold() == key and layout.columns[0] == 0:
            keyed = [after for cell, after in pairwise(cells) if cell.casefold() == key]
            if len(keyed) == len(layout.columns) - 1:
                return ["", *keyed]
            if len(keyed) == 1:
                return [cells[k] if 0 < k < len(cells) else "" for k in layout.columns]
    return [""] * len(layout.columns)


def _stated_rate_hz(layout: _Layout) -> float | None:
    """Rigol scopes number the rows, and give the step under 'Increment'."""
    for names, values in zip(layout.above, layout.above[1:], strict=False):
        for name, value in zip(names, values, strict=False):
            if name.strip() == "Increment" and names[0] == "X":
                try:
                    step_s = _value(value, layout.decimal)
                except ValueError:
                    return None
                return 1 / step_s if 1e-12 < step_s < 1 else None
    return None
