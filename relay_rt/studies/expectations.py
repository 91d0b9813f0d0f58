"""What a study expects of each measure, and what a paper printed for it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from relay_rt.base.errors import InputError, suggest
from relay_rt.relay.plugins.offer import method_names
from relay_rt.studies.file import dotted
from relay_rt.studies.measures import MEASURES, Value

NEVER = "never"  # TOML has no null


def check_name(place: str, name: str, known: Iterable[str]) -> None:
    if name not in (names := list(known)):
        raise InputError(f"{place}: {name!r} is unknown; {suggest(name, names)}")


def measures_named(place: str, table: Mapping[str, Any]) -> list[str]:
    """Check an `expect` or `published` table, whose keys are MEASURE or METHOD.MEASURE."""
    names = []
    for key, wanted in dotted(table).items():
        method, _, name = key.rpartition(".")
        if method:
            check_name(place, method, method_names())
        check_name(place, name, MEASURES)
        if place == "expect":
            _check_wanted(f"expect.{key}", MEASURES[name].kind, wanted)
        elif not (
            isinstance(wanted, str | int) or (type(wanted) is float and math.isfinite(wanted))
        ):
            raise InputError(f"{place}.{key}: give a number, text, true or false")
        names.append(name)
    return names


def _check_wanted(place: str, kind: type | tuple[str, ...], wanted: Any) -> None:
    if isinstance(kind, tuple):
        for word in wanted if isinstance(wanted, list) and wanted else [wanted]:
            check_name(place, str(word), (*kind, NEVER))
    elif kind is bool:
        if not isinstance(wanted, bool):
            raise InputError(f"{place}: give true or false")
    elif wanted != NEVER and not (
        isinstance(wanted, list)
        and len(wanted) == 2
        and all(type(end) in (int, float) for end in wanted)
        and wanted[0] <= wanted[1]
    ):
        raise InputError(f'{place}: give [least, greatest], or "{NEVER}"')


def for_method(tables: Iterable[Mapping[str, Any]], method: str) -> dict[str, Any]:
    """Later tables win, and within one a method's own keys do."""
    chosen: dict[str, Any] = {}
    for flat in map(dotted, tables):
        chosen |= {key: value for key, value in flat.items() if "." not in key}
        own = f"{method}."
        chosen |= {k.removeprefix(own): value for k, value in flat.items() if k.startswith(own)}
    return chosen


def misses(expected: Mapping[str, Any], values: Mapping[str, Value]) -> list[str]:
    """A phrase for each expectation that is not met."""
    found = []
    for name, wanted in expected.items():
        value = NEVER if values[name] is None else values[name]
        if not isinstance(wanted, list):
            is_met, text = value == wanted, shown(wanted)
        elif isinstance(wanted[0], str):
            is_met, text = value in wanted, " or ".join(wanted)
        else:
            is_met = isinstance(value, int | float) and wanted[0] <= value <= wanted[1]
            text = f"{wanted[0]:g} to {wanted[1]:g}"
        if not is_met:
            found.append(f"{name} is {shown(value)}, expected {text}")
    return found


def shown(value: object) -> str:
    """A value as people read it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6g}"
    return "–" if value is None else str(value)
