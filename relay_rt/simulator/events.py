"""The `[[source.events]]` of a scenario: what happens to the system, other than faults."""

from typing import Annotated, Literal

from pydantic import Field

from relay_rt.base.table import Table

LONGEST_RUN_S = 1e7  # months: a soak test is bounded by its user's patience

# Buses are often known by number, and `bus = 7` means `bus = "7"`.
Name = Annotated[str, Field(min_length=1, max_length=64, coerce_numbers_to_str=True)]
Poles = Literal["a", "b", "c", "ab", "bc", "ca", "abc"]


class _Timed(Table):
    start_s: float = Field(ge=0, le=LONGEST_RUN_S, description="When it happens.")


class LoadStep(_Timed):
    kind: Literal["load"] = Field(description="A load changes.")
    load: Name = Field(description="The load's name.")
    scale: float = Field(
        ge=0, le=100, description="Its admittance from then on, as a multiple of the load flow's."
    )


class MachineOutage(_Timed):
    kind: Literal["machine"] = Field(description="A machine is disconnected for good.")
    machine: Name = Field(description="The machine's name.")


class LineOutage(_Timed):
    kind: Literal["line"] = Field(description="A line's breakers open.")
    line: Name = Field(description="The line's name.")
    bus: Name | None = Field(None, description="The one end that opens. Unset, both do.")
    poles: Poles = Field("abc", description="The poles that open, each at its next current zero.")
    duration_s: float | None = Field(
        None, gt=0, le=LONGEST_RUN_S, description="They reclose after this. Unset, they stay open."
    )


class Slip(_Timed):
    kind: Literal["slip"] = Field(description="A source's frequency changes.")
    source: Name = Field(description="The source's name.")
    slip_hz: float = Field(
        ge=-20, le=20, description="Its frequency from then on, less the one the system started at."
    )
    ramp_s: float = Field(
        0.0, ge=0, le=LONGEST_RUN_S, description="How long it takes to get there, at a steady rate."
    )


Event = Annotated[LoadStep | MachineOutage | LineOutage | Slip, Field(discriminator="kind")]
