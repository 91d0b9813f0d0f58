"""PSCAD's channel output: NAME.inf names the channels, and NAME_01.out on hold ten each."""

import re
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode
from relay_rt.records.columns import MOST_COLUMNS, Columns, heading, table_record
from relay_rt.records.formats.comtrade import open_pair
from relay_rt.records.formats.delimited import open_csv
from relay_rt.records.formats.rows import check_size, number, number_rows, text_lines
from relay_rt.records.record import Channel, Record
from relay_rt.records.timeline import Times

_FILE_CHANNELS = 10
_CHANNEL = re.compile(r"\s*PGB\(\s*(\d{1,9})\s*\)", re.IGNORECASE)
_FIELD = re.compile(r'\b(desc|group|units)\s*=\s*"([^"]*)"', re.IGNORECASE)
_HEAD_BYTES = 4096


def is_pscad(inf: Path) -> bool:
    """COMTRADE also has an .inf."""
    try:
        with inf.open("rb") as file:
            return any(map(_CHANNEL.match, decode(file.read(_HEAD_BYTES))[0].splitlines()))
    except OSError:
        return False


def open_pscad(path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}

    def find(name: str) -> Path:
        exact = path.with_name(name)
        return exact if exact.exists() else beside.get(name.casefold(), exact)

    is_inf = path.suffix.lower() == ".inf"
    inf = path if is_inf else find(re.sub(r"_\d+$", "", path.stem) + ".inf")
    if not is_pscad(inf):
        if is_inf and not find(f"{path.stem}.cfg").exists():
            raise InputError(f"{path}: has no PGB lines of PSCAD's, and no .cfg; copy it again")
        return (open_pair if is_inf else open_csv)(path, encoding, rate_hz)
    channels = _channels(inf, encoding)
    firsts = range(0, len(channels), _FILE_CHANNELS)
    files = [find(f"{inf.stem}_{k + 1:02d}.out") for k in range(len(firsts))]
    if missing := next((file for file in files if not file.exists()), None):
        raise InputError(
            f"{path}: its partner {missing.name} is missing; put it in the same folder"
        )
    check_size(path, sum(file.stat().st_size for file in files))
    tables, warnings = [], []
    for file, first in zip(files, firsts, strict=True):
        table, doubts = _table(file, encoding, 1 + min(_FILE_CHANNELS, len(channels) - first))
        tables.append(table)
        warnings += [f"{file.name}: {doubt}" for doubt in doubts]
    samples = min(map(len, tables))
    if samples < max(map(len, tables)):
        warnings.append(f"its .out files differ in length; the first {samples} rows are read")
    times = tables[0][:samples, :1]
    for file, table in zip(files, tables, strict=True):
        if not np.array_equal(table[:samples, :1], times, equal_nan=True):
            raise InputError(f"{file}: its times are not {files[0].name}'s; copy one run's files")
    whole = Columns.of(np.hstack([times, *(table[:samples, 1:] for table in tables)]))
    record = table_record(path, "PSCAD", whole, [Channel("time", "s"), *channels], rate_hz)
    return replace(record, warnings=tuple(warnings))


def _channels(inf: Path, encoding: str | None) -> list[Channel]:
    channels: dict[int, Channel] = {}
    for _, line in text_lines(inf, encoding):
        if found := _CHANNEL.match(line):
            fields = {key.lower(): value.strip()[:200] for key, value in _FIELD.findall(line)}
            channel = heading(fields.get("desc", ""), fields.get("units", ""))
            channels[int(found[1])] = replace(channel, circuit=fields.get("group", ""))
    if not 0 < len(channels) <= MOST_COLUMNS:
        raise InputError(f"{inf}: should name 1 to {MOST_COLUMNS} channels; save fewer")
    if lost := [k for k in range(1, len(channels) + 1) if k not in channels]:
        raise InputError(f"{inf}: has no line for PGB({lost[0]}); copy it again")
    return [channels[k] for k in sorted(channels)]


def _table(path: Path, encoding: str | None, width: int) -> tuple[Times, list[str]]:
    rows = ((line, text.replace(", ", " ").split()) for line, text in text_lines(path, encoding))
    # The project's description comes first, unless it is blank.
    first = [row for row in islice(rows, 1) if _is_sample(row[1], width)]
    return number_rows(path, chain(first, rows), width)


def _is_sample(cells: list[str], width: int) -> bool:
    try:
        return len(list(map(number, cells))) == width and not cells[0].isdecimal()
    except ValueError:
        return False
