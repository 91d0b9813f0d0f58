"""Bringing another program's constants within the bounds of our tables."""

import math
from typing import Any

from relay_rt.base.table import Table
from relay_rt.exchange.imported import Assumptions


def within_bounds(
    table: type[Table], keys: dict[str, Any], name: str, assumed: Assumptions
) -> dict[str, Any]:
    bounded = dict(keys)
    for key, value in keys.items():
        for rule in table.model_fields[key].metadata if isinstance(value, float) else ():
            least, most = getattr(rule, "ge", -math.inf), getattr(rule, "le", math.inf)
            if not least <= value <= most:
                bounded[key] = min(max(value, least), most)
                what = f"{table.__name__.lower()} {key} is brought to its bound, {bounded[key]:g}"
                assumed.add(what, name)
    return bounded
