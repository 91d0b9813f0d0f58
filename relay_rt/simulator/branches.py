"""What a circuit is made of, in per unit."""

import cmath
import math
from dataclasses import dataclass

GROUND = -1
ALL_POLES = 0b111
LEAKAGE_PU = 1e-7  # at every node: far below any load, yet not lost in rounding beside a switch
PHASE_B = cmath.rect(1, -2 * math.pi / 3)
NO_TURNS = (1.0, 0.0, 0.0)


@dataclass
class Branch:
    """Balanced R + jX in series or, if capacitive, jB. `rr_branch` explains `turns`."""

    from_node: int
    to_node: int
    positive: complex
    zero: complex
    capacitive: bool = False
    turns: tuple[float, float, float] = NO_TURNS
    closed: int = ALL_POLES
    emf: complex = 0j

    @property
    def ratio(self) -> complex:
        """What `turns` does to a positive-sequence voltage."""
        return self.turns[0] + self.turns[1] * PHASE_B + self.turns[2] * PHASE_B**2

    def admittance(self, derivative: complex) -> complex:
        """Positive sequence, with `derivative` for j: what the integration rule makes of it."""
        value = self.positive.real + self.positive.imag * derivative
        return 0j if not self.closed else value if self.capacitive else 1 / value


class Equivalent(Branch):
    """A travelling-wave line's part, or a current source, in the load flow: an admittance."""

    def admittance(self, derivative: complex) -> complex:
        return self.positive


@dataclass(frozen=True)
class Mutual:
    branches: tuple[int, int]  # which point the same way
    zero: complex


@dataclass(frozen=True)
class CurrentPart:
    """A share of a branch's current, which differs in the zero sequence."""

    branch: int
    positive: float = 1.0
    zero: float = 1.0


@dataclass(frozen=True, order=True)
class Switching:
    time_s: float
    close: bool
    branch: int
    poles: int = ALL_POLES


def phases(phasor: complex) -> list[float]:
    return [(phasor * PHASE_B**phase).real for phase in range(3)]


def load_branches(node: int, admittance: complex, speed_pu: float) -> list[Branch]:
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


def pole_bits(phases: str) -> int:
    return sum(1 << index for index, phase in enumerate("abc") if phase in phases)
