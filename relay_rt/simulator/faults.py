"""Faults as the fields of `rr_fault`, and the dormant ones that a running plant can be given."""

import math
from collections.abc import Sequence
from typing import Any, get_args

from relay_rt.base.errors import InputError, suggest
from relay_rt.simulator.branches import pole_bits
from relay_rt.simulator.circuit import Circuit
from relay_rt.simulator.events import LONGEST_RUN_S
from relay_rt.simulator.kernels import lib
from relay_rt.simulator.places import Place
from relay_rt.simulator.settings import HOLDING_A, MOST_FAULT_OHM, Fault, FaultKind

# Warrington (1931), in metres and r.m.s. amperes: R = 28,710 L / I^1.4.
_WARRINGTON_SCALE, _WARRINGTON_EXPONENT = 28_710.0, 1.4


def _bases(circuit: Circuit, place: Fault | Place) -> tuple[float, float]:
    """The ohms of 1 pu, and the r.m.s. amperes of a wave whose r.m.s. is 1 pu of peak."""
    base_ohm = circuit.base_ohm(place)
    return base_ohm, math.sqrt(2 / 3 * circuit.system.base_mva * 1e6 / base_ohm)


def scripted_fault(circuit: Circuit, fault: Fault, branch: int) -> dict[str, Any]:
    base_ohm, base_a = _bases(circuit, fault)
    end_s = fault.start_s + (fault.duration_s or LONGEST_RUN_S)
    fields = {
        "span": (round(fault.start_s / circuit.step_s), round(end_s / circuit.step_s)),
        "branch": branch,
        "poles": pole_bits(fault.kind),
        "grounded": fault.kind.endswith("g"),
        "resistance": fault.resistance_ohm / base_ohm,
        "holding_current": fault.holding_a / base_a,
        "deionising_steps": round((fault.deionising_s or 0) / circuit.step_s),
    }
    if arc := fault.arc:
        gradient = (arc.volts_per_m, 1.0) if arc.volts_per_m else None
        scale, exponent = gradient or (_WARRINGTON_SCALE, _WARRINGTON_EXPONENT)
        scale *= arc.length_m / base_a**exponent / base_ohm
        fields["arc"] = {"scale": scale, "exponent": exponent}
    return fields


def dormant_fault(circuit: Circuit, place: Place, branch: int) -> dict[str, Any]:
    return {
        "span": (-1, -1),
        "branch": branch,
        "holding_current": HOLDING_A / _bases(circuit, place)[1],
        "state": lib.RR_FAULT_DORMANT,
    }


class Controls:
    """What any thread may do to a plant while another steps it. Each acts at the next step."""

    def __init__(self, plant: Any, memory: object, circuit: Circuit) -> None:
        self.places: Sequence[Place] = circuit.dormant
        self._plant, self._circuit = plant, circuit
        self._memory = memory  # what the plant points to, which must outlive its users

    def strike(
        self,
        place: Place,
        kind: FaultKind,
        resistance_ohm: float = 0.0,
        duration_s: float | None = None,
    ) -> bool:
        """False if the last strike there has not gone out. With no duration, it stays."""
        if kind not in get_args(FaultKind):
            raise InputError(
                f"kind: {kind!r} is unknown; {suggest(str(kind), get_args(FaultKind))}"
            )
        if not 0 <= resistance_ohm <= MOST_FAULT_OHM:
            raise InputError(f"resistance_ohm: should be 0 to {MOST_FAULT_OHM:g}")
        if duration_s is not None and not 0 < duration_s <= LONGEST_RUN_S:
            raise InputError(f"duration_s: should be over 0, and at most {LONGEST_RUN_S:g}")
        index, circuit = self._index(place), self._circuit
        steps = max(round((duration_s or LONGEST_RUN_S) / circuit.step_s), 1)
        star = (pole_bits(kind), kind.endswith("g"), resistance_ohm / circuit.base_ohm(place))
        return bool(lib.rr_plant_strike(self._plant, index, *star, steps))

    def struck_step(self, place: Place) -> int | None:
        """The first sample of the latest strike there. None until it has struck."""
        step: int = lib.rr_plant_struck_step(self._plant, self._index(place))
        return None if step < 0 else step

    def clear_faults(self) -> None:
        """End every strike, each phase at its next current zero."""
        lib.rr_plant_clear_faults(self._plant)

    def close_breakers(self) -> None:
        """Close, after `closing_time_s`, the poles that the relays have tripped."""
        for bay in range(self._plant.bay_count):
            lib.rr_plant_close_breaker(self._plant, bay)

    def _index(self, place: Place) -> int:
        if place not in self.places:
            raise InputError(f"no fault is prepared at {place}")
        return len(self._circuit.source.faults) + self.places.index(place)
