"""BINARY, BINARY32 and FLOAT32 samples, read a block at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.formats.comtrade.header import MISSING_STAMP, Header
from relay_rt.records.record import BLOCK_SAMPLES, Block
from relay_rt.records.timeline import Times

_STORED = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_MISSING_FLOAT = 3.4e38  # writers mark a missing FLOAT32 with the largest one, of either sign
_LARGE_OFFSET_STEPS = 1024  # a larger offset would cancel digits that float32 cannot spare
_PADDING_BYTES = (0x1A, 0x00)
_MOST_BLOCK_BYTES = 4 * 2**20
_ROWS_CHECKED = 64


class BinaryValues:
    def __init__(self, header: Header, path: Path, offset: int, size: int) -> None:
        self._header, self._path, self._offset = header, path, offset
        self._stored = np.dtype(_STORED[header.data_format])
        self._row = np.dtype(
            [
                ("number", "<u4"),
                ("stamp", "<u4"),
                ("analog", self._stored, (len(header.analog),)),
                ("status", "u1", (2 * -(-len(header.status) // 16),)),
            ]
        )
        self._block_rows = min(BLOCK_SAMPLES, _MOST_BLOCK_BYTES // self._row.itemsize)
        self.samples = self._without_padding(size // self._row.itemsize)
        self._check_layout()
        stray = size - self.samples * self._row.itemsize
        self.warnings = [f"{stray} bytes after the last whole sample are ignored"] if stray else []

    def stamps(self, first: int, last: int) -> Times:
        stamps = np.concatenate([rows["stamp"].copy() for rows in self._blocks(first, last + 1)])
        return np.where(stamps == MISSING_STAMP, np.nan, stamps)

    def analog(self, columns: Sequence[int], factors: Sequence[float]) -> Iterator[Block]:
        chosen = [self._header.analog[column] for column in columns]
        # Tiled, so that NumPy runs one long vector loop and not a short one for each row.
        tiles = (min(self._block_rows, self.samples), 1)
        scaled = np.array([[each.gain, each.offset] for each in chosen]).T * factors
        is_delicate = any(abs(a.offset) > _LARGE_OFFSET_STEPS * abs(a.gain) for a in chosen)
        working = np.float64 if is_delicate else np.float32
        with np.errstate(over="ignore"):
            gains, offsets = (np.tile(row, tiles) for row in scaled.astype(working))
        has_offset = scaled[1].any()
        packed = np.empty(gains.shape, self._stored)
        for rows in self._blocks(0, self.samples):
            stored = packed[: len(rows)]
            _gather(rows["analog"], columns, stored)
            block: NDArray[np.floating] = stored.astype(working)
            with np.errstate(over="ignore", invalid="ignore"):
                if self._stored.kind == "f":
                    block[np.abs(stored) >= _MISSING_FLOAT] = np.nan
                elif stored.min() == (missing := np.iinfo(self._stored).min):
                    block[stored == missing] = np.nan
                block *= gains[: len(rows)]
                if has_offset:
                    block += offsets[: len(rows)]
                single = block.astype(np.float32, copy=False)
            yield single

    def status(self) -> Iterator[NDArray[np.bool_]]:
        count = len(self._header.status)
        for rows in self._blocks(0, self.samples):
            yield np.unpackbits(rows["status"], axis=1, count=count, bitorder="little").view(bool)

    def _blocks(self, first: int, end: int) -> Iterator[NDArray[np.void]]:
        """Rows `first` up to `end`. Each block overwrites the one before."""
        width = self._row.itemsize
        buffer = np.empty(min(self._block_rows, end - first) * width, np.uint8)
        try:
            with self._path.open("rb") as file:
                file.seek(self._offset + first * width)
                for start in range(first, end, self._block_rows):
                    part = buffer[: (end - start) * width]
                    if file.readinto(part.data) < len(part):
                        raise InputError(f"{self._path}: shrank while being read; try again")
                    yield part.view(self._row)
        except OSError as error:
            raise InputError(f"{self._path}: {error.strerror}; check the file") from None

    def _without_padding(self, count: int) -> int:
        """Rows at the end that are filler all through, sample number included, are no samples."""
        look = 1
        while count > 1:
            first = max(1, count - look)
            rows = next(self._blocks(first, count)).view(np.uint8).reshape(count - first, -1)
            filler = np.isin(rows[:, 0], _PADDING_BYTES) & (rows == rows[:, :1]).all(axis=1)
            real = np.flatnonzero(~filler)
            if len(real):
                return first + int(real[-1]) + 1
            count, look = first, self._block_rows
        return count

    def _check_layout(self) -> None:
        """With the wrong row width the sample numbers are noise, and so would the values be."""
        count = min(self.samples, _ROWS_CHECKED, self._block_rows)
        if count < 3:
            return
        steps = np.diff(next(self._blocks(0, count))["number"].astype(np.int64))
        if Counter(steps.tolist()).most_common(1)[0][1] <= len(steps) / 2:
            header = self._header
            raise InputError(
                f"{self._path}: does not hold {header.data_format} rows of {len(header.analog)} "
                f"analog and {len(header.status)} status channels; check that the header "
                "belongs to it and names the right format"
            )


def _gather(source: NDArray[Any], columns: Sequence[int], into: NDArray[Any]) -> None:
    """A pass costs the same whatever the width, so two neighbours move as one word."""
    word, k = f"u{2 * source.itemsize}", 0
    while k < len(columns):
        first = columns[k]
        if k + 1 < len(columns) and columns[k + 1] == first + 1:
            into[:, k : k + 2].view(word)[:, 0] = source[:, first : first + 2].view(word)[:, 0]
            k += 2
        else:
            into[:, k] = source[:, first]
            k += 1
