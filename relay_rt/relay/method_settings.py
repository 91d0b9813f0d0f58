"""The [swing.<name>] tables of the published methods. The kernels work out what is left unset."""

from typing import Self

from pydantic import Field, model_validator

from relay_rt.base.table import Table

_LEAST_OHM = 0.01
_MOST_OHM = 100_000.0


class Fzc(Table):
    bus_voltage_pu: float = Field(1.0, ge=0.5, le=1.5, description="Of the infinite bus.")
    hold_s: float = Field(
        0.05, ge=0, le=1, description="How long the speed keeps its new sign to count as crossed."
    )


class Superimposed(Table):
    th1_pu: float = Field(0.2, ge=0.01, le=1, description="A deeper dip is a fault at once.")
    th2_pu: float = Field(0.1, ge=0.005, le=1, description="A shallower dip is no fault.")
    th3_pu: float = Field(
        -0.08, ge=-1, le=-0.001, description="With k1 - k2 below this, the fall has stopped."
    )
    m: float = Field(1.2, ge=1, le=2, description="A fast swing has k1 + k2 above m times th1_pu.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.th2_pu > self.th1_pu:
            raise ValueError(f"th2_pu is above th1_pu; make it {self.th1_pu:g} or less")
        return self


class Blinder(Table):
    inner_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="From the line to each inner blinder. Unset, 1.1 times zone 3's radius.",
    )
    outer_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="From the line to each outer blinder. Unset, 1.25 times the inner.",
    )
    local_source_ohm: float | None = Field(
        None, ge=0, le=_MOST_OHM, description="The source behind the relay. Unset, half the line."
    )
    remote_source_ohm: float | None = Field(
        None, ge=0, le=_MOST_OHM, description="The source at the far end. Unset, half the line."
    )
    slip_hz: float = Field(2.0, ge=0.1, le=15, description="The fastest slip to block.")
    timer_s: float | None = Field(
        None,
        ge=0.001,
        le=1,
        description="A slower crossing is a swing. Unset, it follows from the sources and slip_hz.",
    )
    unblock_s: float = Field(2.0, ge=0.1, le=60, description="The longest that one block lasts.")

    @model_validator(mode="after")
    def _check_nesting(self) -> Self:
        if self.inner_ohm and self.outer_ohm and self.outer_ohm <= self.inner_ohm:
            raise ValueError(f"outer_ohm is within inner_ohm; make it more than {self.inner_ohm:g}")
        return self


class Tmf(Table):
    sum_a: float | None = Field(
        None,
        ge=0.001,
        le=1e7,
        description="A fault's least sum of gaps over a cycle's 32 points. "
        "Unset, it follows from the voltage and zone 3's reach.",
    )
    angle_deg: float | None = Field(
        None,
        ge=0,
        le=90,
        description="A fault's least impedance angle. Unset, midway from load's to the line's.",
    )


class Dvdt(Table):
    fall_pu_s: float | None = Field(
        None,
        ge=0.01,
        le=60,
        description="A faster fall in voltage is a fault. Unset, it follows from zone 3's reach.",
    )
