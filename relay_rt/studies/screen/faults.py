"""The faults of a screen: one at each bus or line end, or those of a user's file."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from relay_rt.base.errors import InputError, suggest
from relay_rt.base.table import Table, validate
from relay_rt.base.toml_file import read_toml
from relay_rt.simulator.events import Name
from relay_rt.simulator.settings import MOST_FAULT_OHM, Fault, FaultKind
from relay_rt.simulator.system import System

FORMAT = 1
STRIKE_S = 0.5  # every swing method has seen a steady system by then
SHORTEST_S, LONGEST_S = 0.01, 5.0
_STATOR_X_OVER_R = 100  # usual in a large machine
_MOST_FAULTS = 5000  # both ends and the middle of each line of the largest system, and its buses


class Listed(Table):
    kind: FaultKind = Field("abc", description="The phases it joins, and g for ground.")
    bus: Name | None = Field(None, description="The bus it strikes. Give this or `line`.")
    line: Name | None = Field(None, description="The line it strikes. Give this or `bus`.")
    position: float = Field(0.5, ge=0, le=1, description="0 at the line's `from` bus, 1 at `to`.")
    resistance_ohm: float = Field(0.0, ge=0, le=MOST_FAULT_OHM, description="As in a scenario.")
    duration_s: float | None = Field(
        None, ge=SHORTEST_S, le=LONGEST_S, description="Its clearing time. Unset, --clearing."
    )
    opens_line: Name | None = Field(None, description="A line that opens at both ends to clear it.")

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.bus is None) == (self.line is None):
            raise ValueError("give either bus or line")
        return self


class FaultList(Table):
    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's layout.")
    faults: list[Listed] = Field(
        min_length=1, max_length=_MOST_FAULTS, description="Each is a run of its own."
    )


def list_faults(
    system: System, path: Path | None, clearing_s: float, open_lines: bool
) -> list[Fault]:
    if path:
        listed = _read(system, path)
    elif open_lines:
        listed = [Listed(line=n, position=at, opens_line=n) for n in system.lines for at in (0, 1)]
    else:
        listed = [Listed(bus=bus) for bus in system.buses]
    faults = (
        Fault(
            **each.model_dump(exclude={"duration_s", "resistance_ohm"}),
            start_s=STRIKE_S,
            duration_s=each.duration_s or clearing_s,
            resistance_ohm=each.resistance_ohm or _least_ohm(system, _bus_struck(system, each)),
        )
        for each in listed
    )
    return list(dict.fromkeys(faults))


def _bus_struck(system: System, fault: Listed) -> str | None:
    if fault.line is None:
        return fault.bus
    line = system.lines[fault.line]
    return {0.0: line.from_bus, 1.0: line.to_bus}.get(fault.position)


def _least_ohm(system: System, bus: str | None) -> float:
    """Bolted onto a stator with no resistance, the offset never decays and no pole can open."""
    fault_mva = sum(
        machine.rating_mva / machine.x_subtransient_pu
        for machine in system.machines.values()
        if machine.bus == bus and not machine.r_pu
    )
    if bus is None or not fault_mva:
        return 0.0
    return float(f"{system.buses[bus].voltage_kv ** 2 / fault_mva / _STATOR_X_OVER_R:.2g}")


def _read(system: System, path: Path) -> list[Listed]:
    if path.suffix.lower() in (".csv", ".xlsx"):
        raise InputError(f'{path}: a list of faults is TOML, such as: faults = [{{ bus = "8" }}]')
    listed = validate(FaultList, read_toml(path), str(path)).faults
    for number, fault in enumerate(listed, start=1):
        for key in ("bus", "line", "opens_line"):
            name, known = getattr(fault, key), system.buses if key == "bus" else system.lines
            if name is not None and name not in known:
                raise InputError(
                    f"{path}: faults.{number}.{key}: the system has no {name!r}; "
                    f"{suggest(name, known)}"
                )
    return listed


def described(fault: Fault) -> str:
    place = f"bus {fault.bus}" if fault.bus else f"{100 * fault.position:g}% of {fault.line}"
    through = f" through {fault.resistance_ohm:g} ohm" if fault.resistance_ohm else ""
    opening = f", opening {fault.opens_line}" if fault.opens_line else ""
    return f"{fault.kind} at {place}{through} for {fault.duration_s:g} s{opening}"
