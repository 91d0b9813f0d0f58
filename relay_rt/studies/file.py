"""The tables of a study file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table, validate
from relay_rt.base.toml_file import read_toml, with_overrides

FORMAT = 1
MOST_CASES = 200_000  # each keeps its settings in memory: about 20 kB

Origin = Literal["start", "fault", "clearing"] | Annotated[float, Field(ge=0, strict=True)]
Text = Annotated[str, Field(max_length=4096, pattern=r"^[^\x00]*$")]


class Span(Table):
    first: float = Field(alias="from", description="The first value.")
    last: float = Field(alias="to", description="The last value.")
    count: int = Field(ge=2, le=MOST_CASES, description="How many, evenly spaced.")


class Shared(Table):
    """What the top of the file gives every case, and a case may change."""

    base: Text | None = Field(None, description="A settings file, or a shipped name.")
    records: Text | None = Field(None, description="A record, or a folder of them, to play.")
    methods: tuple[str, ...] = Field((), description="The swing methods; unset, the base's own.")
    loop: Literal["closed", "open"] = Field(
        "closed", description="Whether TRIP opens the simulated breaker."
    )
    time_from: Origin = Field("start", description="What measured times are counted from.")
    set: dict[str, Any] = Field({}, description="Settings to override, as with --set.")
    sweep: dict[str, Any] = Field({}, description="Values for each key, in every combination.")
    zip: tuple[dict[str, Any], ...] = Field((), description="Sweeps whose keys move together.")
    expect: dict[str, Any] = Field({}, description="What each measure must be.")
    published: dict[str, Any] = Field({}, description="Values to print beside the measures.")

    @field_validator("time_from", mode="wrap")
    @classmethod
    def _check_origin(cls, given: object, check: Callable[[object], Origin]) -> Origin:
        try:
            return check(given)
        except ValueError:
            raise ValueError('give "start", "fault", "clearing" or a time in seconds') from None


class Entry(Shared):
    name: Text = Field(description="What the tables call it.")


class Statistics(Table):
    measure: str = Field(description="The measure to summarise.")
    by: tuple[str, ...] = Field((), description="The columns whose values make a group.")


class Plot(Table):
    x: str = Field(description="A swept key, a label or a measure.")
    y: str = Field(description="A measure.")
    by: tuple[str, ...] = Field((), description="The columns whose values make a curve.")
    where: dict[str, Any] = Field({}, description="Only the rows with these values.")
    title: Text = Field("", description="The heading.")


class StudyFile(Shared):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's layout.")
    title: Text = Field("", description="The heading of the tables.")
    measures: tuple[str, ...] = Field(
        ("trip", "trip_s", "block_s", "verdict"), description="The columns of results."
    )
    cases: tuple[Entry, ...] = Field((), description="Named cases; unset, the top is the case.")
    statistics: tuple[Statistics, ...] = Field((), description="Tables of medians and extremes.")
    plots: tuple[Plot, ...] = Field((), description="Plots for the HTML summary.")

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        seen = set()
        for case in self.cases:
            if case.name in seen:
                raise ValueError(f"cases: two are named {case.name!r}; rename one")
            seen.add(case.name)
        return self


def load_study(path: Path, overrides: Mapping[str, Any]) -> StudyFile:
    data = with_overrides(read_toml(path), overrides)
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(f"{path}: format: {version} is from a later relay-rt; upgrade")
    if "line" in data:
        raise InputError(f'{path}: settings, not a study; in a new file, put base = "{path.name}"')
    return validate(StudyFile, data, str(path))


def _is_span(table: Mapping[str, Any]) -> bool:
    """A line has `from` and `to` as well, but a sweep gives those lists."""
    return any(key in table and not isinstance(table[key], list | dict) for key in ("from", "to"))


def dotted(table: Mapping[str, Any], keep_spans: bool = False) -> dict[str, Any]:
    """Nested tables as dotted keys, so that `a.b = 1` and `"a.b" = 1` mean the same."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and not (keep_spans and _is_span(value)):
            flat |= {f"{key}.{rest}": item for rest, item in dotted(value, keep_spans).items()}
        else:
            flat[key] = value
    return flat
