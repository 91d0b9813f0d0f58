"""Lines of fields that know where they came from, so that every complaint names its line."""

import re
from dataclasses import dataclass
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode, read_bytes

_LIMIT_BYTES = 64 * 2**20  # a case of 500 buses takes a hundredth of this
_LONGEST_LINE = 2**20
_LARGEST, _SMALLEST = 1e15, 1e-15  # no quantity comes near, and their products stay finite
_LONGEST_SHOWN = 30
_PSSE_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[,/'"]|[^\s,/'"]+""")


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    fields: list[str]

    @property
    def place(self) -> str:
        return f"{self.path}: line {self.line}"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def text(self, index: int, default: str = "") -> str:
        given = self.fields[index] if index < len(self.fields) else ""
        return given.strip("'\"").strip() or default

    def number(self, index: int, name: str, default: float | None = None) -> float:
        text = self.text(index)
        if not text:
            if default is None:
                raise self.error(f"{name}, field {index + 1}, is missing; add it")
            return default
        try:
            value = float(text.lower().replace("d", "e"))  # Fortran's exponent
            if abs(value) < _LARGEST:
                return value if abs(value) > _SMALLEST else 0.0
        except ValueError:
            pass
        raise self.error(
            f"{name}, field {index + 1}, should be a number, not {text[:_LONGEST_SHOWN]!r}"
        )

    def integer(self, index: int, name: str, default: int | None = None) -> int:
        value = self.number(index, name, default)
        if value != int(value):
            raise self.error(f"{name}, field {index + 1}, should be a whole number, not {value:g}")
        return int(value)

    def positive(self, index: int, name: str, default: float | None = None) -> float:
        """Both programs write 0 for the default."""
        value = self.number(index, name, default) or default or 0.0
        if value <= 0:
            raise self.error(f"{name}, field {index + 1}, should be over 0, not {value:g}")
        return value

    def pair(self, index: int, real: str, imaginary: str) -> complex:
        return complex(self.number(index, real, 0), self.number(index + 1, imaginary, 0))


def read_lines(path: Path) -> list[str]:
    text, _ = decode(read_bytes(path, _LIMIT_BYTES))
    lines = re.split("\r\n?|\n", text.rstrip("\x1a\x00"))
    for number, line in enumerate(lines, start=1):
        if "\x00" in line or len(line) > _LONGEST_LINE:
            raise InputError(f"{path}: line {number}: this is not a case in text; export it again")
    return lines


def psse_row(path: Path, number: int, line: str) -> tuple[Row, str | None]:
    """Fields part at commas or blanks. Beside them comes what follows a slash, if there is one."""
    row, filled = Row(path, number, []), False
    for found in _PSSE_TOKEN.finditer(line):
        token = found[0]
        if token == "/":
            return row, line[found.end() :]
        if token in ("'", '"'):
            raise row.error("a quote is never closed; close it")
        if token != ",":
            row.fields.append(token)
        elif not filled:
            row.fields.append("")
        filled = token != ","
    return row, None
