"""A load-flow case, whichever program wrote it. It holds only what is in service."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from relay_rt.exchange.cases.rows import Row
from relay_rt.exchange.imported import Assumptions
from relay_rt.simulator.system import MOST_BUSES

LOAD_BUS, SWING_BUS, ISOLATED_BUS = 1, 3, 4  # the types of both programs
_MOST_LISTED_BUSES = 4 * MOST_BUSES  # some may be out of service, or in other islands
_LONGEST_ID = 12
TOO_LARGE = f"the simulator takes {MOST_BUSES} buses; reduce the case to an equivalent first"


@dataclass
class Bus:
    row: Row
    title: str
    voltage_kv: float  # 0 if the file gives none
    kind: int
    voltage_pu: float
    angle_deg: float
    star: bool = False  # the middle of a three-winding transformer


@dataclass
class Branch:
    """An ideal transformer at `from_bus`, then a π. Per unit is on the case's base."""

    row: Row
    from_bus: str
    to_bus: str
    circuit: str
    impedance: complex
    charging: float = 0.0
    transformer: bool = False
    ratio: float = 1.0
    shift_deg: float = 0.0


@dataclass
class Draw:
    """A load, or a shunt at 1 pu."""

    row: Row
    bus: str
    power_mva: complex


@dataclass
class Generator:
    row: Row
    bus: str
    unit: str
    power_mva: complex
    setpoint_pu: float | None  # None if it holds some other bus, or none
    rating_mva: float
    most_mw: float
    impedance: complex = 0j  # on its rating, like the next
    step_up: complex = 0j


@dataclass
class Case:
    path: Path
    base_mva: float
    frequency_hz: float
    buses: dict[str, Bus] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    loads: list[Draw] = field(default_factory=list)
    shunts: list[Draw] = field(default_factory=list)
    generators: list[Generator] = field(default_factory=list)
    terminals: dict[str, Row] = field(default_factory=dict)  # buses of devices that were dropped
    holds_voltages: bool = False  # machines hold the solved voltages, whatever their setpoints
    assumed: Assumptions = field(default_factory=Assumptions)

    @property
    def solved(self) -> bool:
        """A case that was never solved has flat angles."""
        return len({bus.angle_deg for bus in self.buses.values() if not bus.star}) > 1

    def add_bus(self, number: int, bus: Bus) -> None:
        if number < 1 or str(number) in self.buses:
            raise bus.row.error(f"bus {number} is listed twice or is not positive; renumber it")
        if not LOAD_BUS <= bus.kind <= ISOLATED_BUS:
            raise bus.row.error(f"the bus type should be 1 to 4, not {bus.kind}")
        if len(self.buses) == _MOST_LISTED_BUSES:
            raise bus.row.error(f"over {_MOST_LISTED_BUSES} buses, and {TOO_LARGE}")
        self.buses[str(number)] = bus

    def bus_at(self, row: Row, index: int, name: str) -> str:
        bus = str(abs(row.integer(index, name)))  # PSS/E marks the metered end with a minus
        if bus not in self.buses:
            raise row.error(f"{name}: there is no bus {bus}; add it to the bus data")
        return bus

    def in_service(self, on: bool, kind: str, *buses: str, unit: str = "") -> bool:
        if on and all(self.buses[bus].kind != ISOLATED_BUS for bus in buses):
            return True
        self.assumed.add(f"{kind} out of service, left out", f"{'-'.join(buses)} {unit}".strip())
        return False


def unique_names(places: Sequence[tuple[str, str]]) -> list[str]:
    """Each element goes by its place, and by its id too if it shares that place."""
    sharing, taken, names = Counter(place for place, _ in places), Counter[str](), []
    for place, unit in places:
        name = place
        if sharing[place] > 1:
            taken[place] += 1
            name += f"-{re.sub('[^A-Za-z0-9]', '', unit)[:_LONGEST_ID] or taken[place]}"
            taken[name] += 1
            name += f"_{taken[name]}" * (taken[name] > 1)
        names.append(name)
    return names
