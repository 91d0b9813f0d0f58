"""A circuit in its steady state, as the fields of `rr_network`."""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

from relay_rt.simulator.branches import GROUND, LEAKAGE_PU, NO_TURNS, Branch, phases
from relay_rt.simulator.circuit import Circuit
from relay_rt.simulator.coupling import coupled_nodes, coupling_fields
from relay_rt.simulator.load_flow import LoadFlow
from relay_rt.simulator.sparsity import Pattern, plan_elimination

Array = Callable[[str, list[Any] | int], Any]  # makes a C array, and keeps it alive


class Rule(NamedTuple):
    """What the integration rule makes of a sinusoid."""

    back: complex  # turns a phasor one step into the past
    gain: float  # its impedance for a reactance of 1
    derivative: complex  # stands for j


def network_fields(
    circuit: Circuit, flow: LoadFlow, rule: Rule, array: Array
) -> tuple[dict[str, Any], dict[int, int]]:
    """Beside the fields comes each node's number in C."""
    ends = [(branch.from_node, branch.to_node) for branch in circuit.branches]
    for mutual in circuit.mutuals:
        ends += combinations(set(coupled_nodes(mutual, circuit.branches)), 2)
    pattern = plan_elimination(circuit.node_count, (at for at in ends if GROUND not in at))
    couplings = [
        coupling_fields(mutual, circuit.branches, pattern, rule.gain) for mutual in circuit.mutuals
    ]
    branches = [_branch(branch, pattern, flow, rule) for branch in circuit.branches]
    by_number = sorted(pattern.numbers, key=pattern.numbers.__getitem__)
    voltages = [phases(complex(flow.voltages[node]) * rule.back) for node in by_number]
    return {
        "node_count": circuit.node_count,
        "link_count": len(pattern.links),
        "branch_count": len(branches),
        "coupling_count": len(couplings),
        "couplings": array("rr_coupling", couplings),
        "leakage": LEAKAGE_PU,
        "branches": array("rr_branch", branches),
        "links": array("rr_link", list(pattern.links)),
        "updates": array("int32_t", pattern.updates),
        "diagonal": array("rr_block", circuit.node_count),
        "lower": array("rr_block", len(pattern.links)),
        "voltage": array("double[3]", [*voltages, phases(0j)]),
    }, pattern.numbers


def _branch(branch: Branch, pattern: Pattern, flow: LoadFlow, rule: Rule) -> dict[str, Any]:
    ends = (branch.from_node, branch.to_node)
    near, far = (pattern.numbers.get(node, len(pattern.numbers)) for node in ends)
    sending, receiving = (0j if node == GROUND else flow.voltages[node] for node in ends)
    across = complex(branch.ratio * sending - receiving)
    current = (across + branch.emf) * branch.admittance(rule.derivative)
    sequences = (branch.positive, branch.zero)
    if branch.capacitive:
        impedance = balanced(*(1 / (rule.gain * y.imag) for y in sequences))
        memory = balanced(-1.0, -1.0)
    else:
        impedance = balanced(*(z.real + rule.gain * z.imag for z in sequences))
        memory = balanced(*(rule.gain * z.imag for z in sequences))
    return {
        "from": near,
        "to": far,
        "link": pattern.links.get((max(near, far), min(near, far)), -1),
        "capacitive": branch.capacitive,
        "closed": branch.closed,
        "wound": branch.turns != NO_TURNS,
        "turns": branch.turns,
        "impedance": impedance,
        "memory": memory,
        "current": phases(current * rule.back),
        "earlier_current": phases(current * rule.back**2),
        "across": phases(across * rule.back),
        "earlier_across": phases(across * rule.back**2),
    }


def balanced(positive: float, zero: float) -> dict[str, float]:
    return {"own": positive, "common": (zero - positive) / 3}
