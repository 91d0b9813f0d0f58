"""What lies beyond a line's far bus, in per unit."""

from collections import defaultdict
from dataclasses import dataclass

from relay_rt.base.errors import InputError, suggest
from relay_rt.simulator.elements import Line, Series
from relay_rt.simulator.system import System

End = tuple[str, str]  # a line, and the bus where its relay stands


def impedance_pu(series: Series) -> complex:
    return complex(series.r_pu, series.x_pu)


def other_bus(series: Series, bus: str) -> str:
    return series.to_bus if bus == series.from_bus else series.from_bus


def in_parallel(impedances: list[complex]) -> complex:
    admittance = sum(1 / z for z in impedances)
    return 1 / admittance if admittance else 0j


@dataclass(frozen=True)
class NextLine:
    name: str
    bus: str  # where it begins
    capacitors_pu: float  # the reactance of those on the way there


class Network:
    def __init__(self, system: System) -> None:
        self.system = system
        self._at: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for group in ("lines", "transformers", "series_capacitors"):
            for name, series in getattr(system, group).items():
                for bus in (series.from_bus, series.to_bus):
                    self._at[group, bus].append(name)

    @property
    def ends(self) -> list[End]:
        lines = self.system.lines.items()
        return [(name, bus) for name, line in lines for bus in (line.from_bus, line.to_bus)]

    def lines_at(self, bus: str) -> list[str]:
        if bus not in self.system.buses:
            raise InputError(f"there is no bus {bus!r}; {suggest(bus, self.system.buses)}")
        return self._at["lines", bus]

    def line(self, name: str) -> Line:
        if name not in self.system.lines:
            raise InputError(f"there is no line {name!r}; {suggest(name, self.system.lines)}")
        return self.system.lines[name]

    def base_ohm(self, bus: str) -> float:
        return self.system.buses[bus].voltage_kv ** 2 / self.system.base_mva

    def through_capacitors(self, bus: str) -> dict[str, float]:
        """This bus and those that series capacitors alone lead to, with the reactance between."""
        found, waiting = {bus: 0.0}, [bus]
        for near in waiting:
            for name in self._at["series_capacitors", near]:
                capacitor = self.system.series_capacitors[name]
                if (far := other_bus(capacitor, near)) not in found:
                    found[far] = found[near] + capacitor.x_pu
                    waiting.append(far)
        return found

    def next_lines(self, end: End) -> list[NextLine]:
        """A parallel circuit is one of them: it leads on from the far bus, too."""
        own, bus = end
        beyond = self.through_capacitors(other_bus(self.system.lines[own], bus))
        return [
            NextLine(name, start, capacitors_pu)
            for start, capacitors_pu in beyond.items()
            for name in self.lines_at(start)
            if name != own and start != bus
        ]

    def overlap_pu(self, end: End) -> float:
        """How far short of the far bus a fault beyond it can seem, through series capacitors."""
        far = other_bus(self.system.lines[end[0]], end[1])
        overlaps = list(self.through_capacitors(far).values())
        for each in self.next_lines(end):
            line = self.system.lines[each.name]
            further = self.through_capacitors(other_bus(line, each.bus))
            overlaps.append(each.capacitors_pu - line.x_pu + max(further.values()))
        return max(overlaps)

    def beside(self, name: str) -> list[str]:
        """The other lines between the same two buses."""
        line = self.system.lines[name]
        there = set(self.lines_at(line.to_bus)) - {name}
        return [other for other in self.lines_at(line.from_bus) if other in there]

    def through_transformers(self, bus: str) -> dict[str, complex]:
        """To each bus on their other side, with banks in parallel taken together."""
        paths: defaultdict[str, list[complex]] = defaultdict(list)
        for name in self._at["transformers", bus]:
            first = self.system.transformers[name]
            far = other_bus(first, bus)
            legs = [self.system.transformers[leg] for leg in self._at["transformers", far]]
            onward = [leg for leg in legs if leg.from_bus != bus]
            if onward and self._is_star_point(far):
                for leg in onward:
                    paths[leg.from_bus].append(impedance_pu(first) + impedance_pu(leg))
            else:
                paths[far].append(impedance_pu(first))
        return {far: in_parallel(impedances) for far, impedances in paths.items()}

    def _is_star_point(self, bus: str) -> bool:
        """The middle of a three-winding transformer, which no fault can strike."""
        system = self.system
        legs = [system.transformers[name] for name in self._at["transformers", bus]]
        if self.lines_at(bus) or any(leg.to_bus != bus for leg in legs):
            return False
        groups = (system.machines, system.sources, system.loads, system.inverters)
        return not any(element.bus == bus for group in groups for element in group.values())
