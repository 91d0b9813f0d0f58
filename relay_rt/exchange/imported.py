"""What an import gives, whatever the kind of file."""

import textwrap
from dataclasses import dataclass
from typing import Any

from relay_rt.base.files import printable

_MOST_NAMES_IN_SHORT = 4
_COMMENT_WIDTH = 100


class Assumptions:
    """Each thing assumed or dropped, with all the elements it was done to."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, what: str, name: object = None) -> None:
        names = self._names.setdefault(printable(what), {})
        if name is not None:
            names[printable(str(name))] = None

    def in_full(self) -> list[str]:
        return [_listed(what, [*names]) for what, names in self._names.items()]

    def in_short(self) -> list[str]:
        lines = []
        for what, names in self._names.items():
            more = len(names) - _MOST_NAMES_IN_SHORT
            tail = f" and {more} more" if more > 0 else ""
            lines.append(_listed(what, [*names][:_MOST_NAMES_IN_SHORT]) + tail)
        return lines

    def as_comments(self) -> list[str]:
        wrapper = textwrap.TextWrapper(_COMMENT_WIDTH, "# - ", "#   ", break_on_hyphens=False)
        return [line for text in self.in_full() for line in wrapper.wrap(text)]


def _listed(what: str, names: list[str]) -> str:
    return f"{what}: {', '.join(names)}" if names else what


@dataclass(frozen=True)
class Ratios:
    """A relay's, where the user gives them."""

    ct: float | None = None
    vt: float | None = None


@dataclass(frozen=True)
class Imported:
    text: str  # of the TOML file
    summary: str  # what it holds, to follow "Wrote NAME: "
    facts: dict[str, Any]  # for --json
    assumed: Assumptions
