"""The mutual impedance of two sections of line, as the fields of `rr_coupling`."""

from typing import Any

import numpy as np

from relay_rt.simulator.branches import Branch, Mutual
from relay_rt.simulator.sparsity import Pattern


def coupled_nodes(mutual: Mutual, branches: list[Branch]) -> list[int]:
    sections = [branches[index] for index in mutual.branches]
    return [node for section in sections for node in (section.from_node, section.to_node)]


def coupling_fields(
    mutual: Mutual, branches: list[Branch], pattern: Pattern, gain: float
) -> dict[str, Any]:
    """`gain` is the integration rule's impedance for a reactance of 1."""
    own = [branches[index].zero for index in mutual.branches]
    impedance = np.array([[own[0], mutual.zero], [mutual.zero, own[1]]])
    stepped = impedance.real + gain * impedance.imag
    added = np.linalg.inv(stepped) - np.diag(1 / np.diag(stepped))
    numbers = [pattern.numbers[node] for node in coupled_nodes(mutual, branches)]
    return {
        "branches": mutual.branches,
        "links": [[pattern.links.get((row, column), -1) for column in numbers] for row in numbers],
        "memory": gain * mutual.zero.imag / 3,
        "conductance": (added / 3).tolist(),
    }
