"""The points of a sweep."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import validate
from relay_rt.studies.file import Span, dotted

Point = dict[str, Any]


def points(sweep: Mapping[str, Any], zips: Sequence[Mapping[str, Any]], room: int) -> list[Point]:
    """Every combination, with the last key of `sweep` changing fastest. At most `room`."""
    groups = [dotted(table, keep_spans=True) for table in zips if table]
    groups += [{key: values} for key, values in sweep.items()]
    keys = [key for group in groups for key in group]
    if len(set(keys)) < len(keys):
        raise InputError(f"{max(keys, key=keys.count)}: swept twice; keep one")
    axes: list[list[Point]] = []
    for group in groups:
        columns = [_values(key, given) for key, given in group.items()]
        if len({len(column) for column in columns}) > 1:
            counts = ", ".join(f"{k} has {len(c)}" for k, c in zip(group, columns, strict=True))
            raise InputError(f"zip: {counts}; give each as many values")
        axes.append([dict(zip(group, row, strict=True)) for row in zip(*columns, strict=True)])
        if math.prod(map(len, axes)) > room:
            raise InputError(f"sweep: more than the {room:,} cases there is room for; split it")
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*axes)]


def _values(key: str, given: object) -> list[Any]:
    if isinstance(given, dict):
        span = validate(Span, given, key)
        step = (span.last - span.first) / (span.count - 1)
        # Rounded, so that 0.1 + 0.2 is shown, grouped and matched as 0.3.
        return [round(span.first + k * step, 12) for k in range(span.count)]
    if not isinstance(given, list) or not given:
        raise InputError(f"{key}: give a list of values, or {{ from = 0, to = 1, count = 11 }}")
    return given
