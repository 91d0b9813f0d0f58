"""A system file's text: an element a line, as the shipped ones are, under what was assumed."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relay_rt.base.files import printable
from relay_rt.exchange.cases.case import Case

_DIGITS = 10  # more than any case holds, and too few to show the rounding of our arithmetic


def system_text(tables: dict[str, Any], case: Case, paths: Sequence[Path]) -> str:
    """Every key and name is of letters, digits, - and _, so none needs quotes."""
    origin = printable(" and ".join(path.name for path in paths))
    lines = [f"# Made by `relay-rt import` from {origin}.", "#", "# Assumed or dropped:"]
    lines += case.assumed.as_comments()
    for key, value in tables.items():
        if not isinstance(value, dict):
            lines.append(f"{key} = {_value(value)}")
        elif key == "machines":
            for name, machine in value.items():
                lines += ["", f"[machines.{name}]"]
                lines += [f"{inner} = {_value(item)}" for inner, item in machine.items()]
        elif value:
            lines += ["", f"[{key}]"]
            for name, element in value.items():
                title = key == "buses" and name in case.buses and printable(case.buses[name].title)
                lines.append(f"{name} = {_value(element)}" + (f"  # {title}" if title else ""))
    return "\n".join([*lines, ""])


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    return f"{value + 0.0:.{_DIGITS}g}" if isinstance(value, float) else json.dumps(value)
