"""A PSS/E or MATPOWER case as a system file."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import validate
from relay_rt.exchange.cases.dyr import read_dyr
from relay_rt.exchange.cases.machines import Generation
from relay_rt.exchange.cases.matpower import read_matpower
from relay_rt.exchange.cases.network import keep_main_island, network_tables
from relay_rt.exchange.cases.raw import read_raw
from relay_rt.exchange.cases.writer import system_text
from relay_rt.exchange.imported import Imported
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.simulator.system import FORMAT, System

_READERS = {".raw": read_raw, ".m": read_matpower}
SUFFIXES = (*_READERS, ".dyr")
_NOTABLE_DIFFERENCE_PU = 0.005


def import_case(paths: Sequence[Path]) -> Imported:
    networks = [path for path in paths if path.suffix.lower() in _READERS]
    if len(networks) != 1:
        raise InputError(f"{paths[-1]}: give exactly one .raw or .m file, and any .dyr beside it")
    (path,) = networks
    case = _READERS[path.suffix.lower()](path)
    models = [model for other in paths if other != path for model in read_dyr(other, case.assumed)]
    keep_main_island(case)
    generation = Generation(case, models)
    data = {"format": FORMAT, "frequency_hz": case.frequency_hz, "base_mva": case.base_mva}
    tables = data | network_tables(case) | generation.tables
    # The controls' limits must hold the steady state, which only the load flow knows.
    generation.add_controls(_started(tables, path).start_drives_pu)
    plant = _started(tomllib.loads(system_text(tables, case, paths)), path)

    own = {name: bus for name, bus in case.buses.items() if not bus.star}
    voltages = {name: abs(plant.start_voltages_pu[name]) for name in own}
    buses, machines = len(plant.system.buses), len(plant.machines)
    summary = f"{buses} buses, {len(plant.system.lines)} lines and {machines} machines"
    if case.solved:
        worst, at = max((abs(voltages[name] - bus.voltage_pu), name) for name, bus in own.items())
        summary += f", with voltages within {worst:.4f} pu of the case's own"
        if worst > _NOTABLE_DIFFERENCE_PU:
            case.assumed.add(
                f"our load flow stands, though it is {worst:.3f} pu from the case's at bus {at}; "
                "check that the case was saved solved"
            )
    facts = {"buses": buses, "machines": machines, "voltages_pu": voltages}
    return Imported(system_text(tables, case, paths), summary, facts, case.assumed)


def _started(tables: dict[str, Any], path: Path) -> Simulator:
    if not tables["lines"]:
        raise InputError(f"{path}: no line is in service, so a relay has nothing to protect")
    system = validate(System, tables, str(path))
    name, line = next(iter(system.lines.items()))
    source = SimulatorSource(
        kind="simulator", system=str(path), relay_line=name, relay_bus=line.from_bus
    )
    return Simulator(source, system=system)
