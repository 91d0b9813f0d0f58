"""The simulator: it lays a circuit out as an `rr_plant`, in its steady state, and runs it."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import locate
from relay_rt.simulator.branches import GROUND, Branch, phases, pole_bits
from relay_rt.simulator.circuit import Circuit
from relay_rt.simulator.faults import Controls, dormant_fault, scripted_fault
from relay_rt.simulator.instruments import steady_ct, steady_cvt
from relay_rt.simulator.inverter import (
    INVERTER_RESISTANCE_PU,
    steady_inverter,
    steady_negative_load,
)
from relay_rt.simulator.kernels import ffi, lib
from relay_rt.simulator.load_flow import LoadFlow, solve_load_flow
from relay_rt.simulator.machine import steady_machine
from relay_rt.simulator.network import Rule, balanced, network_fields
from relay_rt.simulator.places import Place, places_near
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.simulator.system import System, load_system
from relay_rt.simulator.wave import WaveSection

STEP_S: float = lib.RR_PLANT_STEP_US / 1e6
_LONGEST_BLOCK_S = 600.0  # half a gigabyte for one machine
_MOST_END_SAMPLES = 2**26  # in one block: 1.6 GB


@dataclass(frozen=True)
class Waveforms:
    """One row a step. The rotor traces have a column for each of `Simulator.machines`."""

    t: NDArray[np.float64]
    samples: NDArray[np.float32]  # va, vb, vc, ia, ib, ic in primary volts and amps
    rotor_angle_rad: NDArray[np.float64]
    rotor_speed_pu: NDArray[np.float64]


class Simulator:
    """A system ready to step. `handle` is its `rr_plant *`, valid while this object lives."""

    def __init__(
        self,
        source: SimulatorSource,
        both_ends: bool = False,
        *,
        dormant: Sequence[Place] | bool = False,
        system: System | None = None,
    ) -> None:
        """`dormant` prepares faults for `controls`: at these places, or those near the relay.

        `system`, if given, stands for the file that `source` names.
        """
        path = source.system if system else locate(source.system, "systems")
        self.system = system = system or load_system(Path(path), source.changes)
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
            places = places_near(system, source) if dormant is True else dormant or ()
            circuit = Circuit(system, source, STEP_S, both_ends, tuple(places))
            flow = solve_load_flow(circuit, self._derivative)
            machines = [self._add_machine(circuit, flow, name) for name in self.machines]
            inverters = [self._add_inverter(circuit, flow, name) for name in system.inverters]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

        sources = [self._source(circuit, name) for name in system.sources]
        waves = [self._add_waves(circuit, flow, section) for section in circuit.waves]
        inverters += [self._negative_load(circuit, flow, at) for at in circuit.negative_loads]
        branches = iter(circuit.faults)
        faults = [scripted_fault(circuit, fault, next(branches)) for fault in source.faults]
        faults += [dormant_fault(circuit, place, next(branches)) for place in circuit.dormant]
        switchings = [
            (round(event.time_s / STEP_S), event.branch, event.poles, event.close)
            for event in sorted(circuit.switchings)
        ]
        bays = [self._bay(circuit, flow, bus) for bus in circuit.bays]
        rule = Rule(self._back, self._gain, self._derivative)
        network, self._numbers = network_fields(circuit, flow, rule, self._array)
        fields = {
            "network": network,
            "machine_count": len(machines),
            "source_count": len(sources),
            "switching_count": len(switchings),
            "machines": self._array("rr_machine", machines),
            "sources": self._array("rr_fixed_source", sources),
            "switchings": self._array("rr_switching", switchings),
            "wave_count": len(waves),
            "waves": self._array("rr_wave_line", waves),
            "fault_count": len(faults),
            "faults": self._array("rr_fault", faults),
            "inverter_count": len(inverters),
            "inverters": self._array("rr_inverter", inverters),
            "rad_per_step": rad_per_step,
            "running_pu": system.speed_pu,
            "derivative_gain": self._gain,
            "bay_count": len(bays),
            "bays": self._array("rr_bay", bays),
        }
        self.handle = ffi.new("rr_plant *", fields)
        self.controls = Controls(self.handle, self._arrays, circuit)
        self.start_voltages_pu = {
            bus: complex(flow.voltages[n]) for bus, n in circuit.buses.items()
        }
        self.start_drives_pu: dict[str, tuple[float, float]] = {
            name: (machine["field_voltage"], machine["shaft_torque"])
            for name, machine in zip(self.machines, machines, strict=True)
        }
        self.line_ends = tuple(
            (name, bus)
            for name, line in system.lines.items()
            for bus in (line.from_bus, line.to_bus)
        )
        self._circuit = circuit
        self._probes: dict[tuple[str, str], dict[str, Any]] = {}

    def run(self, seconds: float, *, trip: bool = False) -> Waveforms:
        """Go on for `seconds` with no relay, its contact held at `trip`."""
        return self.drive(seconds, lib.RR_COIL_POLES if trip else 0)

    def drive(self, seconds: float, coils: int, channel_count: int = 6) -> Waveforms:
        """The same, with the first bay's `RR_COIL_` bits held. A seventh channel is vs."""
        count = _step_count(seconds)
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

    def run_ends(
        self, seconds: float, ends: Sequence[tuple[str, str]] | None = None, stride: int = 1
    ) -> Waveforms:
        """Go on for `seconds`, with ideal VTs and CTs at each (line, bus): by default `line_ends`.

        `samples[k]` is the block of end k. It keeps one step in `stride`, with no filter, and the
        time is rounded to whole strides.
        """
        if stride < 1:
            raise InputError(f"stride: {stride} should be at least 1")
        probes = [self._probe(*end) for end in (self.line_ends if ends is None else ends)]
        count = round(_step_count(seconds) / stride)
        if count * len(probes) > _MOST_END_SAMPLES:
            raise InputError(f"seconds: {seconds} is too long for so many ends; run it in parts")
        t = (self.handle.step + stride * np.arange(count)) * STEP_S
        samples = np.empty((len(probes), count, 6), np.float32)
        angles, speeds = np.empty((2, count, len(self.machines)))
        lib.rr_plant_run_ends(
            self.handle,
            count,
            stride,
            ffi.new("rr_end_probe[]", probes),
            len(probes),
            ffi.from_buffer("float[]", samples),
            ffi.from_buffer("double[]", angles),
            ffi.from_buffer("double[]", speeds),
        )
        return Waveforms(t, samples, angles, speeds)

    def _probe(self, line: str, bus: str) -> dict[str, Any]:
        if (line, bus) not in self._probes:
            if (line, bus) not in self.line_ends:
                raise InputError(f"no line {line!r} ends at bus {bus!r}")
            parts = [
                (part.branch, balanced(part.positive, part.zero))
                for part in self._circuit.end_current(line, bus)
            ]
            volts_per_unit, amps_per_unit = _peak_bases(self.system, bus)
            self._probes[line, bus] = {
                "node": self._numbers[self._circuit.buses[bus]],
                "part_count": len(parts),
                "parts": self._array("rr_current_part", parts),
                "volts_per_unit": volts_per_unit,
                "amps_per_unit": amps_per_unit,
            }
        return self._probes[line, bus]

    def _array(self, item_type: str, items_or_count: list[Any] | int) -> Any:
        self._arrays.append(ffi.new(ffi.getctype(item_type, "[]"), items_or_count))
        lib.rr_prefault(self._arrays[-1], ffi.sizeof(self._arrays[-1]))
        return self._arrays[-1]

    def _bay(self, circuit: Circuit, flow: LoadFlow, bus: str) -> dict[str, Any]:
        system, source = circuit.system, circuit.source
        volts_per_unit, amps_per_unit = _peak_bases(system, bus)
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

    def _add_inverter(self, circuit: Circuit, flow: LoadFlow, name: str) -> dict[str, Any]:
        inverter = circuit.system.inverters[name]
        node = circuit.buses[inverter.bus]
        voltage = complex(flow.voltages[node])
        resistance = INVERTER_RESISTANCE_PU * circuit.system.base_mva / inverter.rating_mva
        index = circuit.add_follower(node, resistance)
        current = (circuit.demand(inverter) / voltage).conjugate()
        circuit.branches[index].emf = voltage + resistance * current
        try:
            return {"branch": index, **steady_inverter(inverter, voltage, STEP_S, self._back)}
        except InputError as error:
            raise InputError(f"inverters.{name}.{error}") from None

    def _negative_load(self, circuit: Circuit, flow: LoadFlow, index: int) -> dict[str, Any]:
        branch = circuit.branches[index]
        voltage = complex(flow.voltages[branch.to_node])
        fields = steady_negative_load(voltage, STEP_S, self._back)
        branch.emf = (1 + fields["resistance"]) * voltage
        return {"branch": index, **fields}

    def _add_waves(self, circuit: Circuit, flow: LoadFlow, section: WaveSection) -> dict[str, Any]:
        aerial, ground = section.aerial, section.ground
        series, shunt = aerial.pi_admittances(-cmath.phase(self._back))
        voltages = [complex(flow.voltages[node]) for node in section.nodes]
        branches, leaving = section.branches, []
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


def _step_count(seconds: float) -> int:
    if not 0 <= seconds <= _LONGEST_BLOCK_S:
        raise InputError(f"seconds: {seconds} is not 0 to {_LONGEST_BLOCK_S:g}; run it in parts")
    return round(seconds / STEP_S)


def _peak_bases(system: System, bus: str) -> tuple[float, float]:
    """The volts and amps of 1 pu."""
    volts = system.buses[bus].voltage_kv * 1e3 * math.sqrt(2 / 3)
    return volts, system.base_mva * 1e6 / (1.5 * volts)
