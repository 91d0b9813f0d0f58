"""The simulator: it lays a circuit out as an `rr_plant`, in its steady state, and runs it."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import locate
from relay_rt.simulator.circuit import GROUND, LEAKAGE_PU, Branch, Circuit, phases, pole_bits
from relay_rt.simulator.events import LONGEST_RUN_S
from relay_rt.simulator.instruments import steady_ct, steady_cvt
from relay_rt.simulator.kernels import ffi, lib
from relay_rt.simulator.load_flow import LoadFlow, solve_load_flow
from relay_rt.simulator.machine import steady_machine
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.simulator.sparsity import Pattern, plan_elimination
from relay_rt.simulator.system import load_system
from relay_rt.simulator.wave import WaveSection

STEP_S: float = lib.RR_PLANT_STEP_US / 1e6
_LONGEST_BLOCK_S = 600.0  # half a gigabyte for one machine


@dataclass(frozen=True)
class Waveforms:
    """One row a step. The rotor traces have a column for each of `Simulator.machines`."""

    t: NDArray[np.float64]
    samples: NDArray[np.float32]  # va, vb, vc, ia, ib, ic in primary volts and amps
    rotor_angle_rad: NDArray[np.float64]
    rotor_speed_pu: NDArray[np.float64]


class Simulator:
    """A system ready to step. `handle` is its `rr_plant *`, valid while this object lives."""

    def __init__(self, source: SimulatorSource, both_ends: bool = False) -> None:
        path = locate(source.system, "systems")
        system = load_system(path, source.changes)
        self.frequency_hz = system.frequency_hz
        self.machines = tuple(system.machines)
        self._arrays: list[Any] = []

        rad_per_step = 2 * math.pi * system.frequency_hz * system.speed_pu * STEP_S
        self._back = cmath.rect(1, -rad_per_step)
        # Gear's rule on a sinusoid, scaled so that reactances are exact at the running frequency.
        gear = 1 - (4 * self._back - self._back**2) / 3
        self._gain = system.speed_pu / gear.imag
        self._derivative = self._gain * gear
        try:
            circuit = Circuit(system, source, STEP_S, both_ends)
            flow = solve_load_flow(circuit, self._derivative)
            machines = [self._add_machine(circuit, flow, name) for name in self.machines]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

        sources = [self._source(circuit, name) for name in system.sources]
        waves = [self._add_waves(circuit, flow, section) for section in circuit.waves]
        faults = [
            (
                round(fault.start_s / STEP_S),
                round((fault.start_s + (fault.duration_s or LONGEST_RUN_S)) / STEP_S),
            )
            for fault in source.faults
        ]
        switchings = [
            (round(event.time_s / STEP_S), event.branch, event.poles, event.close)
            for event in sorted(circuit.switchings)
        ]
        bays = [self._bay(circuit, flow, bus) for bus in circuit.bays]
        fields = {
            "network": self._network(circuit, flow),
            "machine_count": len(machines),
            "source_count": len(sources),
            "switching_count": len(switchings),
            "machines": self._array("rr_machine", machines),
            "sources": self._array("rr_fixed_source", sources),
            "switchings": self._array("rr_switching", switchings),
            "wave_count": len(waves),
            "waves": self._array("rr_wave_line", waves),
            "fault_count": len(faults),
            "faults": self._array("rr_span", faults),
            "rad_per_step": rad_per_step,
            "running_pu": system.speed_pu,
            "derivative_gain": self._gain,
            "bay_count": len(bays),
            "bays": self._array("rr_bay", bays),
        }
        self.handle = ffi.new("rr_plant *", fields)

    def run(self, seconds: float, *, trip: bool = False) -> Waveforms:
        """Go on for `seconds` with no relay, its contact held at `trip`."""
        return self.drive(seconds, lib.RR_COIL_POLES if trip else 0)

    def drive(self, seconds: float, coils: int, channel_count: int = 6) -> Waveforms:
        """The same, with the first bay's `RR_COIL_` bits held. A seventh channel is vs."""
        if not 0 <= seconds <= _LONGEST_BLOCK_S:
            raise InputError(
                f"seconds: {seconds} is not 0 to {_LONGEST_BLOCK_S:g}; run it in parts"
            )
        count = round(seconds / STEP_S)
        t = (self.handle.step + np.arange(count)) * STEP_S
        samples = np.empty((count, channel_count), np.float32)
        angles, speeds = np.empty((2, count, len(self.machines)))
        self.handle.bays[0].coils = coils
        lib.rr_plant_run(
            self.handle,
            count,
            channel_count,
            ffi.from_buffer("float[]", samples),
            ffi.from_buffer("double[]", angles),
            ffi.from_buffer("double[]", speeds),
        )
        return Waveforms(t, samples, angles, speeds)

    def _array(self, item_type: str, items_or_count: list[Any] | int) -> Any:
        self._arrays.append(ffi.new(ffi.getctype(item_type, "[]"), items_or_count))
        lib.rr_prefault(self._arrays[-1], ffi.sizeof(self._arrays[-1]))
        return self._arrays[-1]

    def _bay(self, circuit: Circuit, flow: LoadFlow, bus: str) -> dict[str, Any]:
        system, source = circuit.system, circuit.source
        volts_per_unit = system.buses[bus].voltage_kv * 1e3 * math.sqrt(2 / 3)
        amps_per_unit = system.base_mva * 1e6 / (1.5 * volts_per_unit)
        fields: dict[str, Any] = {
            "breaker": circuit.bays[bus],
            "operating_steps": round(source.breaker_time_s / STEP_S),
            "closing_steps": round(source.closing_time_s / STEP_S),
            "stuck": pole_bits(source.stuck_poles or "") if bus == source.relay_bus else 0,
            "line_vts": source.vts == "line",
            "volts_per_unit": volts_per_unit,
            "amps_per_unit": amps_per_unit,
        }
        breaker = circuit.branches[circuit.bays[bus]]
        at_bus, at_line = map(complex, flow.voltages[[breaker.from_node, breaker.to_node]])
        timing = (system.frequency_hz, STEP_S, self._back)
        if source.cvt:
            fields["cvt"] = steady_cvt(source.cvt, volts_per_unit * at_bus, *timing)
        if source.ct:
            current = (at_bus - at_line) * breaker.admittance(self._derivative)
            fields["ct"] = steady_ct(source.ct, amps_per_unit * current, *timing)
        return fields

    def _add_machine(self, circuit: Circuit, flow: LoadFlow, name: str) -> dict[str, Any]:
        machine, current = circuit.system.machines[name], flow.currents[name]
        scale = circuit.system.base_mva / machine.rating_mva
        impedance = scale * complex(machine.r_pu, machine.x_subtransient_pu)
        index = circuit.add_stator(name, impedance)
        stator = circuit.branches[index]
        terminal = complex(flow.voltages[stator.to_node])
        stator.emf = terminal + current / stator.admittance(self._derivative)
        internal = stator.emf * 1j / self._derivative
        try:
            state = steady_machine(machine, internal, scale * current, STEP_S, self._back)
        except InputError as error:
            raise InputError(f"machines.{name}.{error}") from None
        return {"branch": index, "current_scale": scale, **state}

    def _add_waves(self, circuit: Circuit, flow: LoadFlow, section: WaveSection) -> dict[str, Any]:
        aerial, ground = section.aerial, section.ground
        series, shunt = aerial.pi_admittances(-cmath.phase(self._back))
        voltages = [complex(flow.voltages[node]) for node in section.nodes]
        branches, leaving = [], []
        for node, near, far in zip(section.nodes, voltages, reversed(voltages), strict=True):
            current = shunt * near + series * (near - far)
            emf = aerial.entering_pu * current - near
            end = Branch(node, GROUND, aerial.entering_pu, ground.entering_pu, emf=emf)
            branches.append(circuit.add(end))
            leaving.append(near + aerial.leaving_pu * current)
        count = int(max(aerial.travel_steps, ground.travel_steps)) + 1
        rows = [
            {"aerial": [phases(wave * self._back**age) for wave in leaving]}
            for age in range(count, 0, -1)
        ]
        return {
            "branches": branches,
            "aerial": aerial.fields(),
            "ground": ground.fields(),
            "row_count": count,
            "rows": self._array("rr_wave_row", rows),
        }

    def _source(self, circuit: Circuit, name: str) -> dict[str, Any]:
        fixed = circuit.system.sources[name]
        slips = sorted(
            (
                (
                    round(event.start_s / STEP_S),
                    max(round(event.ramp_s / STEP_S), 1),
                    2 * math.pi * event.slip_hz * STEP_S,
                )
                for event in circuit.source.events
                if event.kind == "slip" and event.source == name
            ),
            key=lambda slip: slip[0],
        )
        return {
            "branch": circuit.sources[name],
            "magnitude": fixed.voltage_pu,
            "angle_rad": math.radians(fixed.angle_deg),
            "harmonic_count": len(fixed.harmonics),
            "harmonics": self._array("rr_harmonic", list(fixed.harmonics.items())),
            "slips_left": len(slips),
            "slips": self._array("rr_slip", slips),
        }

    def _network(self, circuit: Circuit, flow: LoadFlow) -> dict[str, Any]:
        ends = [(branch.from_node, branch.to_node) for branch in circuit.branches]
        pattern = plan_elimination(circuit.node_count, (at for at in ends if GROUND not in at))
        branches = [self._branch(branch, pattern, flow) for branch in circuit.branches]
        by_number = sorted(pattern.numbers, key=pattern.numbers.__getitem__)
        voltages = [phases(complex(flow.voltages[node]) * self._back) for node in by_number]
        return {
            "node_count": circuit.node_count,
            "link_count": len(pattern.links),
            "branch_count": len(branches),
            "leakage": LEAKAGE_PU,
            "branches": self._array("rr_branch", branches),
            "links": self._array("rr_link", list(pattern.links)),
            "updates": self._array("int32_t", pattern.updates),
            "diagonal": self._array("rr_block", circuit.node_count),
            "lower": self._array("rr_block", len(pattern.links)),
            "voltage": self._array("double[3]", [*voltages, phases(0j)]),
        }

    def _branch(self, branch: Branch, pattern: Pattern, flow: LoadFlow) -> dict[str, Any]:
        ends = (branch.from_node, branch.to_node)
        near, far = (pattern.numbers.get(node, len(pattern.numbers)) for node in ends)
        sending, receiving = (0j if node == GROUND else flow.voltages[node] for node in ends)
        across = complex(branch.ratio * sending - receiving)
        current = (across + branch.emf) * branch.admittance(self._derivative)
        sequences = (branch.positive, branch.zero)
        if branch.capacitive:
            impedance = _balanced(*(1 / (self._gain * y.imag) for y in sequences))
            memory = _balanced(-1.0, -1.0)
        else:
            impedance = _balanced(*(z.real + self._gain * z.imag for z in sequences))
            memory = _balanced(*(self._gain * z.imag for z in sequences))
        return {
            "from": near,
            "to": far,
            "link": pattern.links.get((max(near, far), min(near, far)), -1),
            "capacitive": branch.capacitive,
            "closed": branch.closed,
            "turns": branch.turns,
            "impedance": impedance,
            "memory": memory,
            "current": phases(current * self._back),
            "earlier_current": phases(current * self._back**2),
            "across": phases(across * self._back),
            "earlier_across": phases(across * self._back**2),
        }


def _balanced(positive: float, zero: float) -> dict[str, float]:
    return {"own": positive, "common": (zero - positive) / 3}
