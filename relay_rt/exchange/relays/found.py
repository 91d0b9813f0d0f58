"""What either reader finds, in primary units."""

import math
from dataclasses import dataclass, field
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.exchange.imported import Assumptions

_LARGEST = 1e12  # beyond any setting, and safe to multiply


@dataclass
class Half:
    """A zone's phase loops, or its ground loops."""

    reach_ohm: float  # along the line angle
    delay_s: float | None  # None: it trips nothing
    is_reverse: bool = False
    resistance_ohm: float | None = None


@dataclass
class Zone:
    name: str
    phase: Half | None = None
    ground: Half | None = None


@dataclass
class Found:
    device: str
    line: dict[str, Any]
    zones: list[Zone]
    assumed: Assumptions
    tables: dict[str, Any] = field(default_factory=dict)  # the others, as our file has them


def number(text: str, line: int, key: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < _LARGEST:
        raise InputError(f"line {line}: {key} should be a number, not {text!r:.40}; mend it")
    return value
