"""A case's buses, branches, loads and shunts as the tables of a system file."""

import cmath
import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table, validate
from relay_rt.exchange.cases.case import TOO_LARGE, Branch, Case, Draw, unique_names
from relay_rt.exchange.cases.rows import Row
from relay_rt.simulator import elements
from relay_rt.simulator.elements import LEAST_PU, MOST_PU
from relay_rt.simulator.system import MOST_BUSES, is_sound_star

Tables = dict[str, dict[str, Any]]

_ASSUMED_KV = 230.0
_DELTA_LAG_DEG = 30.0


def keep_main_island(case: Case) -> None:
    """Of the islands with a machine, keep the one with most buses."""
    neighbours = defaultdict(list)
    for branch in case.branches:
        if branch.from_bus == branch.to_bus:
            raise branch.row.error(f"both ends are at bus {branch.to_bus}; change one")
        neighbours[branch.from_bus].append(branch.to_bus)
        neighbours[branch.to_bus].append(branch.from_bus)
    main: set[str] = set()
    seen: set[str] = set()
    for generator in case.generators:
        if generator.bus not in seen:
            island, reached = {generator.bus}, [generator.bus]
            for bus in reached:
                reached += set(neighbours[bus]) - island
                island.update(neighbours[bus])
            seen |= island
            main = max(main, island, key=len)
    if not main:
        raise InputError(f"{case.path}: no generator is in service; switch one on")
    if len(main) > MOST_BUSES:
        raise InputError(f"{case.path}: {len(main)} buses, and {TOO_LARGE}")
    for bus in [bus for bus in case.buses if bus not in main]:
        case.assumed.add("buses outside the largest island are left out, with all on them", bus)
        del case.buses[bus]
    case.branches = [branch for branch in case.branches if branch.from_bus in main]
    case.generators = [generator for generator in case.generators if generator.bus in main]
    case.loads = [load for load in case.loads if load.bus in main]
    case.shunts = [shunt for shunt in case.shunts if shunt.bus in main]


def checked(table: type[Table], row: Row, keys: dict[str, Any]) -> dict[str, Any]:
    """A complaint about these keys names the line they came from."""
    validate(table, keys, row.place)
    return keys


def network_tables(case: Case) -> Tables:
    assumed = case.assumed
    assumed.add("no zero-sequence data: lines have Z0 = 3 Z1, B0 = 0.6 B1 and no coupling")
    assumed.add("loads are grounded constant impedances once the run starts")
    assumed.add("taps stay where they are, and no machine has a reactive limit")
    _stand_in_for_dropped_devices(case)
    for name, bus in case.buses.items():
        if not bus.voltage_kv:
            bus.voltage_kv = _ASSUMED_KV
            assumed.add(f"no base voltage, so {_ASSUMED_KV:g} kV, at buses", name)
    deltas = _step_up_buses(case)
    tables: Tables = {"buses": {}, "lines": {}, "transformers": {}, "series_capacitors": {}}
    for name, bus in case.buses.items():
        keys = {"voltage_kv": bus.voltage_kv}
        if case.solved and not bus.star:
            angle_deg = math.remainder(bus.angle_deg - _DELTA_LAG_DEG * (name in deltas), 360)
            keys |= {"start_pu": min(max(bus.voltage_pu, 0.5), 1.5), "start_deg": angle_deg}
        tables["buses"][name] = checked(elements.Bus, bus.row, keys)
    names = unique_names([(f"{b.from_bus}-{b.to_bus}", b.circuit) for b in case.branches])
    for name, branch in zip(names, case.branches, strict=True):
        _add_branch(case, tables, name, branch, deltas)
    for shunt in [shunt for shunt in case.shunts if shunt.power_mva.real < 0]:
        power_mw = shunt.power_mva.real * case.buses[shunt.bus].voltage_pu ** 2
        case.loads.append(Draw(shunt.row, shunt.bus, power_mw))
        shunt.power_mva = 1j * shunt.power_mva.imag
        assumed.add("a shunt's negative conductance is a negative load, at buses", shunt.bus)
    tables["loads"] = _by_bus(elements.Load, case.loads)
    tables["shunts"] = _by_bus(elements.Shunt, case.shunts)
    return tables


def _by_bus(table: type[Table], draws: list[Draw]) -> dict[str, Any]:
    """All at a bus become one."""
    sums: dict[str, Draw] = {}
    for draw in draws:
        sums.setdefault(draw.bus, replace(draw, power_mva=0j)).power_mva += draw.power_mva
    return {
        bus: checked(
            table,
            draw.row,
            {"bus": bus, "power_mw": draw.power_mva.real, "reactive_mvar": draw.power_mva.imag},
        )
        for bus, draw in sums.items()
        if draw.power_mva
    }


def _step_up_buses(case: Case) -> set[str]:
    """Machines' buses that reach the rest only by transformers, to one bus of no lower voltage."""
    beyond, meshed = defaultdict(set), set()
    for branch in case.branches:
        for near, far in ((branch.from_bus, branch.to_bus), (branch.to_bus, branch.from_bus)):
            beyond[near].add(far)
            if (
                not _is_wound(case, branch)
                or case.buses[near].voltage_kv > case.buses[far].voltage_kv
            ):
                meshed.add(near)
    return {g.bus for g in case.generators if len(beyond[g.bus]) == 1} - meshed


def _is_wound(case: Case, branch: Branch) -> bool:
    near, far = case.buses[branch.from_bus], case.buses[branch.to_bus]
    return branch.transformer or (near.voltage_kv != far.voltage_kv and branch.charging <= 0)


def _add_branch(case: Case, tables: Tables, name: str, branch: Branch, deltas: set[str]) -> None:
    assumed, row, wound = case.assumed, branch.row, _is_wound(case, branch)
    near, far, ratio, shift_deg = branch.from_bus, branch.to_bus, branch.ratio, branch.shift_deg
    r, x, charging = branch.impedance.real, branch.impedance.imag, branch.charging
    if charging and (wound or x <= -LEAST_PU or charging < 0):
        for bus, tap in ((near, ratio), (far, 1.0)):
            case.shunts.append(Draw(row, bus, -0.5j * case.base_mva * charging / tap**2))
        assumed.add("charging is moved to shunts at the two buses", name)
        charging = 0.0
    if far in deltas:
        near, far, r, x = far, near, r * ratio**2, x * ratio**2
        ratio, shift_deg = 1 / ratio, -shift_deg
    if r < 0:
        assumed.add("a negative resistance is 0", name)
    if not LEAST_PU <= abs(x) <= MOST_PU or r > MOST_PU:
        assumed.add(f"an impedance is brought within {LEAST_PU:g} to {MOST_PU:g} pu", name)
        x = LEAST_PU if abs(x) < LEAST_PU else min(max(x, -MOST_PU), MOST_PU)
    keys = {"from": near, "to": far, "r_pu": min(max(r, 0.0), MOST_PU), "x_pu": x}
    if not wound and x > 0:
        if case.buses[near].voltage_kv != case.buses[far].voltage_kv:
            keys["between_voltages"] = True
            assumed.add("a line between two voltages has different ohms from each end", name)
        tables["lines"][name] = checked(elements.Line, row, keys | {"b_pu": charging})
        return
    if not wound:
        tables["series_capacitors"][name] = keys | {"x_pu": -x}
        assumed.add("negative reactances are series capacitors with no varistor or bypass", name)
        return

    if not branch.transformer:
        assumed.add("a branch between two voltages, with no charging, is a transformer", name)
    if x < 0 and not _is_in_sound_star(case, far):
        middle = f"middle{row.line}-{near}"
        tables["buses"][middle] = {"voltage_kv": case.buses[far].voltage_kv}
        tables["series_capacitors"][name] = {"from": middle, "to": far, "x_pu": -2 * x}
        keys |= {"to": middle, "x_pu": -x}
        assumed.add("a transformer's negative reactance is made up by a series capacitor", name)
    keys["windings"] = "delta-wye" if near in deltas else "wye-wye"
    kind = "step-up transformers" if near in deltas else "transformers"
    assumed.add(f"{kind} are {keys['windings']}, grounded, with Z0 = Z1", name)
    keys |= {"ratio": ratio} if ratio != 1 else {}
    keys |= {"shift_deg": math.remainder(shift_deg, 360)} if shift_deg else {}
    tables["transformers"][name] = checked(elements.Transformer, row, keys)


def _is_in_sound_star(case: Case, bus: str) -> bool:
    legs = [branch.impedance.imag for branch in case.branches if branch.to_bus == bus]
    return case.buses[bus].star and is_sound_star(legs)


def _stand_in_for_dropped_devices(case: Case) -> None:
    """What a solved case does not account for at such a device's bus is what the device drew."""
    if not case.solved:
        return
    volts = {
        name: cmath.rect(bus.voltage_pu, math.radians(bus.angle_deg))
        for name, bus in case.buses.items()
    }
    drawn: dict[str, complex] = defaultdict(complex)
    for branch in case.branches:
        near = volts[branch.from_bus] / cmath.rect(branch.ratio, math.radians(branch.shift_deg))
        far = volts[branch.to_bus]
        series = (near - far) / (branch.impedance or 1j * LEAST_PU)
        for bus, v, current in ((branch.from_bus, near, series), (branch.to_bus, far, -series)):
            drawn[bus] += case.base_mva * v * (current + 0.5j * branch.charging * v).conjugate()
    for load in case.loads:
        drawn[load.bus] += load.power_mva
    for shunt in case.shunts:
        drawn[shunt.bus] += shunt.power_mva * abs(volts[shunt.bus]) ** 2
    for generator in case.generators:
        drawn[generator.bus] -= generator.power_mva
    for bus, row in case.terminals.items():
        if bus in case.buses:
            case.loads.append(Draw(row, bus, -drawn[bus]))
            case.assumed.add("a load draws what a dropped device did in the case, at buses", bus)
