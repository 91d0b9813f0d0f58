"""Small faults to plant in C: an operator, a constant or a statement that is wrong."""

import re
from dataclasses import dataclass
from pathlib import Path

# A comparison is reversed, since to move its boundary changes nothing for a float.
_SWAPS = {
    **{" < ": " >= ", " > ": " <= ", " <= ": " > ", " >= ": " < ", " == ": " != ", " != ": " == "},
    **{" && ": " || ", " || ": " && ", " + ": " - ", " - ": " + ", " * ": " / ", " / ": " * "},
    **{" |= ": " &= ", " &= ": " |= ", " += ": " -= ", " -= ": " += ", " & ": " | ", " | ": " & "},
    **{"rr_min(": "rr_max(", "rr_max(": "rr_min(", "true": "false", "false": "true"},
}
_OPERATOR = re.compile(
    "|".join(rf"\b{old}\b" if old.isalpha() else re.escape(old) for old in _SWAPS)
)
_NOT = re.compile(r"!(?=[\w(])")
_THRESHOLD = re.compile(r"(?<=^#define )\w+ ([^/]+?)(?= *(//|$))")
_STATEMENT = re.compile(r"^ +((?:[a-z]\w*(?:->|\.)[\w>.\[\]-]+ = |rr_\w+\().*;)$")
_WRONG_BY = 10  # a threshold has room either side on purpose; a slipped digit is a fault


@dataclass(frozen=True)
class Mutant:
    path: Path
    line: int
    start: int
    end: int
    new: str

    def planted(self, text):
        lines = text.split("\n")
        old = lines[self.line - 1]
        lines[self.line - 1] = old[: self.start] + self.new + old[self.end :]
        return "\n".join(lines)


def mutants_of(path):
    code = ""
    for number, line in enumerate(path.read_text(encoding="utf-8").split("\n"), 1):
        is_continued = code.rstrip().endswith((",", "=", "(", *"&|+-*/<>?:"))
        code = line.partition("//")[0]
        if found := _THRESHOLD.search(line):
            yield Mutant(path, number, *found.span(1), f"({_WRONG_BY} * ({found[1]}))")
        if code.startswith("#") or '"' in code:
            continue
        yield from (Mutant(path, number, *m.span(), _SWAPS[m[0]]) for m in _OPERATOR.finditer(code))
        yield from (Mutant(path, number, *m.span(), "") for m in _NOT.finditer(code))
        if not is_continued and (found := _STATEMENT.match(code.rstrip())):
            yield Mutant(path, number, *found.span(1), ";")
