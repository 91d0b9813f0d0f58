"""The tables of a system file: one for each kind of element."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relay_rt.base.table import Table
from relay_rt.simulator.controls import Exciter, Governor
from relay_rt.simulator.events import Name

# A closed switch. It is a thousandth of a short line, and keeps the matrix well conditioned.
LEAST_PU = 1e-5
MOST_PU = 1000.0
MOST_MVA = 1e6
_LONGEST_LINE_RAD = 3.14  # half a wavelength, or 2,500 km at 60 Hz
_MOST_HARMONICS = 12  # each costs a sine and a cosine a step
# Typical of overhead lines, for files that give no zero-sequence data.
_LINE_Z0_RATIO = 3.0
_LINE_B0_RATIO = 0.6
_MOST_DAMPING_PER_S = 1e4  # with more, Euler's rule would overshoot
_SHORTEST_WINDING_S = 0.005  # a hundred steps, since Euler's rule advances the rotor


def with_default(r: float | None, x: float | None, default: complex) -> complex:
    return complex(default.real if r is None else r, default.imag if x is None else x)


class Bus(Table):
    voltage_kv: float = Field(ge=0.01, le=2000, description="Nominal voltage, line to line.")
    start_pu: float | None = Field(
        None, ge=0.5, le=1.5, description="The load flow's first guess at its voltage."
    )
    start_deg: float = Field(
        0.0, ge=-360, le=360, description="That guess's angle. The slack machine's bus keeps it."
    )


class Series(Table):
    from_bus: Name = Field(alias="from", description="The bus at one end.")
    to_bus: Name = Field(alias="to", description="The bus at the other end.")
    r_pu: float = Field(0.0, ge=0, le=MOST_PU, description="Positive-sequence resistance.")
    x_pu: float = Field(ge=LEAST_PU, le=MOST_PU, description="Positive-sequence reactance.")

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"both ends are at bus {self.to_bus}; change one")
        return self


class Line(Series):
    b_pu: float = Field(0.0, ge=0, le=MOST_PU, description="Charging of the whole line: B.")
    r0_pu: float | None = Field(
        None, ge=0, le=MOST_PU, description="Zero-sequence resistance. Unset, 3 r_pu."
    )
    x0_pu: float | None = Field(
        None, ge=LEAST_PU, le=MOST_PU, description="Zero-sequence reactance. Unset, 3 x_pu."
    )
    b0_pu: float | None = Field(
        None, ge=LEAST_PU, le=MOST_PU, description="Zero-sequence charging. Unset, 0.6 b_pu."
    )
    model: Literal["pi", "travelling-wave"] = Field(
        "pi", description="Lumped in a π section, or spread evenly along the line."
    )
    between_voltages: bool = Field(
        False, description="Its buses' nominal voltages may differ, as in some equivalents."
    )

    @property
    def zero_pu(self) -> complex:
        return with_default(self.r0_pu, self.x0_pu, _LINE_Z0_RATIO * complex(self.r_pu, self.x_pu))

    @property
    def zero_charging_pu(self) -> float:
        return self.b0_pu or _LINE_B0_RATIO * self.b_pu

    @model_validator(mode="after")
    def _check_waves(self) -> Self:
        if self.model == "pi":
            return self
        if self.b_pu < LEAST_PU:
            raise ValueError("a travelling-wave line needs its charging; give b_pu")
        longest = max(self.x_pu, self.x0_pu or 0) * max(self.b_pu, self.b0_pu or 0)
        if longest > _LONGEST_LINE_RAD**2:
            raise ValueError("longer than half a wavelength; check its reactances and charging")
        return self


class Coupling(Table):
    """Two lines between the same buses, side by side all the way."""

    lines: list[Name] = Field(min_length=2, max_length=2, description="The two lines' names.")
    r0_pu: float = Field(0.0, ge=0, le=MOST_PU, description="Zero-sequence mutual resistance.")
    x0_pu: float = Field(ge=0, le=MOST_PU, description="Zero-sequence mutual reactance.")


class SeriesCapacitor(Series):
    x_pu: float = Field(ge=LEAST_PU, le=MOST_PU, description="Its reactance, without the sign.")


class Transformer(Series):
    x_pu: float = Field(
        ge=-MOST_PU,
        le=MOST_PU,
        description="Leakage reactance. It may be negative in one leg of a three-winding star.",
    )
    windings: Literal["delta-wye", "wye-wye"] = Field(
        description="The `from` winding, then `to`. Wyes are grounded, and lead a delta by 30°."
    )
    ratio: float = Field(1.0, ge=0.5, le=2, description="The tap of the `from` winding.")
    shift_deg: float = Field(
        0.0, ge=-180, le=180, description="A phase shifter's angle, by which `from` leads."
    )


class Source(Table):
    """A fixed voltage behind an impedance: by default an infinite bus."""

    bus: Name = Field(description="The bus it feeds.")
    voltage_pu: float = Field(ge=0.5, le=1.5, description="The voltage behind the impedance.")
    angle_deg: float = Field(0.0, ge=-180, le=180, description="That voltage's angle.")
    r_pu: float = Field(0.0, ge=0, le=MOST_PU, description="Positive-sequence resistance.")
    x_pu: float = Field(
        LEAST_PU, ge=LEAST_PU, le=MOST_PU, description="Positive-sequence reactance."
    )
    r0_pu: float | None = Field(
        None, ge=0, le=MOST_PU, description="Zero-sequence resistance. Unset, r_pu."
    )
    x0_pu: float | None = Field(
        None, ge=LEAST_PU, le=MOST_PU, description="Zero-sequence reactance. Unset, x_pu."
    )
    harmonics: dict[Annotated[int, Field(ge=2, le=50)], Annotated[float, Field(ge=-1, le=1)]] = (
        Field(
            {}, max_length=_MOST_HARMONICS, description="By order, each as a share of `voltage_pu`."
        )
    )


class Load(Table):
    """It draws this power in the load flow, and is a constant impedance from then on."""

    bus: Name = Field(description="The bus it draws from.")
    power_mw: float = Field(
        ge=-MOST_MVA, le=MOST_MVA, description="Active power; negative feeds the system."
    )
    reactive_mvar: float = Field(
        0.0, ge=-MOST_MVA, le=MOST_MVA, description="Reactive power; negative is capacitive."
    )


class Shunt(Table):
    """A grounded constant impedance that draws this power at 1 pu."""

    bus: Name = Field(description="The bus it draws from.")
    power_mw: float = Field(0.0, ge=0, le=MOST_MVA, description="Active power.")
    reactive_mvar: float = Field(
        0.0, ge=-MOST_MVA, le=MOST_MVA, description="Reactive power; negative is capacitive."
    )


class Inverter(Table):
    """A grid-following inverter with no neutral. Per unit is on its own rating."""

    bus: Name = Field(description="The bus at its terminals.")
    rating_mva: float = Field(ge=0.001, le=MOST_MVA, description="The base of its per unit.")
    power_mw: float = Field(ge=-MOST_MVA, le=MOST_MVA, description="Active output.")
    reactive_mvar: float = Field(0.0, ge=-MOST_MVA, le=MOST_MVA, description="Reactive output.")
    limit_pu: float = Field(1.2, ge=0.1, le=3, description="The most current in any phase.")
    positive_gain: float = Field(
        2.0, ge=0, le=6, description="Reactive current for each unit that V1 moves beyond 0.1 pu."
    )
    negative_gain: float = Field(
        2.0, ge=0, le=6, description="I2, leading V2 by 90°, for each unit of V2. 0 gives no I2."
    )
    response_s: float = Field(0.01, ge=0.005, le=1, description="The lag of its current.")


class Axis(Table):
    x_pu: float = Field(gt=0, le=20, description="Synchronous reactance.")
    x_transient_pu: float = Field(gt=0, le=20, description="Transient reactance.")
    transient_s: float = Field(
        ge=_SHORTEST_WINDING_S, le=1e6, description="Transient open-circuit time constant."
    )
    subtransient_s: float = Field(
        ge=_SHORTEST_WINDING_S, le=10, description="Subtransient open-circuit time constant."
    )


class Machine(Table):
    """A synchronous machine with an ungrounded neutral. Per unit is on its own rating."""

    bus: Name = Field(description="The bus at its terminals.")
    rating_mva: float = Field(ge=0.001, le=MOST_MVA, description="The base of its per unit.")
    power_mw: float | None = Field(
        None,
        ge=-MOST_MVA,
        le=MOST_MVA,
        description="Output. In a system without sources, one machine leaves it unset: the slack.",
    )
    voltage_pu: float = Field(ge=0.5, le=1.5, description="Terminal voltage in the load flow.")
    inertia_s: float = Field(ge=0.1, le=1e6, description="The inertia constant H.")
    damping_pu: float = Field(0.0, ge=0, le=1e5, description="Torque for each unit of slip.")
    r_pu: float = Field(0.0, ge=0, le=1, description="Stator resistance.")
    x_leakage_pu: float = Field(0.0, ge=0, le=20, description="Stator leakage reactance.")
    x_subtransient_pu: float = Field(
        ge=0.001,
        le=20,
        description="Subtransient reactance of both axes, or a classical machine's only one.",
    )
    d: Axis | None = Field(None, description="The direct axis. A classical machine has no axes.")
    q: Axis | None = Field(None, description="The quadrature axis.")
    saturation: float = Field(
        0.0, ge=0, le=1e4, description="B in S = B (flux - A)² / flux, above a flux of A."
    )
    saturation_start_pu: float = Field(0.8, ge=-10, le=2, description="A in that formula.")
    exciter: Exciter | None = Field(None, description="Unset, the field voltage is constant.")
    governor: Governor | None = Field(None, description="Unset, the shaft torque is constant.")

    @model_validator(mode="after")
    def _check_reactances(self) -> Self:
        if self.damping_pu > _MOST_DAMPING_PER_S * self.inertia_s:
            raise ValueError(
                f"damping_pu should be at most {_MOST_DAMPING_PER_S:g} times inertia_s"
            )
        if self.x_leakage_pu >= self.x_subtransient_pu:
            raise ValueError("x_leakage_pu should be less than x_subtransient_pu")
        if self.d is None or self.q is None:
            if self.d or self.q or self.exciter or self.saturation:
                raise ValueError(
                    "give both d and q; a classical machine has neither, nor exciter or saturation"
                )
            return self
        for name, axis in (("d", self.d), ("q", self.q)):
            rising = (
                ("x_subtransient_pu", self.x_subtransient_pu),
                (f"{name}.x_transient_pu", axis.x_transient_pu),
                (f"{name}.x_pu", axis.x_pu),
            )
            for (lesser, low), (greater, high) in pairwise(rising):
                if low > high:
                    raise ValueError(f"{lesser} should be no more than {greater}")
            if axis.subtransient_s > axis.transient_s:
                raise ValueError(f"{name}.subtransient_s should be no more than {name}.transient_s")
        return self
