"""The steady state that a run starts from, by Newton's method in polar form."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.simulator.branches import GROUND, LEAKAGE_PU, Equivalent
from relay_rt.simulator.circuit import Circuit

Phasors = NDArray[np.complex128]

_MOST_ITERATIONS = 30  # a solvable case takes under ten
_TOLERANCE_PU = 1e-7  # above the rounding of the current in a closed switch
_COLLAPSED_PU = 0.4  # Newton's method can settle on the lower, unstable, solution


@dataclass(frozen=True)
class LoadFlow:
    voltages: Phasors  # by node
    currents: dict[str, complex]  # out of each machine


def solve_load_flow(circuit: Circuit, derivative: complex) -> LoadFlow:
    """Solve the circuit as it is integrated, with `derivative` for j, so that it starts flat.

    The circuit gains its loads, whose impedances depend on the voltages found.
    """
    system, count = circuit.system, circuit.node_count
    angles = _no_load_angles(circuit)
    demand, output = np.zeros(count, np.complex128), np.zeros(count, np.complex128)
    for load in system.loads.values():
        demand[circuit.buses[load.bus]] += circuit.demand(load)
    for inverter in system.inverters.values():
        demand[circuit.buses[inverter.bus]] -= circuit.demand(inverter)
    voltages, held, slack = np.zeros(count, complex), np.zeros(count, bool), np.zeros(count, bool)
    for machine in system.machines.values():
        node = circuit.buses[machine.bus]
        voltages[node], held[node] = cmath.rect(machine.voltage_pu, angles[node]), True
        output[node] += (machine.power_mw or 0.0) / system.base_mva
        slack[node] |= machine.power_mw is None

    matrix, injected = _nodal_equations(circuit, count, derivative)
    guessed = held.copy()
    for name, bus in system.buses.items():
        if bus.start_pu is not None:
            node = circuit.buses[name]
            size = abs(voltages[node]) if held[node] else bus.start_pu
            voltages[node], guessed[node] = cmath.rect(size, math.radians(bus.start_deg)), True
    voltages = _fill_voltages(matrix + np.diag(demand.conj()), injected, voltages, guessed)
    voltages = _newton(circuit, matrix, injected, voltages, output - demand, held, slack)

    for name, load in system.loads.items():
        circuit.add_load(name, float(abs(voltages[circuit.buses[load.bus]])))
    for inverter in system.inverters.values():
        node = circuit.buses[inverter.bus]
        admittance = -circuit.demand(inverter).conjugate() / abs(voltages[node]) ** 2
        circuit.equivalents.append(Equivalent(node, GROUND, admittance, 0j))
    # Once more with the loads as branches, so that the currents balance to the last digits.
    matrix, injected = _nodal_equations(circuit, count, derivative)
    voltages = _fill_voltages(matrix, injected, voltages, held)
    unassigned = voltages * (matrix @ voltages - injected).conj() - output
    return LoadFlow(voltages, _machine_currents(circuit, voltages, unassigned))


def _no_load_angles(circuit: Circuit) -> dict[int, float]:
    """Each node's angle from the transformers' shifts alone. An island is refused."""
    system = circuit.system
    neighbours = defaultdict(list)
    for branch in circuit.branches + circuit.equivalents:
        if GROUND not in (branch.from_node, branch.to_node):
            shift = cmath.phase(branch.ratio)
            neighbours[branch.from_node].append((branch.to_node, shift))
            neighbours[branch.to_node].append((branch.from_node, -shift))
    angles = {branch.to_node: cmath.phase(branch.emf) for branch in circuit.branches if branch.emf}
    for machine in system.machines.values():
        if machine.power_mw is None:
            angles[circuit.buses[machine.bus]] = math.radians(system.buses[machine.bus].start_deg)
    reached = list(angles)
    for node in reached:
        for neighbour, shift in neighbours[node]:
            if neighbour not in angles:
                angles[neighbour] = angles[node] + shift
                reached.append(neighbour)
    for name, node in circuit.buses.items():
        if node not in angles:
            raise InputError(
                f"buses.{name}: islanded, with no path to a source or the slack machine; "
                "connect it or remove it"
            )
    return angles


def _nodal_equations(circuit: Circuit, count: int, derivative: complex) -> tuple[Phasors, Phasors]:
    """The admittance matrix, and the currents that the fixed sources inject."""
    matrix = np.diag(np.full(count + 1, LEAKAGE_PU, np.complex128))  # ground is the last node
    injected = np.zeros(count + 1, complex)
    for branch in circuit.branches + circuit.equivalents:
        near, far, ratio = branch.from_node, branch.to_node, branch.ratio
        admittance = branch.admittance(derivative)
        matrix[near, near] += admittance * abs(ratio) ** 2
        matrix[near, far] -= admittance * ratio.conjugate()
        matrix[far, near] -= admittance * ratio
        matrix[far, far] += admittance
        injected[far] += admittance * branch.emf
    return matrix[:count, :count], injected[:count]


def _fill_voltages(
    matrix: Phasors, injected: Phasors, voltages: Phasors, held: NDArray[np.bool_]
) -> Phasors:
    """The linear network's voltages, given those that are held."""
    filled = np.where(held, voltages, 0j)
    remainder = (injected - matrix @ filled)[~held]
    filled[~held] = np.linalg.solve(matrix[np.ix_(~held, ~held)], remainder)
    return filled


def _newton(
    circuit: Circuit,
    matrix: Phasors,
    injected: Phasors,
    voltages: Phasors,
    powers: Phasors,
    held: NDArray[np.bool_],
    slack: NDArray[np.bool_],
) -> Phasors:
    count = len(voltages)
    free = np.concatenate([~slack, ~held])  # angles, then magnitudes
    nearest = np.full(2 * count, np.inf)
    for _ in range(_MOST_ITERATIONS):
        flowing = voltages * (matrix @ voltages - injected).conj()
        error = np.concatenate([(powers - flowing).real, (powers - flowing).imag]) * free
        if not np.abs(voltages).min() > _COLLAPSED_PU:
            break
        if np.abs(error).max() < _TOLERANCE_PU:
            return voltages
        nearest = min(nearest, np.abs(error), key=np.max)
        cross = voltages[:, None] * (matrix * voltages).conj()
        slopes = np.hstack([1j * (np.diag(flowing) - cross), np.diag(flowing) + cross])
        jacobian = np.vstack([slopes.real, slopes.imag])[np.ix_(free, free)]
        change = np.zeros(2 * count)
        try:
            change[free] = np.linalg.solve(jacobian, error[free])
        except np.linalg.LinAlgError:
            break
        # No step may more than halve a voltage, or add more than half.
        voltages = voltages * (1 + change[count:].clip(-0.5, 0.5)) * np.exp(1j * change[:count])

    names = list(circuit.buses)
    magnitudes = np.abs(voltages[: len(names)])
    if not magnitudes.min() > _COLLAPSED_PU:
        symptom = f"the voltage collapses at bus {names[magnitudes.argmin()]}"
    else:
        worst = nearest.reshape(2, count).max(axis=0)[: len(names)].argmax()
        symptom = f"the power is furthest from balance at bus {names[worst]}"
    raise InputError(
        f"the load flow does not converge: {symptom}; "
        "lower the power there, or check the reactances near it and base_mva"
    )


def _machine_currents(
    circuit: Circuit, voltages: Phasors, unassigned: Phasors
) -> dict[str, complex]:
    """Machines at one bus share its reactive power by rating; a slack takes the active rest."""
    system = circuit.system
    ratings: dict[str, float] = defaultdict(float)
    for machine in system.machines.values():
        ratings[machine.bus] += machine.rating_mva
    slack_buses = {machine.bus for machine in system.machines.values() if machine.power_mw is None}
    currents = {}
    for name, machine in system.machines.items():
        node, share = circuit.buses[machine.bus], machine.rating_mva / ratings[machine.bus]
        active_share = float(machine.power_mw is None) if machine.bus in slack_buses else share
        active = (machine.power_mw or 0.0) / system.base_mva + active_share * unassigned[node].real
        power = complex(active, share * unassigned[node].imag)
        currents[name] = complex(power / voltages[node]).conjugate()
    return currents
