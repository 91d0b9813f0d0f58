"""The `[source]` table of a simulated run: the system, the relay's place, and what happens."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from relay_rt.base.table import Table
from relay_rt.base.toml_file import locate
from relay_rt.simulator.events import LONGEST_RUN_S, Event, Name, Poles
from relay_rt.simulator.instrument_settings import Ct, Cvt

_MOST_FAULTS = 100
_MOST_EVENTS = 100
MOST_FAULT_OHM = 1e6
HOLDING_A = 50.0  # above what the sound phases of most lines feed into an open one

FaultKind = Literal["ag", "bg", "cg", "ab", "bc", "ca", "abg", "bcg", "cag", "abc", "abcg"]


class Arc(Table):
    length_m: float = Field(gt=0, le=100, description="The arc's length.")
    volts_per_m: float | None = Field(
        None, gt=0, le=1e4, description="A constant r.m.s. gradient. Unset, Warrington's formula."
    )


class Fault(Table):
    kind: FaultKind = Field(description="The phases it joins, and g for ground.")
    bus: Name | None = Field(None, description="The bus it strikes. Give this or `line`.")
    line: Name | None = Field(None, description="The line it strikes. Give this or `bus`.")
    position: float = Field(
        0.5, ge=0, le=1, description="How far along the line: 0 at its `from` bus, 1 at `to`."
    )
    resistance_ohm: float = Field(
        0.0,
        ge=0,
        le=MOST_FAULT_OHM,
        description="To ground (ag, bcg), between the phases (bc), or in each phase (abc, abcg).",
    )
    start_s: float = Field(ge=0, le=LONGEST_RUN_S, description="When it strikes.")
    duration_s: float | None = Field(
        None,
        gt=0,
        le=LONGEST_RUN_S,
        description="After this each phase clears at its next current zero. Unset, it stays.",
    )
    opens_line: Name | None = Field(
        None, description="A line that opens at both ends when `duration_s` is over."
    )
    arc: Arc | None = Field(None, description="An arc in series with `resistance_ohm`.")
    deionising_s: float | None = Field(
        None,
        ge=0.02,  # over half a cycle, in which any current passes through zero
        le=100,
        description="It goes out once its current has stayed under `holding_a` for this long.",
    )
    holding_a: float = Field(
        HOLDING_A, ge=0.01, le=1e4, description="The least r.m.s. current that keeps an arc alight."
    )

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.bus is None) == (self.line is None):
            raise ValueError("give either bus or line")
        if self.opens_line is not None and self.duration_s is None:
            raise ValueError("opens_line needs duration_s, which says when; add it")
        return self


class SimulatorSource(Table):
    kind: Literal["simulator"] = Field(description="The built-in simulator.")
    system: str = Field(
        min_length=1,
        pattern=r"^[^\x00]*$",
        description="A shipped system's name, or a path relative to this file.",
    )
    seconds: float = Field(5.0, gt=0, le=LONGEST_RUN_S, description="How long the run lasts.")
    relay_bus: Name = Field(description="The bus where the relay measures voltage.")
    relay_line: Name = Field(description="The line it protects, which ends at `relay_bus`.")
    breaker_time_s: float = Field(
        0.033,
        ge=0,
        le=1,
        description="From TRIP until the contacts part. Each pole then opens at a current zero.",
    )
    closing_time_s: float = Field(0.06, ge=0, le=1, description="From CLOSE until they touch.")
    single_pole: bool = Field(
        False, description="Each pole follows its own TRIP_A, TRIP_B or TRIP_C, and not TRIP."
    )
    stuck_poles: Poles | None = Field(
        None, description="The relay's poles that open only on BREAKER_FAILED, by its neighbours."
    )
    vts: Literal["bus", "line"] = Field(
        "bus", description="The side of the breaker that va, vb and vc are on; vs is on the other."
    )
    faults: tuple[Fault, ...] = Field(
        (), max_length=_MOST_FAULTS, description="The faults of the run, in any order."
    )
    events: tuple[Event, ...] = Field(
        (), max_length=_MOST_EVENTS, description="Load steps, outages and slips, in any order."
    )
    cvt: Cvt | None = Field(None, description="Capacitive VTs. Unset, the VTs are ideal.")
    ct: Ct | None = Field(None, description="CTs that saturate. Unset, the CTs are ideal.")
    changes: dict[str, Any] = Field(
        {}, description="Values that replace the system file's, under the same keys."
    )

    def beside(self, folder: Path) -> Self:
        """This table with `system` found from `folder`, where its settings file is."""
        path = locate(self.system, "systems", folder)
        return self.model_copy(update={"system": str(path.absolute())})
