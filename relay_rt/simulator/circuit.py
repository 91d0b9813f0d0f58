"""A system and its scenario as nodes, branches and switchings, in per unit."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from relay_rt.simulator.branches import (
    ALL_POLES,
    GROUND,
    LEAKAGE_PU,
    Branch,
    CurrentPart,
    Equivalent,
    Mutual,
    Switching,
    load_branches,
    pole_bits,
)
from relay_rt.simulator.elements import (
    LEAST_PU,
    Inverter,
    Line,
    Load,
    SeriesCapacitor,
    Shunt,
    Transformer,
    with_default,
)
from relay_rt.simulator.events import LineOutage
from relay_rt.simulator.inverter import NEGATIVE_LOAD_RESISTANCE_PU
from relay_rt.simulator.places import Place, check_dormant, check_places
from relay_rt.simulator.settings import Fault, SimulatorSource
from relay_rt.simulator.system import System
from relay_rt.simulator.wave import Mode, WaveSection

_UNGROUNDED_PU = 1e12  # a zero-sequence impedance that passes less than the leakage
_POSITION_DIGITS = 4  # faults nearer than this share a node, so no section is vanishingly short


@dataclass
class Circuit:
    """All but the loads, stators and wave ends, which wait for the load flow. Buses come first."""

    system: System
    source: SimulatorSource
    step_s: float
    both_ends: bool = False  # a relay stands at the far end of the line too
    dormant: Sequence[Place] = ()
    branches: list[Branch] = field(default_factory=list)
    switchings: list[Switching] = field(default_factory=list)
    waves: list[WaveSection] = field(default_factory=list)
    equivalents: list[Branch] = field(default_factory=list)
    mutuals: list[Mutual] = field(default_factory=list)
    negative_loads: list[int] = field(default_factory=list)  # their branches

    def __post_init__(self) -> None:
        check_places(self.system, self.source)
        for place in self.dormant:
            check_dormant(self.system, place)
        self.buses = {name: node for node, name in enumerate(self.system.buses)}
        self.node_count = len(self.buses)
        self._breakers: dict[tuple[str, str], int] = {}  # by line and bus
        self._line_nodes: dict[tuple[str, float], int] = {}  # by line and position
        self._charging: dict[int, tuple[complex, complex]] = {}
        self._sections: dict[str, list[int | WaveSection]] = {}  # of each line, from `from`
        self._end_shares: dict[tuple[str, str], float] = {}  # the length of a line's end section
        for name, line in self.system.lines.items():
            self._add_line(name, line)
        self._capacitors = {
            node: self.add(Branch(node, GROUND, positive, zero, capacitive=True))
            for node, (positive, zero) in self._charging.items()
        }
        for coupling in self.system.couplings.values():
            self._couple(*coupling.lines, zero=complex(coupling.r0_pu, coupling.x0_pu))
        for capacitor in self.system.series_capacitors.values():
            self._add_series_capacitor(capacitor)
        for shunt in self.system.shunts.values():
            admittance = self.demand(shunt).conjugate()
            self.branches += load_branches(self.buses[shunt.bus], admittance, 1.0)
        for transformer in self.system.transformers.values():
            self._add_transformer(transformer)
        self.sources: dict[str, int] = {}  # each one's branch
        for name, fixed in self.system.sources.items():
            positive = complex(fixed.r_pu, fixed.x_pu)
            zero = with_default(fixed.r0_pu, fixed.x0_pu, positive)
            emf = cmath.rect(fixed.voltage_pu, math.radians(fixed.angle_deg))
            self.sources[name] = self.add(
                Branch(GROUND, self.buses[fixed.bus], positive, zero, emf=emf)
            )
        self.faults = [self._add_fault(fault) for fault in self.source.faults]  # their branches
        self.faults += [
            self.add(Branch(self._node_at(place), GROUND, 1.0, 1.0, closed=0))
            for place in self.dormant
        ]
        for event in self.source.events:
            if event.kind == "line":
                self._add_outage(event)
        self.bays = {bus: self._breakers[line, bus] for line, bus in self._relay_places()}

    def add(self, branch: Branch) -> int:
        self.branches.append(branch)
        return len(self.branches) - 1

    def add_stator(self, name: str, impedance: complex) -> int:
        node = self.buses[self.system.machines[name].bus]
        branch = self.add(Branch(GROUND, node, impedance, _UNGROUNDED_PU))
        for event in self.source.events:
            if event.kind == "machine" and event.machine == name:
                self.switchings.append(Switching(event.start_s, False, branch))
        return branch

    def add_follower(self, node: int, resistance: float) -> int:
        """The branch of a source of current."""
        return self.add(Branch(GROUND, node, resistance, _UNGROUNDED_PU))

    def add_load(self, name: str, voltage_pu: float) -> None:
        """A load that steps is cut into slices, one between each two of its sizes."""
        load = self.system.loads[name]
        admittance = self.demand(load).conjugate() / voltage_pu**2
        scales = {
            event.start_s: event.scale
            for event in self.source.events
            if event.kind == "load" and event.load == name
        }
        for low, high in pairwise(sorted({0.0, 1.0, *scales.values()})):
            part = (high - low) * admittance
            node, first = self.buses[load.bus], len(self.branches)
            if part.real < -LEAKAGE_PU:
                resistance = NEGATIVE_LOAD_RESISTANCE_PU / -part.real
                self.negative_loads.append(self.add_follower(node, resistance))
                if high <= 1:  # until it has its emf, that branch is a resistor
                    self.equivalents.append(
                        Equivalent(node, GROUND, part.real - 1 / resistance, 0j)
                    )
            passive = complex(max(part.real, 0.0), part.imag)
            self.branches += load_branches(node, passive, self.system.speed_pu)
            for index in range(first, len(self.branches)):
                self.branches[index].closed = ALL_POLES if high <= 1 else 0
                self.switchings += [
                    Switching(time_s, high <= scale, index) for time_s, scale in scales.items()
                ]

    def demand(self, load: Load | Shunt | Inverter) -> complex:
        return complex(load.power_mw, load.reactive_mvar) / self.system.base_mva

    def base_ohm(self, place: Fault | Place) -> float:
        bus = str(place.bus) if place.line is None else self.system.lines[place.line].from_bus
        return self.system.buses[bus].voltage_kv ** 2 / self.system.base_mva

    def end_current(self, name: str, bus: str) -> list[CurrentPart]:
        """What flows from a bus into a line: its breaker's current, had it one."""
        if (name, bus) in self._breakers:
            return [CurrentPart(self._breakers[name, bus])]
        line, node = self.system.lines[name], self.buses[bus]
        at_to = bus == line.to_bus
        section = self._sections[name][-at_to]
        if isinstance(section, WaveSection):
            parts = [CurrentPart(section.branches[at_to])]
        else:
            sign = 1.0 if self.branches[section].from_node == node else -1.0
            parts = [CurrentPart(section, sign, sign)]
            if line.b_pu > LEAKAGE_PU:
                (b1, b0), half = self._charging[node], self._end_shares[name, bus] / 2
                shares = (half * line.b_pu / b1.imag, half * line.zero_charging_pu / b0.imag)
                parts.append(CurrentPart(self._capacitors[node], *shares))
        return parts + [
            CurrentPart(branch)
            for place, branch in zip(self._fault_places(), self.faults, strict=True)
            if place.line == name and _position(place) == at_to
        ]

    def _fault_places(self) -> list[Fault | Place]:
        return [*self.source.faults, *self.dormant]

    def _node_at(self, place: Fault | Place) -> int:
        if place.line is None:
            return self.buses[str(place.bus)]
        return self._line_nodes[place.line, _position(place)]

    def _relay_places(self) -> list[tuple[str, str]]:
        """The line and bus of each relay, the near one first."""
        name, near = self.source.relay_line, self.source.relay_bus
        line = self.system.lines[name]
        far = line.to_bus if line.from_bus == near else line.from_bus
        return [(name, near), (name, far)] if self.both_ends else [(name, near)]

    def _new_node(self) -> int:
        self.node_count += 1
        return self.node_count - 1

    def _line_end(self, line: str, bus: str) -> int:
        """The node where a line ends: behind a breaker, if the scenario needs one there."""
        opens = any(fault.opens_line == line for fault in self.source.faults) or any(
            event.kind == "line" and event.line == line for event in self.source.events
        )
        if not opens and (line, bus) not in self._relay_places():
            return self.buses[bus]
        node = self._new_node()
        self._breakers[line, bus] = self.add(Branch(self.buses[bus], node, LEAST_PU, LEAST_PU))
        return node

    def _cuts(self, name: str) -> list[float]:
        """Where a line has faults, and where the line coupled to it has."""
        lines = self.system.lines
        pair = next((c.lines for c in self.system.couplings.values() if name in c.lines), [name])
        return [
            _position(place)
            if lines[place.line].from_bus == lines[name].from_bus
            else round(1 - _position(place), _POSITION_DIGITS)
            for place in self._fault_places()
            if place.line is not None and place.line in pair
        ]

    def _add_line(self, name: str, line: Line) -> None:
        """One section, or one on each side of every fault."""
        nodes = {0.0: self._line_end(name, line.from_bus), 1.0: self._line_end(name, line.to_bus)}
        for position in self._cuts(name):
            if position not in nodes:
                nodes[position] = self._new_node()
        self._line_nodes |= {(name, position): node for position, node in nodes.items()}
        positions = sorted(nodes)
        self._end_shares[name, line.from_bus] = positions[1]
        self._end_shares[name, line.to_bus] = 1 - positions[-2]
        positive, zero, b0_pu = complex(line.r_pu, line.x_pu), line.zero_pu, line.zero_charging_pu
        sections = self._sections[name] = []
        for (start, near), (end, far) in pairwise(sorted(nodes.items())):
            share = end - start
            if line.model == "travelling-wave":
                rad_per_step = 2 * math.pi * self.system.frequency_hz * self.step_s
                aerial = Mode.of(share * positive, share * line.b_pu, rad_per_step)
                ground = Mode.of(share * zero, share * b0_pu, rad_per_step)
                # A wave must take a whole step to cross; a shorter section is a π.
                if min(aerial.travel_steps, ground.travel_steps) >= 1:
                    self._add_waves(WaveSection((near, far), aerial, ground), rad_per_step)
                    sections.append(self.waves[-1])
                    continue
            sections.append(self.add(Branch(near, far, share * positive, share * zero)))
            for node in (near, far) if line.b_pu > LEAKAGE_PU else ():
                b1, b0 = self._charging.get(node, (0j, 0j))
                self._charging[node] = (b1 + 0.5j * share * line.b_pu, b0 + 0.5j * share * b0_pu)

    def _couple(self, *names: str, zero: complex) -> None:
        one, other = (self.system.lines[name] for name in names)
        ours, theirs = ([s for s in self._sections[name] if isinstance(s, int)] for name in names)
        if one.from_bus != other.from_bus:
            theirs.reverse()
            for branch in (self.branches[index] for index in theirs):
                branch.from_node, branch.to_node = branch.to_node, branch.from_node
        for pair in zip(ours, theirs, strict=True):
            share = self.branches[pair[0]].positive.imag / one.x_pu
            self.mutuals.append(Mutual(pair, share * zero))

    def _add_series_capacitor(self, capacitor: SeriesCapacitor) -> None:
        near, far = self.buses[capacitor.from_bus], self.buses[capacitor.to_bus]
        if capacitor.r_pu >= LEAST_PU:
            bus, near = near, self._new_node()
            self.add(Branch(bus, near, capacitor.r_pu, capacitor.r_pu))
        self.add(Branch(near, far, 1j / capacitor.x_pu, 1j / capacitor.x_pu, capacitive=True))

    def _add_waves(self, section: WaveSection, nominal_rad_per_step: float) -> None:
        series, shunt = section.aerial.pi_admittances(nominal_rad_per_step * self.system.speed_pu)
        self.waves.append(section)
        self.equivalents.append(Equivalent(*section.nodes, series, 0j))
        self.equivalents += [Equivalent(node, GROUND, shunt, 0j) for node in section.nodes]

    def _add_transformer(self, transformer: Transformer) -> None:
        turns = (1 / transformer.ratio, 0.0, 0.0)
        if transformer.shift_deg:
            # The positive sequence turns back, the negative on, and the zero not at all.
            shift = math.radians(transformer.shift_deg)
            a, b, c = (1 + 2 * math.cos(shift - k * 2 * math.pi / 3) for k in range(3))
            turns = (turns[0] * a / 3, turns[0] * b / 3, turns[0] * c / 3)
        if transformer.windings == "delta-wye":
            a, b, c = ((turns[k] - turns[k - 1]) / math.sqrt(3) for k in range(3))
            turns = (a, b, c)
        impedance = complex(transformer.r_pu, transformer.x_pu)
        near, far = self.buses[transformer.from_bus], self.buses[transformer.to_bus]
        self.add(Branch(near, far, impedance, impedance, turns=turns))

    def _add_fault(self, fault: Fault) -> int:
        node = self._node_at(fault)
        in_phase, to_ground = _fault_star(fault.kind, fault.resistance_ohm / self.base_ohm(fault))
        branch = self.add(Branch(node, GROUND, in_phase, in_phase + 3 * to_ground, closed=0))
        self.switchings.append(Switching(fault.start_s, True, branch, pole_bits(fault.kind)))
        if fault.duration_s is None:
            return branch
        opened = [index for (line, _), index in self._breakers.items() if line == fault.opens_line]
        # A fault on the line that opens is left for that line's breakers to clear.
        if fault.line is None or fault.line != fault.opens_line:
            opened.append(branch)
        end_s = fault.start_s + fault.duration_s
        self.switchings += [Switching(end_s, False, index) for index in opened]
        return branch

    def _add_outage(self, outage: LineOutage) -> None:
        poles = pole_bits(outage.poles)
        for (line, bus), branch in self._breakers.items():
            if line == outage.line and outage.bus in (None, bus):
                self.switchings.append(Switching(outage.start_s, False, branch, poles))
                if outage.duration_s is not None:
                    end_s = outage.start_s + outage.duration_s
                    self.switchings.append(Switching(end_s, True, branch, poles))


def _position(fault: Fault | Place) -> float:
    return round(fault.position, _POSITION_DIGITS)


def _fault_star(kind: str, resistance: float) -> tuple[float, float]:
    """A fault's resistance from each of its phases to a common point, and from there to ground."""
    phases = len(kind.removesuffix("g"))
    if not kind.endswith("g"):
        return max(resistance / 2 if phases == 2 else resistance, LEAST_PU), _UNGROUNDED_PU
    return (LEAST_PU, resistance) if phases == 2 else (max(resistance, LEAST_PU), 0.0)
