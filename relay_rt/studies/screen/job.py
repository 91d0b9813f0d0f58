"""One fault: a single simulation, played in blocks to every relay."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relay_rt.base.errors import InputError, RunError
from relay_rt.exchange.setting_rules.nearness import (
    RATE_HZ,
    STRIDE,
    cycle_phasors,
    cycle_samples,
    simulator_of,
)
from relay_rt.relay.events import Event
from relay_rt.relay.relay import CoreRelay
from relay_rt.simulator.settings import Fault
from relay_rt.studies.screen.outcome import Timeline, outcome_of
from relay_rt.studies.screen.relays import METHODS, Relays, relays_of
from relay_rt.studies.work import Answer, content_key

PART = "screen"
SLIP_DEG = 180  # a rotor that has moved this far against another is past any point of return
_DOUBTFUL_DEG = 90  # rotors this far apart and still parting may yet slip
_BLOCK_CYCLES = 60  # 100 MB for the most lines that a system may have
_FORGETTING_CYCLES = 3  # the window, the dropout, and the offset that the clearing leaves
_LONGEST_CLEARING_S = 1.0  # an offset current has come to a zero long before
_OPEN_A = 1e-3
_VALUES = ("spread_deg", "lasted_s", "seconds", "nearest", "outcomes")


@dataclass(frozen=True, eq=False)
class FaultJob:
    system_json: str
    overrides_json: str
    fault: Fault
    watch_s: float  # after the clearing

    def run(self) -> Answer:
        try:
            relays = relays_of(self.system_json, self.overrides_json)
            return {PART: {"values": _Run(relays, self.fault).values(self.watch_s)}}
        except (InputError, RunError) as error:
            return self.failed(str(error))
        except Exception as error:
            return self.failed(f"{type(error).__name__}: {error}")

    def failed(self, error: str) -> Answer:
        return {PART: {"error": error}}

    def key(self) -> str:
        fault = self.fault.model_dump_json()
        return content_key((self.system_json, self.overrides_json, fault, self.watch_s))

    def shape(self) -> dict[str, set[str]]:
        return {PART: set(_VALUES)}


class _Run:
    """No relay opens a breaker, or each would need a simulation of its own."""

    def __init__(self, relays: Relays, fault: Fault) -> None:
        self._relays, self._fault, self._ends = relays, fault, list(relays.settings)
        self._simulator = simulator_of(relays.system, "the system", fault)
        self._cores = [CoreRelay(each, RATE_HZ, traces=False) for each in relays.settings.values()]
        self._events: list[dict[str, list[Event]]] = [{m: [] for m in METHODS} for _ in self._ends]
        self._cycle = cycle_samples(relays.system)
        self._cycle_s = self._cycle / RATE_HZ
        self._cycles = 0
        self._nearest = np.full(len(self._ends), np.inf)
        self._start_rad: Any = None
        self._spread_deg = 0.0
        self._is_parting = False
        self._last_a: Any = None  # at the ends of the faulted line

    @property
    def _now_s(self) -> float:
        return self._cycles * self._cycle_s

    def values(self, watch_s: float) -> dict[str, Any]:
        cleared_s = self._fault.start_s + (self._fault.duration_s or 0.0)
        self._run_until(cleared_s)
        while self._is_burning():
            if self._now_s > cleared_s + _LONGEST_CLEARING_S:
                raise RunError("its current never came to a zero; give it some resistance_ohm")
            self._advance(1)
        out_s = self._now_s
        self._advance(_FORGETTING_CYCLES)
        forgotten_s = self._now_s
        self._nearest[:] = np.inf
        self._run_until(cleared_s + watch_s)
        while self._is_parting and self._now_s < cleared_s + 2 * watch_s:
            self._advance(_BLOCK_CYCLES)

        times = Timeline(out_s, forgotten_s, self._now_s)
        outcomes = {
            str(place): outcome
            for place, (end, lanes) in enumerate(zip(self._ends, self._events, strict=True))
            if (outcome := outcome_of(lanes, times, end[0] == self._fault.line))
        }
        nearest = [round(x, 3) if math.isfinite(x) else None for x in self._nearest.tolist()]
        lasted_s = round(out_s - self._fault.start_s, 2)
        values = (round(self._spread_deg, 1), lasted_s, round(self._now_s, 3), nearest, outcomes)
        return dict(zip(_VALUES, values, strict=True))

    def _is_burning(self) -> bool:
        """Each pole waits for a current zero, which an offset can put off for cycles."""
        fault, plant = self._fault, self._simulator.handle
        if fault.line is None or fault.line != fault.opens_line:
            return bool(plant.network.branches[plant.faults[0].branch].closed)
        return bool(np.abs(self._last_a).max(initial=0) > _OPEN_A)

    def _run_until(self, seconds: float) -> None:
        while (left := math.ceil(seconds / self._cycle_s) - self._cycles) > 0:
            self._advance(min(left, _BLOCK_CYCLES))

    def _advance(self, cycles: int) -> None:
        waves = self._simulator.run_ends(cycles * self._cycle_s, self._ends, STRIDE)
        self._cycles += cycles
        if not np.isfinite(waves.samples[:, -1]).all():
            raise RunError(f"the simulation ran away before {self._now_s:.1f} s; check the system")
        for core, block, lanes in zip(self._cores, waves.samples, self._events, strict=True):
            for method, events in core.process(block).compared.items():
                lanes[method] += events
        on_line = [line == self._fault.line for line, _ in self._ends]
        self._last_a = waves.samples[on_line, -2:, 3:]
        nearest = self._relays.zone3s.nearest(*cycle_phasors(waves.samples, self._cycle))
        np.minimum(self._nearest, nearest, out=self._nearest)
        self._follow_rotors(waves.rotor_angle_rad)

    def _follow_rotors(self, angles_rad: Any) -> None:
        if self._relays.system.sources:  # an infinite bus is a rotor that never moves
            angles_rad = np.column_stack([angles_rad, np.zeros(len(angles_rad))])
        if self._start_rad is None:
            self._start_rad = angles_rad[0].copy()
        spread_deg = np.degrees(np.ptp(angles_rad - self._start_rad, axis=1))
        self._spread_deg = max(self._spread_deg, float(spread_deg.max()))
        is_widest = spread_deg[-1] >= self._spread_deg
        self._is_parting = is_widest and _DOUBTFUL_DEG < self._spread_deg <= SLIP_DEG
