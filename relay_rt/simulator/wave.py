"""A section of travelling-wave line: its two modes, and its steady state as it is stepped."""

import cmath
import math
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Mode:
    """Lossless, with a quarter of the resistance at each end and half in the middle."""

    surge_pu: float
    resistance_pu: float
    travel_steps: float

    @classmethod
    def of(cls, series: complex, charging_pu: float, rad_per_step: float) -> Self:
        length_rad = math.sqrt(series.imag * charging_pu)
        return cls(math.sqrt(series.imag / charging_pu), series.real, length_rad / rad_per_step)

    @property
    def entering_pu(self) -> float:
        return self.surge_pu + self.resistance_pu / 4

    @property
    def leaving_pu(self) -> float:
        return self.surge_pu - self.resistance_pu / 4

    def fields(self) -> dict[str, Any]:
        whole, part = divmod(self.travel_steps, 1)
        return {
            "whole_steps": int(whole),
            "part_step": part,
            "impedance": self.leaving_pu,
            "passed": self.surge_pu / self.entering_pu,
        }

    def pi_admittances(self, rad_per_step: float) -> tuple[complex, complex]:
        """The series and each shunt admittance of the π that behaves alike on a sinusoid."""
        whole, part = divmod(self.travel_steps, 1)
        back = cmath.rect(1, -rad_per_step)
        delay = back**whole * (1 - part + part * back)
        alike, opposed = (
            (1 - echo) / (self.entering_pu + echo * self.leaving_pu)
            for echo in (delay, -delay * self.leaving_pu / self.entering_pu)
        )
        return (opposed - alike) / 2, alike


@dataclass(frozen=True)
class WaveSection:
    nodes: tuple[int, int]
    aerial: Mode
    ground: Mode
    branches: list[int] = field(default_factory=list)  # of its ends, after the load flow
