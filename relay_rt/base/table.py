"""The base of every settings table, and validation errors in a user's words."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from relay_rt.base.elsewhere import homes_of
from relay_rt.base.errors import InputError, suggest

_MOST_PROBLEMS_SHOWN = 8
_LONGEST_VALUE_SHOWN = 60
_MOST_HOMES = 2  # a key that many tables have says nothing of where it was meant


class Table(BaseModel):
    """A TOML table: immutable, finite, and with no unknown keys.

    A check across keys raises ValueError from a validator; its text reaches the user as it is.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in fields:
                problem = f"unknown key; {suggest(str(key), fields)}"
            elif isinstance(value, bool) and fields[key].annotation in (int, float, float | None):
                problem = "should be a number, not true or false"
            else:
                continue
            raise PydanticCustomError("bad_key", "{problem}", {"key": key, "problem": problem})
        return data


TableT = TypeVar("TableT", bound=Table)


def validate(table: type[TableT], data: Mapping[str, Any], origin: str) -> TableT:
    """Check `data`, naming `origin` (a file, mostly) and the key in each complaint."""
    try:
        return table.model_validate(data)
    except ValidationError as error:
        shown = error.errors()[:_MOST_PROBLEMS_SHOWN]
        problems = [_explain(problem, data) + _elsewhere(problem, table) for problem in shown]
        raise InputError("\n".join(f"{origin}: {problem}" for problem in problems)) from None


def _elsewhere(problem: ErrorDetails, table: type[Table]) -> str:
    context = problem.get("ctx", {})
    if problem["type"] != "bad_key" or not context["problem"].startswith("unknown"):
        return ""
    homes = homes_of(str(context["key"]), table)
    return f" (there is {' and '.join(homes)})" if 0 < len(homes) <= _MOST_HOMES else ""


def _explain(problem: ErrorDetails, data: Mapping[str, Any]) -> str:
    context = problem.get("ctx", {})
    key = _dotted_key(problem, data)
    given = repr(problem["input"])[:_LONGEST_VALUE_SHOWN]
    match problem["type"]:
        case "bad_key":
            key, text = f"{key}.{context['key']}", context["problem"]
        case "missing":
            text = "missing; add it"
        case "value_error":
            text = str(context["error"])
        case "union_tag_invalid":
            known = context["expected_tags"].replace("'", "").split(", ")
            key = f"{key}.{context['discriminator']}".replace("'", "")
            text = f"{context['tag']!r} is unknown; {suggest(context['tag'], known)}"
        case "union_tag_not_found":
            key, text = f"{key}.{context['discriminator']}".replace("'", ""), "missing; add it"
        case "model_type" | "model_attributes_type" | "dict_type":
            text = f"should be a table of keys, not {given}"
        case _:
            text = f"{problem['msg'].removeprefix('Input ')}, not {given}"
    key = key.lstrip(".")
    return f"{key}: {text}" if key else text


def _dotted_key(problem: ErrorDetails, data: object) -> str:
    """The key as the user wrote it, without the union tags that pydantic adds to a location."""
    parts: list[str] = []
    for depth, step in enumerate(problem["loc"], start=1):
        if isinstance(data, Mapping) and step in data:
            data = data[step]
        elif isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data, step = data[step], step + 1
        elif not (problem["type"] == "missing" and depth == len(problem["loc"])):
            continue
        parts.append(str(step))
    return ".".join(parts)


def check_channel(value: object) -> object:
    if value is None or isinstance(value, str) or (type(value) is int and value >= 1):
        return value
    raise ValueError(f"should be a name in quotes or a position from 1, not {value!r:.60}")
