"""A system and its scenario as nodes, branches and switchings, in per unit."""

import cmath
import math
from dataclasses import dataclass, field
from itertools import pairwise

from relay_rt.simulator.events import LineOutage
from relay_rt.simulator.places import check_places
from relay_rt.simulator.settings import Fault, SimulatorSource
from relay_rt.simulator.system import LEAST_PU, Line, Load, System, Transformer
from relay_rt.simulator.wave import Mode, WaveSection

GROUND = -1
ALL_POLES = 0b111
LEAKAGE_PU = 1e-7  # at every node: far below any load, yet not lost in rounding beside a switch
_UNGROUNDED_PU = 1e12  # a zero-sequence impedance that passes less than the leakage
_POSITION_DIGITS = 4  # faults nearer than this share a node, so no section is vanishingly short
# Typical of overhead lines, for files that give no zero-sequence data.
_LINE_Z0_RATIO = 3.0
_LINE_B0_RATIO = 0.6
PHASE_B = cmath.rect(1, -2 * math.pi / 3)


@dataclass
class Branch:
    """Balanced R + jX in series or, if capacitive, jB. `rr_branch` explains `turns`."""

    from_node: int
    to_node: int
    positive: complex
    zero: complex
    capacitive: bool = False
    turns: tuple[float, float] = (1.0, 0.0)
    closed: int = ALL_POLES
    emf: complex = 0j

    @property
    def ratio(self) -> complex:
        """What `turns` does to a positive-sequence voltage."""
        return self.turns[0] + self.turns[1] * PHASE_B

    def admittance(self, derivative: complex) -> complex:
        """Positive sequence, with `derivative` for j: what the integration rule makes of it."""
        value = self.positive.real + self.positive.imag * derivative
        return 0j if not self.closed else value if self.capacitive else 1 / value


class Equivalent(Branch):
    """Part of a travelling-wave line in the load flow. `positive` is an admittance."""

    def admittance(self, derivative: complex) -> complex:
        return self.positive


@dataclass(frozen=True, order=True)
class Switching:
    time_s: float
    close: bool
    branch: int
    poles: int = ALL_POLES


def phases(phasor: complex) -> list[float]:
    return [(phasor * PHASE_B**phase).real for phase in range(3)]


def _load_branches(node: int, admittance: complex, speed_pu: float) -> list[Branch]:
    """A grounded load. Its inductance is in series, where a DC offset dies away."""
    if admittance.imag < 0:
        impedance = complex((1 / admittance).real, (1 / admittance).imag / speed_pu)
        return [Branch(node, GROUND, impedance, impedance)]
    branches = []
    if admittance.real > LEAKAGE_PU:
        branches.append(Branch(node, GROUND, 1 / admittance.real, 1 / admittance.real))
    if admittance.imag > LEAKAGE_PU:
        susceptance = 1j * admittance.imag / speed_pu
        branches.append(Branch(node, GROUND, susceptance, susceptance, capacitive=True))
    return branches


@dataclass
class Circuit:
    """All but the loads, stators and wave ends, which wait for the load flow. Buses come first."""

    system: System
    source: SimulatorSource
    step_s: float
    both_ends: bool = False  # a relay stands at the far end of the line too
    branches: list[Branch] = field(default_factory=list)
    switchings: list[Switching] = field(default_factory=list)
    waves: list[WaveSection] = field(default_factory=list)
    equivalents: list[Branch] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_places(self.system, self.source)
        self.buses = {name: node for node, name in enumerate(self.system.buses)}
        self.node_count = len(self.buses)
        self._breakers: dict[tuple[str, str], int] = {}  # by line and bus
        self._line_nodes: dict[tuple[str, float], int] = {}  # by line and position
        self._charging: dict[int, tuple[complex, complex]] = {}
        for name, line in self.system.lines.items():
            self._add_line(name, line)
        for node, (positive, zero) in self._charging.items():
            self.add(Branch(node, GROUND, positive, zero, capacitive=True))
        for transformer in self.system.transformers.values():
            self._add_transformer(transformer)
        self.sources: dict[str, int] = {}  # each one's branch
        for name, fixed in self.system.sources.items():
            positive = complex(fixed.r_pu, fixed.x_pu)
            zero = _with_default(fixed.r0_pu, fixed.x0_pu, positive)
            emf = cmath.rect(fixed.voltage_pu, math.radians(fixed.angle_deg))
            self.sources[name] = self.add(
                Branch(GROUND, self.buses[fixed.bus], positive, zero, emf=emf)
            )
        for fault in self.source.faults:
            self._add_fault(fault)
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
            for branch in _load_branches(self.buses[load.bus], part, self.system.speed_pu):
                branch.closed = ALL_POLES if high <= 1 else 0
                index = self.add(branch)
                self.switchings += [
                    Switching(time_s, high <= scale, index) for time_s, scale in scales.items()
                ]

    def demand(self, load: Load) -> complex:
        return complex(load.power_mw, load.reactive_mvar) / self.system.base_mva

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

    def _add_line(self, name: str, line: Line) -> None:
        """One section, or one on each side of every fault."""
        nodes = {0.0: self._line_end(name, line.from_bus), 1.0: self._line_end(name, line.to_bus)}
        for fault in self.source.faults:
            if fault.line == name and _position(fault) not in nodes:
                nodes[_position(fault)] = self._new_node()
        self._line_nodes |= {(name, position): node for position, node in nodes.items()}
        positive = complex(line.r_pu, line.x_pu)
        zero = _with_default(line.r0_pu, line.x0_pu, _LINE_Z0_RATIO * positive)
        b0_pu = line.b0_pu or _LINE_B0_RATIO * line.b_pu
        for (start, near), (end, far) in pairwise(sorted(nodes.items())):
            share = end - start
            if line.model == "travelling-wave":
                rad_per_step = 2 * math.pi * self.system.frequency_hz * self.step_s
                aerial = Mode.of(share * positive, share * line.b_pu, rad_per_step)
                ground = Mode.of(share * zero, share * b0_pu, rad_per_step)
                # A wave must take a whole step to cross; a shorter section is a π.
                if min(aerial.travel_steps, ground.travel_steps) >= 1:
                    self._add_waves(WaveSection((near, far), aerial, ground), rad_per_step)
                    continue
            self.add(Branch(near, far, share * positive, share * zero))
            for node in (near, far) if line.b_pu > LEAKAGE_PU else ():
                b1, b0 = self._charging.get(node, (0j, 0j))
                self._charging[node] = (b1 + 0.5j * share * line.b_pu, b0 + 0.5j * share * b0_pu)

    def _add_waves(self, section: WaveSection, nominal_rad_per_step: float) -> None:
        series, shunt = section.aerial.pi_admittances(nominal_rad_per_step * self.system.speed_pu)
        self.waves.append(section)
        self.equivalents.append(Equivalent(*section.nodes, series, 0j))
        self.equivalents += [Equivalent(node, GROUND, shunt, 0j) for node in section.nodes]

    def _add_transformer(self, transformer: Transformer) -> None:
        turns = (1 / transformer.ratio, 0.0)
        if transformer.windings == "delta-wye":
            turns = (turns[0] / math.sqrt(3), -turns[0] / math.sqrt(3))
        impedance = complex(transformer.r_pu, transformer.x_pu)
        near, far = self.buses[transformer.from_bus], self.buses[transformer.to_bus]
        self.add(Branch(near, far, impedance, impedance, turns=turns))

    def _add_fault(self, fault: Fault) -> None:
        if fault.line is None:
            bus = str(fault.bus)
            node = self.buses[bus]
        else:
            bus = self.system.lines[fault.line].from_bus
            node = self._line_nodes[fault.line, _position(fault)]
        base_ohm = self.system.buses[bus].voltage_kv ** 2 / self.system.base_mva
        in_phase, to_ground = _fault_star(fault.kind, fault.resistance_ohm / base_ohm)
        branch = self.add(Branch(node, GROUND, in_phase, in_phase + 3 * to_ground, closed=0))
        self.switchings.append(Switching(fault.start_s, True, branch, pole_bits(fault.kind)))
        if fault.duration_s is None:
            return
        opened = [index for (line, _), index in self._breakers.items() if line == fault.opens_line]
        # A fault on the line that opens is left for that line's breakers to clear.
        if fault.line is None or fault.line != fault.opens_line:
            opened.append(branch)
        end_s = fault.start_s + fault.duration_s
        self.switchings += [Switching(end_s, False, index) for index in opened]

    def _add_outage(self, outage: LineOutage) -> None:
        poles = pole_bits(outage.poles)
        for (line, bus), branch in self._breakers.items():
            if line == outage.line and outage.bus in (None, bus):
                self.switchings.append(Switching(outage.start_s, False, branch, poles))
                if outage.duration_s is not None:
                    end_s = outage.start_s + outage.duration_s
                    self.switchings.append(Switching(end_s, True, branch, poles))


def pole_bits(phases: str) -> int:
    return sum(1 << index for index, phase in enumerate("abc") if phase in phases)


def _position(fault: Fault) -> float:
    return round(fault.position, _POSITION_DIGITS)


def _with_default(r: float | None, x: float | None, default: complex) -> complex:
    return complex(default.real if r is None else r, default.imag if x is None else x)


def _fault_star(kind: str, resistance: float) -> tuple[float, float]:
    """A fault's resistance from each of its phases to a common point, and from there to ground."""
    phases = len(kind.removesuffix("g"))
    if not kind.endswith("g"):
        return max(resistance / 2 if phases == 2 else resistance, LEAST_PU), _UNGROUNDED_PU
    return (LEAST_PU, resistance) if phases == 2 else (max(resistance, LEAST_PU), 0.0)
