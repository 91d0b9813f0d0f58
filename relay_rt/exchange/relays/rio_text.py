"""RIO's nested blocks of keys and values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from relay_rt.base.errors import InputError
from relay_rt.exchange.relays.found import number

_COMMENT = re.compile(r'"[^"]*+"|//.*|;.*|/\*.*?(?:\*/|$)')
_MOST_DEPTH = 16
_MOST_LINES = 100_000  # a real one has a few hundred


@dataclass(frozen=True)
class Entry:
    key: str
    text: str
    line: int

    def numbers(self, count: int) -> list[float]:
        cells = self.text.split(",") if "," in self.text else self.text.split()
        if len(cells) < count:
            raise InputError(f"line {self.line}: {self.key} needs {count} numbers; add the rest")
        return [number(cell.strip(), self.line, self.key) for cell in cells[:count]]


@dataclass
class Block:
    name: str
    line: int
    entries: list[Entry] = field(default_factory=list)
    blocks: list["Block"] = field(default_factory=list)

    def find(self, key: str) -> Entry | None:
        return next((entry for entry in self.entries if entry.key == key), None)

    def text(self, key: str) -> str:
        return entry.text.strip('" ') if (entry := self.find(key)) else ""

    def number(self, key: str) -> float | None:
        return entry.numbers(1)[0] if (entry := self.find(key)) else None

    def says(self, key: str, unset: bool) -> bool:
        return self.text(key).upper() in ("YES", "TRUE", "1") if self.find(key) else unset

    def all(self, *names: str) -> Iterator["Block"]:
        """At any depth."""
        for block in self.blocks:
            yield from [block] if block.name in names else block.all(*names)


def parse(lines: Sequence[str]) -> Block:
    if len(lines) > _MOST_LINES:
        raise InputError(f"has over {_MOST_LINES:,} lines; check that it is a RIO file")
    stack = [Block("", 0)]
    for place, line in _uncommented(lines):
        key, _, text = re.sub(r"\s+", " ", line).partition(" ")
        key, name = key.upper(), text.upper()
        if key == "BEGIN":
            stack[-1].blocks.append(block := Block(name, place))
            stack.append(block)
            if len(stack) > _MOST_DEPTH:
                raise InputError(f"line {place}: blocks nest too deep; look for a missing END")
        elif key == "END":
            if len(stack) == 1 or name not in ("", stack[-1].name):
                wanted = f"END {stack[-1].name:.40}" if len(stack) > 1 else "no END"
                raise InputError(f"line {place}: END {name:.40} stands where {wanted} belongs")
            stack.pop()
        elif key != "REM":
            stack[-1].entries.append(Entry(key, text, place))
    if len(stack) > 1:
        raise InputError(
            f"line {stack[-1].line}: BEGIN {stack[-1].name:.40} has no END; is the file cut short?"
        )
    return stack[0]


def _uncommented(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    in_comment = False
    for place, line in enumerate(lines, 1):
        if in_comment:
            _, end, line = line.partition("*/")
            in_comment = not end
        marks = _COMMENT.findall(line)
        in_comment |= bool(marks) and marks[-1].startswith("/*") and not marks[-1].endswith("*/")
        if kept := _COMMENT.sub(lambda m: m[0] if m[0][0] == '"' else " ", line).strip():
            yield place, kept
