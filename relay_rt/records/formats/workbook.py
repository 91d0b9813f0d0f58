"""An Excel workbook. The sheet that holds the numbers is read as CSV is."""

import csv
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from relay_rt.base.errors import InputError
from relay_rt.records.formats.archive import check_unpacked, choose_part, through_scratch
from relay_rt.records.formats.delimited import open_csv
from relay_rt.records.record import Record

_MOST_ROWS = 2**20  # Excel's own
_HEAD_ROWS = 200
_LEAST_ROWS, _LEAST_COLUMNS = 24, 3  # two cycles of three phases; less is a table of notes


def open_workbook(
    path: Path, _encoding: str | None, rate_hz: float | None, wanted: str | int | None
) -> Record:
    def fill(folder: Path) -> tuple[Path, str]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and the like
                title = _export(path, wanted, folder / "sheet.csv")
        except InputError:
            raise
        except Exception as error:  # openpyxl lets out whatever a damaged file causes
            raise InputError(
                f"{path}: not a whole workbook ({error!s:.80}); save it again as .xlsx or CSV"
            ) from None
        return folder / "sheet.csv", f"sheet {title!r}"

    record = through_scratch(path, fill, lambda file: open_csv(file, "utf-8", rate_hz))
    return replace(record, format="Excel", encoding=None)


def _export(path: Path, wanted: str | int | None, target: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        check_unpacked(path, sum(member.file_size for member in archive.infolist()))
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        sheets = [sheet for sheet in book.worksheets if _holds_samples(sheet)]
        if not sheets:
            raise InputError(
                f"{path}: no sheet holds a table of numbers; give each sample a row, "
                "and each channel a column"
            )
        sheet = sheets[choose_part(path, "sheet", [sheet.title for sheet in sheets], wanted)]
        with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file, delimiter="\t").writerows(_rows(sheet))
        return str(sheet.title)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some writers state them wrongly
    width = 0
    for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
        width = max(width, len(cells))  # empty cells at a row's end are not stored
        yield cells + [""] * (width - len(cells)) if cells else []


def _holds_samples(sheet: Any) -> bool:
    counts = (
        sum(cell.lstrip("-+.")[:1].isdecimal() for cell in row)
        for row in islice(_rows(sheet), _HEAD_ROWS)
    )
    return sum(count >= _LEAST_COLUMNS for count in counts) >= _LEAST_ROWS
