"""What a button may send."""

import json
from typing import Any, Literal

from pydantic import Field

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table, validate
from relay_rt.simulator.settings import MOST_FAULT_OHM, FaultKind

_LONGEST_FAULT_S = 3600


class _Plain(Table):
    button: Literal["reset", "restore", "save", "fault"]


class _Fault(_Plain):
    place: str
    kind: FaultKind
    resistance_ohm: float = Field(0.0, ge=0, le=MOST_FAULT_OHM)
    duration_s: float | None = Field(None, gt=0, le=_LONGEST_FAULT_S)


def parse_command(body: bytes) -> tuple[str, dict[str, Any]]:
    """The button, and its arguments."""
    try:
        data = json.loads(body)
        table = _Fault if data["button"] == "fault" else _Plain
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError('send a JSON object, like {"button": "reset"}') from None
    checked = validate(table, data, "the command")
    return checked.button, checked.model_dump(exclude={"button"})
