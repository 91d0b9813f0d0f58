"""A power system file. Each element is a table under its own name, so errors name it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from relay_rt.base.errors import InputError, suggest
from relay_rt.base.table import Table, validate
from relay_rt.base.toml_file import read_toml, with_overrides
from relay_rt.simulator.elements import (
    LEAST_PU,
    MOST_MVA,
    Bus,
    Coupling,
    Inverter,
    Line,
    Load,
    Machine,
    SeriesCapacitor,
    Shunt,
    Source,
    Transformer,
)
from relay_rt.simulator.events import Name

FORMAT = 1
# The load flow is dense, and takes seconds at these sizes.
MOST_BUSES = 500
_MOST_ELEMENTS = 1000
_TIGHTEST_COUPLING = 0.99  # at 1, two lines would be one conductor


class System(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's layout.")
    frequency_hz: float = Field(ge=45, le=65, description="Reactances hold at this frequency.")
    running_hz: float | None = Field(
        None, ge=40, le=70, description="The frequency it runs at. Unset, frequency_hz."
    )
    base_mva: float = Field(ge=0.001, le=MOST_MVA, description="The base of per unit values.")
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
    if "line" in data and "buses" not in data:
        raise InputError(
            f"{path}: a relay's settings, not a system; give what its source.system names"
        )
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
