"""What the readers of fixed text layouts share: the lines of a file, and rows of numbers."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode
from relay_rt.records.timeline import Times

MOST_HELD_BYTES = 2**31  # of a file whose numbers are held in memory
_HEAD_BYTES = 2**20  # the encoding is judged from this much, and no line is longer
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")  # Fortran writes 1.0E-100 as 1.0-100


def check_size(path: Path, size: int) -> None:
    if size > MOST_HELD_BYTES:
        raise InputError(f"{path}: holds over 2 GiB; save fewer channels or a shorter time")


def text_lines(path: Path, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Those that are not blank, with their numbers."""
    check_size(path, path.stat().st_size)
    with path.open("rb") as raw:
        _, encoding = decode(raw.read(_HEAD_BYTES), encoding)
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_HEAD_BYTES), ""), 1):
            if (line := line.strip("\n\x00\x02\x03\x1a\ufeff")).strip():
                yield number, line


def number(cell: str) -> float:
    """An empty cell is a missing sample."""
    try:
        return float(cell)
    except ValueError:
        cell = cell.strip().upper().replace("D", "E").replace(",", ".")
        return float(_BARE_EXPONENT.sub("E", cell)) if cell else np.nan


def number_rows(
    path: Path, rows: Iterable[tuple[int, Sequence[str]]], width: int
) -> tuple[Times, list[str]]:
    """The table, and warnings. Only the last row may be broken, as when a run is stopped."""
    values, broken = array("d"), ""
    for line, cells in rows:
        if broken:
            raise InputError(f"{path}: {broken}; mend or remove that line")
        try:
            row = list(map(number, cells))
        except ValueError:
            row = []
        if len(row) == width:
            values.extend(row)
        else:
            broken = f"line {line} is not a row of {width} numbers"
    if not values:
        raise InputError(f"{path}: {broken or 'holds no samples'}; export the record again")
    table = np.frombuffer(values).reshape(-1, width)
    table[np.isinf(table)] = np.nan
    return table, [f"{broken}; it is read up to there"] if broken else []
