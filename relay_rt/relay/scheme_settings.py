"""The tables of line protection: pilot, overcurrent, recloser and breaker failure."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relay_rt.base.table import Table
from relay_rt.relay.kernels import lib

_MOST_AMPS = 1e6

CurveName = Literal[
    "iec-standard",
    "iec-very",
    "iec-extremely",
    "ieee-moderately",
    "ieee-very",
    "ieee-extremely",
    "definite",
]
DeadTime = Annotated[float, Field(ge=0.1, le=600)]


class Pilot(Table):
    scheme: Literal["pott", "putt", "dcb", "dutt"] = Field(
        description="Permissive overreach or underreach, blocking, or direct underreach."
    )
    guard_s: float | None = Field(
        None,
        ge=0,
        le=1,
        description="How long a fault behind holds pott and dcb. Unset, 5 and 6 cycles.",
    )
    wait_s: float | None = Field(
        None,
        ge=0,
        le=1,
        description="How long dcb waits for a block, and dutt's RECEIVE must last. "
        "Unset, 2 cycles and half a cycle.",
    )
    echo: bool = Field(True, description="With pott, an end that sees nothing returns RECEIVE.")
    weak_infeed: bool = Field(False, description="An end that echoes trips if its voltage is low.")
    by_ground: bool = Field(
        True, description="A forward `overcurrent.ground` acts in the scheme as zone 2 does."
    )
    by_phase: bool = Field(False, description="Also send and receive a bit for each phase.")

    @model_validator(mode="after")
    def _check_scheme(self) -> Self:
        if self.weak_infeed and not (self.scheme == "pott" and self.echo):
            raise ValueError('weak_infeed trips on an echo; set scheme = "pott" and echo = true')
        if self.by_phase and self.scheme == "dcb":
            raise ValueError("by_phase: a block names no phases; choose another scheme")
        return self


class Curve(Table):
    pickup_a: float = Field(ge=0.001, le=_MOST_AMPS, description="RMS, primary.")
    curve: CurveName = Field("iec-standard", description="How the time falls with the current.")
    dial: float = Field(
        0.1, ge=0, le=600, description="The time multiplier; for definite, the seconds."
    )
    direction: Literal["none", "forward", "reverse"] = Field(
        "none", description="The way that the fault must lie."
    )
    reset: Literal["disc", "instant"] = Field(
        "disc", description="Below the pickup, an inverse curve runs back slowly, or at once."
    )

    @model_validator(mode="after")
    def _check_dial(self) -> Self:
        if self.dial == 0 and self.curve != "definite":
            raise ValueError('dial: 0 leaves no curve; raise it, or set curve = "definite"')
        return self


class Overcurrent(Table):
    phase: Curve | None = Field(None, description="On the largest phase current.")
    ground: Curve | None = Field(None, description="On 3I0.")
    negative: Curve | None = Field(None, description="On 3I2.")


class Recloser(Table):
    dead_s: tuple[DeadTime, ...] = Field(
        (0.5,),
        min_length=1,
        max_length=lib.RR_MAX_SHOTS,
        description="From the end of the current to CLOSE; one for each shot.",
    )
    single_pole_dead_s: DeadTime | None = Field(
        None, description="The same with one pole open. Unset, the first of dead_s."
    )
    reclaim_s: float = Field(
        15, ge=0.5, le=3600, description="A trip this soon after CLOSE counts as the same fault."
    )
    close_on: tuple[Literal["dead-line", "synchronism"], ...] = Field(
        (), max_length=2, description="Three poles close only if one of these holds. Empty, always."
    )
    vts: Literal["bus", "line"] = Field(
        "bus", description="The side of the breaker that va, vb and vc are on; vs is on the other."
    )
    angle_deg: float = Field(30, ge=1, le=80, description="The widest angle for synchronism.")
    slip_hz: float = Field(0.05, ge=0.005, le=1, description="The fastest slip for it.")
    closing_s: float = Field(0.06, ge=0, le=1, description="The breaker's time to close.")
    wait_s: float = Field(
        2, ge=0.2, le=600, description="How long it waits for a check, or for the poles to close."
    )
    pulse_s: float = Field(0.1, ge=0.02, le=0.2, description="How long CLOSE lasts.")

    @property
    def needs_vs(self) -> bool:
        return "synchronism" in self.close_on or (bool(self.close_on) and self.vts == "bus")


class BreakerFailure(Table):
    delay_s: float = Field(0.15, ge=0.02, le=10, description="From TRIP to BREAKER_FAILED.")
    retrip_s: float | None = Field(
        None, ge=0, le=10, description="From TRIP to RETRIP. Unset, half of delay_s."
    )
    current_a: float | None = Field(
        None,
        ge=0.001,
        le=_MOST_AMPS,
        description="A pole with less has opened. Unset, line.min_current_a.",
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.retrip_s is not None and self.retrip_s > self.delay_s:
            raise ValueError(f"retrip_s: comes after delay_s; make it {self.delay_s:g} or less")
        return self
