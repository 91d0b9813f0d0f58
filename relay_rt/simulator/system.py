"""A power system file. Each element is a table under its own name, so errors name it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from relay_rt.base.errors import InputError, suggest
from relay_rt.base.table import Table, validate
from relay_rt.base.toml_file import read_toml, with_overrides
from relay_rt.simulator.controls import Exciter, Governor
from relay_rt.simulator.events import Name

FORMAT = 1
# The load flow is dense, and takes seconds at these sizes.
MOST_BUSES = 500
_MOST_ELEMENTS = 1000
# A closed switch. It is a thousandth of a short line, and keeps the matrix well conditioned.
LEAST_PU = 1e-5
MOST_PU = 1000.0
_MOST_MVA = 1e6
_LONGEST_LINE_RAD = 3.14  # half a wavelength, or 2,500 km at 60 Hz
_MOST_HARMONICS = 12  # each costs a sine and a cosine a step
# Typical of overhead lines, for files that give no zero-sequence data.
_LINE_Z0_RATIO = 3.0
_LINE_B0_RATIO = 0.6
_TIGHTEST_COUPLING = 0.99  # at 1, two lines would be one conductor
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
        ge=-_MOST_MVA, le=_MOST_MVA, description="Active power; negative feeds the system."
    )
    reactive_mvar: float = Field(
        0.0, ge=-_MOST_MVA, le=_MOST_MVA, description="Reactive power; negative is capacitive."
    )


class Shunt(Table):
    """A grounded constant impedance that draws this power at 1 pu."""

    bus: Name = Field(description="The bus it draws from.")
    power_mw: float = Field(0.0, ge=0, le=_MOST_MVA, description="Active power.")
    reactive_mvar: float = Field(
        0.0, ge=-_MOST_MVA, le=_MOST_MVA, description="Reactive power; negative is capacitive."
    )


class Inverter(Table):
    """A grid-following inverter with no neutral. Per unit is on its own rating."""

    bus: Name = Field(description="The bus at its terminals.")
    rating_mva: float = Field(ge=0.001, le=_MOST_MVA, description="The base of its per unit.")
    power_mw: float = Field(ge=-_MOST_MVA, le=_MOST_MVA, description="Active output.")
    reactive_mvar: float = Field(0.0, ge=-_MOST_MVA, le=_MOST_MVA, description="Reactive output.")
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
    rating_mva: float = Field(ge=0.001, le=_MOST_MVA, description="The base of its per unit.")
    power_mw: float | None = Field(
        None,
        ge=-_MOST_MVA,
        le=_MOST_MVA,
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


class System(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's layout.")
    frequency_hz: float = Field(ge=45, le=65, description="Reactances hold at this frequency.")
    running_hz: float | None = Field(
        None, ge=40, le=70, description="The frequency it runs at. Unset, frequency_hz."
    )
    base_mva: float = Field(ge=0.001, le=_MOST_MVA, description="The base of per unit values.")
    buses: dict[Name, Bus] = Field(min_length=2, max_length=MOST_BUSES, description="By name.")
    lines: dict[Name, Line] = Field(min_length=1, max_length=_MOST_ELEMENTS, description="By name.")
    transformers: dict[Name, Transformer] = Field(
        {}, max_length=_MOST_ELEMENTS, description="By name."
    )
    machines: dict[Name, Machine] = Field({}, max_length=_MOST_ELEMENTS, description="By name.")
    sources: dict[Name, Source] = Field({}, max_length=_MOST_ELEMENTS, description="By name.")
    loads: dict[Name, Load] = Field({}, max_length=_MOST_ELEMENTS, description="By name.")
    shunts: dict[Name, Shunt] = Field({}, max_length=_MOST_ELEMENTS, description="By name.")
    series_capacitors: dict[Name, SeriesCapacitor] = Field(
        {}, max_length=_MOST_ELEMENTS, description="By name."
    )
    inverters: dict[Name, Inverter] = Field({}, max_length=_MOST_ELEMENTS, description="By name.")
    couplings: dict[Name, Coupling] = Field({}, max_length=_MOST_ELEMENTS, description="By name.")

    @property
    def speed_pu(self) -> float:
        return (self.running_hz or self.frequency_hz) / self.frequency_hz

    def _bus_keys(self) -> Iterator[tuple[str, str]]:
        for group in ("lines", "transformers", "series_capacitors"):
            for name, series in getattr(self, group).items():
                yield f"{group}.{name}.from", series.from_bus
                yield f"{group}.{name}.to", series.to_bus
        for group in ("machines", "sources", "loads", "shunts", "inverters"):
            for name, element in getattr(self, group).items():
                yield f"{group}.{name}.bus", element.bus

    @model_validator(mode="after")
    def _check_buses(self) -> Self:
        for key, bus in self._bus_keys():
            if bus not in self.buses:
                raise ValueError(f"{key}: there is no bus {bus!r}; {suggest(bus, self.buses)}")
        for name, line in self.lines.items():
            near, far = self.buses[line.from_bus], self.buses[line.to_bus]
            if near.voltage_kv != far.voltage_kv and not line.between_voltages:
                raise ValueError(
                    f"lines.{name}: joins {near.voltage_kv:g} kV to {far.voltage_kv:g} kV; "
                    "mend a bus's voltage_kv, or make it a transformer"
                )
        return self

    @model_validator(mode="after")
    def _check_couplings(self) -> Self:
        coupled = set()
        for name, coupling in self.couplings.items():
            key = f"couplings.{name}"
            for line in coupling.lines:
                if line not in self.lines:
                    hint = suggest(line, self.lines)
                    raise ValueError(f"{key}.lines: there is no line {line!r}; {hint}")
                if line in coupled:
                    raise ValueError(f"{key}.lines: {line} is coupled twice; name it once")
                if self.lines[line].model != "pi":
                    raise ValueError(f'{key}.lines: only π lines couple; give {line} model = "pi"')
                coupled.add(line)
            one, other = (self.lines[line] for line in coupling.lines)
            if {one.from_bus, one.to_bus} != {other.from_bus, other.to_bus}:
                raise ValueError(
                    f"{key}.lines: they join different buses; end both where they part"
                )
            for part, mutual, most in (
                ("r0_pu", coupling.r0_pu, (one.zero_pu.real * other.zero_pu.real) ** 0.5),
                ("x0_pu", coupling.x0_pu, (one.zero_pu.imag * other.zero_pu.imag) ** 0.5),
            ):
                if mutual > _TIGHTEST_COUPLING * most:
                    raise ValueError(f"{key}.{part}: should be less than the lines' own, {most:g}")
        return self

    @model_validator(mode="after")
    def _check_stars(self) -> Self:
        for name, leg in self.transformers.items():
            if leg.x_pu >= LEAST_PU:
                continue
            legs = [t.x_pu for t in self.transformers.values() if t.to_bus == leg.to_bus]
            alone = sum(bus == leg.to_bus for _, bus in self._bus_keys()) == len(legs)
            if not (alone and is_sound_star(legs)):
                raise ValueError(
                    f"transformers.{name}.x_pu: should be greater than or equal to {LEAST_PU:g}, "
                    "but in a star: a `to` bus with only transformers, which outweigh this one"
                )
        return self

    @model_validator(mode="after")
    def _check_generation(self) -> Self:
        slacks = [name for name, machine in self.machines.items() if machine.power_mw is None]
        if not slacks and not self.sources:
            raise ValueError(
                "nothing balances the load flow; add a source, or remove one machine's power_mw"
            )
        if surplus := slacks[0 if self.sources else 1 :]:
            raise ValueError(
                f"machines.{surplus[0]}.power_mw: missing, and the system has a slack; add it"
            )
        held: dict[str, float] = {}
        for name, machine in self.machines.items():
            if held.setdefault(machine.bus, machine.voltage_pu) != machine.voltage_pu:
                raise ValueError(
                    f"machines.{name}.voltage_pu: another machine holds bus {machine.bus} at "
                    f"{held[machine.bus]:g}; make them equal"
                )
        return self


def is_sound_star(reactances: list[float]) -> bool:
    """Whether every path through these legs is inductive. Otherwise a current would run away."""
    least, *rest = sorted(reactances)
    if not rest or min(abs(least), rest[0]) < LEAST_PU:
        return False
    return least + 1 / sum(1 / x for x in rest) > 0


def load_system(path: Path, changes: Mapping[str, Any] | None = None) -> System:
    data = read_toml(path)
    if not changes:
        return validate(System, data, str(path))
    origin = f"{path} with source.changes"
    try:
        data = with_overrides(data, dict(_dotted(changes)))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return validate(System, data, origin)


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
