"""ASCII samples, read a block at a time. Only the time stamps stay in memory."""

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.base.files import wide_encoding
from relay_rt.records.formats.comtrade.header import MISSING_STAMP, Header
from relay_rt.records.record import Block
from relay_rt.records.timeline import Times

_CHUNK_CHARACTERS = 2**20
_LONGEST_LINE = 4 * 2**20  # twenty characters for each of the most channels a header may have
_MISSING_1991, _MISSING_1999 = 999_999, 99_999
_FIRST_ANALOG = 2  # after the sample's number and its stamp
_MOST_STRAY_LINES = 16  # more than this after the last whole row is a change of layout, not debris

_Rows = list[tuple[int, str]]  # each with its line number


class TextValues:
    def __init__(self, header: Header, path: Path, offset: int) -> None:
        self._header, self._path, self._offset = header, path, offset
        self._width = _FIRST_ANALOG + len(header.analog) + len(header.status)
        self.warnings: list[str] = []
        stamps = np.concatenate([[], *(self._numbers(rows, [1])[:, 0] for rows in self._rows())])
        self._stamps: Times = np.where(stamps == MISSING_STAMP, np.nan, stamps)
        self.samples = len(stamps)

    def stamps(self, first: int, last: int) -> Times:
        return self._stamps[first : last + 1]

    def analog(self, columns: Sequence[int], factors: Sequence[float]) -> Iterator[Block]:
        chosen = [self._header.analog[column] for column in columns]
        gains, offsets, most = np.array([[a.gain, a.offset, a.most_stored] for a in chosen]).T
        for rows in self._rows():
            stored = self._numbers(rows, [_FIRST_ANALOG + column for column in columns])
            # A mark is an ordinary number in a channel whose declared range goes past it.
            for mark in (_MISSING_1991, _MISSING_1999):
                is_certain = mark == _MISSING_1991 and self._header.revision == 1991
                stored[(stored == mark) & ((most <= mark) | is_certain)] = np.nan
            with np.errstate(over="ignore", invalid="ignore"):
                block = ((stored * gains + offsets) * factors).astype(np.float32)
            yield block

    def status(self) -> Iterator[NDArray[np.bool_]]:
        columns = range(_FIRST_ANALOG + len(self._header.analog), self._width)
        for rows in self._rows():
            yield self._numbers(rows, columns) > 0

    def _rows(self) -> Iterator[_Rows]:
        """The whole rows. A broken one is forgiven only where no whole one follows."""
        declared = max(end for _, end in self._header.rates)
        broken: tuple[int, int] | None = None
        number = count = 0
        for lines, is_ended in self._lines():
            rows = []
            for line in lines:
                number += 1
                if not line.strip(", \t"):
                    continue
                fields = line.count(",") + 1
                if fields > self._width:
                    fields = max(self._width, line.rstrip(", \t").count(",") + 1)
                # A file that ends early, in mid-line, may have lost its last number's digits.
                is_cut = not is_ended and count + 1 < declared
                if fields != self._width or is_cut:
                    broken = broken or (number, fields)
                elif broken:
                    raise self._wrong_width(*broken)
                else:
                    rows.append((number, line))
            count += len(rows)
            if rows:
                yield rows
        if broken and (not count or number - broken[0] > _MOST_STRAY_LINES):
            raise self._wrong_width(*broken)
        if broken:
            self.warnings = [f"line {broken[0]} of its data is no whole sample, and is ignored"]

    def _wrong_width(self, number: int, fields: int) -> InputError:
        return InputError(
            f"{self._place(number)}: {fields} comma-separated fields where the header calls for "
            f"{self._width}; mend the line, or check that the header belongs to these ASCII data"
        )

    def _place(self, number: int) -> str:
        return f"{self._path}: line {number}{' of the DAT section' if self._offset else ''}"

    def _lines(self) -> Iterator[tuple[list[str], bool]]:
        """Lines, and whether they have their line ends."""
        try:
            with self._path.open("rb") as file:
                encoding = wide_encoding(file.read(256)) or "utf-8"
                file.seek(self._offset)
                with io.TextIOWrapper(file, encoding, errors="replace") as text:
                    rest = ""
                    while chunk := text.read(_CHUNK_CHARACTERS):
                        for padding in "\x1a\x00\ufeff":
                            chunk = chunk.replace(padding, "")
                        *lines, rest = (rest + chunk).split("\n")
                        if len(rest) > _LONGEST_LINE:
                            raise InputError(f"{self._path}: not ASCII samples; check the format")
                        yield lines, True
                    yield [rest], False
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}; check the file") from None

    def _numbers(self, rows: _Rows, columns: Sequence[int]) -> NDArray[np.float64]:
        lines = [line for _, line in rows]
        try:
            table = np.loadtxt(lines, delimiter=",", usecols=columns, comments=None, ndmin=2)
        except ValueError:
            table = np.array([self._row_numbers(number, line, columns) for number, line in rows])
        table[np.isinf(table)] = np.nan
        return table

    def _row_numbers(self, number: int, line: str, columns: Sequence[int]) -> list[float]:
        fields, values = line.split(","), []
        for column in columns:
            field = fields[column].strip()
            try:
                values.append(float(field) if field else math.nan)
            except ValueError:
                raise InputError(
                    f"{self._place(number)}: field {column + 1} is {field[:20]!r}, not a number; "
                    "mend it, or leave it empty for a missing value"
                ) from None
        return values
