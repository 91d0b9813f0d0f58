"""Write reference.md from the settings tables: python docs/make_reference.py"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from relay_rt.runs.settings import Settings
from relay_rt.signals import HOLDS, INPUT_BITS, INPUTS, SIGNALS
from relay_rt.simulator.system import System
from relay_rt.studies.file import StudyFile
from relay_rt.studies.screen.faults import FaultList

Schema = dict[str, Any]

PAGE = Path(__file__).with_name("reference.md")
FILES = {"Settings files": Settings, "System files": System, "Study files": StudyFile}
FILES |= {"Fault lists": FaultList}
INTRODUCTION = """# Reference

Every key, signal and input. `python docs/make_reference.py` writes this page from the code.

In a heading, `N` is a place in a list, from 1, and `NAME` is yours to choose. `source(skt)` is the
`source` table with `kind = "skt"`. A key whose default is *unset* may be left out.
"""
_UNITS = {
    **{"s": "s", "ms": "ms", "us": "µs", "hz": "Hz", "deg": "°", "pu": "pu", "km": "km"},
    **{"ohm": "Ω", "v": "V", "mv": "mV", "kv": "kV", "a": "A", "ka": "kA", "percent": "%"},
    **{"mw": "MW", "mvar": "Mvar", "mva": "MVA", "nf": "nF", "uf": "µF", "va": "VA"},
    **{"seconds": "s", "baud": "bit/s", "bytes": "bytes"},
}
_ODD_UNITS = {"r": "Ω", "x": "Ω", "fall_pu_s": "pu/s", "volts_per_unit": "V", "amps_per_unit": "A"}
_TYPES = {"string": "text", "boolean": "true or false"}
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_SIZES = {"Length": "characters", "Items": "items", "Properties": "keys"}


class Layout:
    """The tables of one kind of file."""

    def __init__(self, model: Any) -> None:
        self._root = model.model_json_schema()

    def tables(self, table: Schema | None = None, path: str = "") -> Iterator[tuple[str, Schema]]:
        """Each table under its dotted path. One of several kinds has `(kind)` in its path."""
        table = table or self._root
        yield path, table
        for key, field in table["properties"].items():
            found = list(self._tables_in(field, f"{path}.{key}".lstrip(".")))
            for place, inner in found:
                kind = inner["properties"].get("kind", {}).get("const") if found[1:] else None
                yield from self.tables(inner, f"{place}({kind})" if kind else place)

    def _tables_in(self, field: Schema, path: str) -> Iterator[tuple[str, Schema]]:
        for choice in self._choices(field):
            if "properties" in choice:
                yield path, choice
            elif "items" in choice:
                yield from self._tables_in(choice["items"], f"{path}.N")
            elif isinstance(values := choice.get("additionalProperties"), dict):
                yield from self._tables_in(values, f"{path}.NAME")

    def _choices(self, field: Schema) -> Iterator[Schema]:
        if "$ref" in field:
            yield from self._choices(self._root["$defs"][field["$ref"].rpartition("/")[2]])
        elif members := field.get("anyOf") or field.get("oneOf") or field.get("allOf"):
            for member in members:
                yield from self._choices(member)
        elif field.get("type") != "null":
            yield field

    def type_of(self, field: Schema) -> str:
        return " or ".join(dict.fromkeys(map(self._one_type, self._choices(field))))

    def _one_type(self, choice: Schema) -> str:
        if values := [choice["const"]] if "const" in choice else choice.get("enum"):
            return ", ".join(map(_code, values))
        if "properties" in choice:
            return "table"
        if items := _items(choice):
            whole = "list" if choice["type"] == "array" else "table"
            return f"{whole}, each {self.type_of(items)}"
        name = choice.get("type", "any")
        return (_TYPES | {"object": "table", "array": "list"}).get(name, name)

    def bounds_of(self, field: Schema) -> str:
        parts = []
        for choice in self._choices(field):
            parts += [f"{sign} {choice[k]:.10g}" for k, sign in _LIMITS.items() if k in choice]
            for size, noun in _SIZES.items():
                least, most = choice.get(f"min{size}", 0), choice.get(f"max{size}")
                if most:
                    parts.append(f"{most} {noun}" if least == most else f"{least} to {most} {noun}")
                elif least:
                    parts.append("not empty" if least == 1 else f"{least} or more {noun}")
            if (items := _items(choice)) and (each := self.bounds_of(items)):
                parts.append(f"each {each}")
        return ", ".join(dict.fromkeys(parts))

    def rows(self, table: Schema) -> Iterator[tuple[str, ...]]:
        for key, field in table["properties"].items():
            kind = self.type_of(field)
            meaning = field.get("description", "Chooses this kind." if "const" in field else "")
            unit = "" if kind.startswith("text") else _unit(key)
            default = "required" if key in table.get("required", ()) else _default(field)
            yield f"`{key}`", kind, unit, self.bounds_of(field), default, meaning


def _items(choice: Schema) -> Schema | None:
    items = choice.get("items") or choice.get("additionalProperties")
    return items if isinstance(items, dict) else None


def _unit(key: str) -> str:
    return _ODD_UNITS.get(key) or _UNITS.get(key.rpartition("_")[2], "")


def _code(value: object) -> str:
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def _default(field: Schema) -> str:
    if "default" not in field:
        return "its keys' own"
    return "unset" if field["default"] is None else _code(field["default"])


def _grid(heads: tuple[str, ...], rows: Any) -> str:
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in (heads, *rows))
    head, *body = (f"| {line} |" for line in lines)
    return "\n".join([head, "|---" * len(heads) + "|", *body, ""])


def _heading(path: str) -> str:
    return f"`{path}`" if path else "The top level"


def page() -> str:
    parts = [INTRODUCTION]
    for title, model in FILES.items():
        parts.append(f"## {title}\n")
        layout, places = Layout(model), {}
        for path, table in layout.tables():
            grid = _grid(
                ("key", "type", "unit", "bounds", "default", "meaning"), layout.rows(table)
            )
            places.setdefault(grid, []).append(_heading(path))
        for grid, paths in places.items():
            parts += [f"### {', '.join(paths)}\n", grid]
    signals = [(f"`{name}`", meaning) for name, meaning in SIGNALS.items()]
    inputs = [(f"`{name}`", str(INPUT_BITS[name]), meaning) for name, meaning in INPUTS.items()]
    parts += ["## Signals\n", _grid(("signal", "meaning"), signals)]
    held = "`HELD` is an event with no contact. Its cause is a zone and one of these reasons.\n"
    parts += ["## Holds\n", held, _grid(("reason", "meaning"), HOLDS.items())]
    parts += ["## Inputs\n", _grid(("input", "value in the word", "meaning"), inputs)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
