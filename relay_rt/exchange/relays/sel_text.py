"""SEL's settings as text: in a .hdr, an event report, a SHO listing or a SET_1.TXT."""

import re
from collections.abc import Sequence

from relay_rt.base.errors import InputError
from relay_rt.exchange.relays.found import number

# The look behind keeps the search linear in a long word.
_KEY = re.compile(r"(?<![\w/])(\w{1,16}+)[ \t]*+:?=")
_LISTED = re.compile(r'\s*+(\w{1,16}+),"([^"]*+)"')
_LONGEST_VALUE = 2000


class SelText:
    """Names are without regard to case. Of several groups, the first counts."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._found: dict[str, tuple[str, int]] = {}
        self.has_groups = False
        carried = None
        for place, line in enumerate(lines, 1):
            if listed := _LISTED.match(line):
                pairs = [listed.groups()]
            else:
                parts = _KEY.split(line) if "=" in line else [line]
                pairs = [*zip(parts[1::2], parts[2::2], strict=True)]
                if carried and len(self._found[carried][0]) < _LONGEST_VALUE:
                    text, at = self._found[carried]
                    self._found[carried] = (f"{text[:-1]} {parts[0].strip()}", at)
            for key, value in pairs:
                self.has_groups |= key.upper() == "Z1MAG" and "Z1MAG" in self._found
                text = value.partition('"')[0].partition("#")[0].strip()
                self._found.setdefault(key.upper(), (text.upper(), place))
            last = pairs[-1][0].upper() if pairs else carried
            carried = last if last and self._found[last][0].endswith("\\") else None

    def text(self, *keys: str) -> str:
        """Of the first of these that is there."""
        return next((self._found[key][0] for key in keys if key in self._found), "")

    def number(self, *keys: str) -> float | None:
        """Likewise. None if none is, or it is OFF."""
        for key in keys:
            if key in self._found:
                text, place = self._found[key]
                return None if text in ("OFF", "NA") else number(text, place, key)
        return None

    def needed(self, *keys: str) -> float:
        if value := self.number(*keys):
            return value
        if key := next((key for key in keys if key in self._found), None):
            raise InputError(f"line {self._found[key][1]}: {key} should be above zero; mend it")
        raise InputError(f"has no {keys[0]}; give the whole group of a distance relay's settings")

    def is_off(self, *keys: str) -> bool:
        return self.text(*keys) in ("N", "OFF", "0")

    def words(self, *keys: str) -> list[str]:
        """The elements that an equation names, other than under a NOT."""
        plain = re.sub(r"(?:!|\bNOT\b)\s*+(?:\([^()]*+\)|\w++)", " ", self.text(*keys))
        return [w for w in re.findall(r"\w+", plain) if w not in ("OR", "AND", "0", "NA")]
