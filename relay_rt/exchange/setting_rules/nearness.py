"""How near an impedance lies to zone 3, as the multiple of its reach that would touch it."""

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.kernel_setup import make_setup, min_current_a
from relay_rt.relay.settings import RelaySettings
from relay_rt.simulator.plant import STEP_S, Simulator
from relay_rt.simulator.settings import Fault, SimulatorSource
from relay_rt.simulator.system import System

# 2 kHz is about the relay's own 32 points a cycle, and the simulator soon damps what would alias.
STRIDE = 10
RATE_HZ = round(1 / (STRIDE * STEP_S))
NEAR_LOAD = 1.5  # half as much current again would enter the zone

Phasors = NDArray[np.complex128]


def simulator_of(system: System, origin: str, *faults: Fault) -> Simulator:
    """For `run_ends`. Its one bay, which no relay drives, is on the first line."""
    name, line = next(iter(system.lines.items()))
    source = SimulatorSource(
        kind="simulator", system=origin, relay_line=name, relay_bus=line.from_bus, faults=faults
    )
    return Simulator(source, system=system)


def cycle_samples(system: System) -> int:
    return round(RATE_HZ / (system.frequency_hz * system.speed_pu))


def cycle_phasors(samples: NDArray[np.float32], count: int) -> tuple[Phasors, Phasors]:
    """RMS V1 and I1 of each end, for each whole cycle of `count` samples."""
    turns = np.arange(3) / 3 - np.arange(count)[:, None] / count
    weights = np.exp(2j * np.pi * turns) * (np.sqrt(2) / 3 / count)
    kernel = np.zeros((count, 6, 2), np.complex64)
    kernel[:, :3, 0] = kernel[:, 3:, 1] = weights
    product = samples.reshape(-1, 6 * count) @ kernel.reshape(-1, 2).view(np.float32)
    both = product.view(np.complex64).astype(np.complex128).reshape(len(samples), -1, 2)
    return both[..., 0], both[..., 1]


def load_phasors(simulator: Simulator, ends: list[tuple[str, str]]) -> tuple[Phasors, Phasors]:
    count = cycle_samples(simulator.system)
    return cycle_phasors(simulator.run_ends(count / RATE_HZ, ends, STRIDE).samples, count)


class Zone3s:
    """The mho circles of some relays, as their kernels have them: with the line's charging."""

    def __init__(self, relays: list[RelaySettings]) -> None:
        setups = [make_setup(relay, RATE_HZ) for relay in relays]
        self._reach_ohm = np.array(
            [[complex(s.z1.re, s.z1.im) * s.reach[2] * s.base_ohm] for s in setups]
        )
        self._least_a = np.array([[min_current_a(relay)] for relay in relays])

    def nearest(self, volts: Phasors, amps: Phasors) -> NDArray[np.float64]:
        """Each one's least over the cycles. Under 1 is inside; behind the relay is infinity."""
        ahead = (amps * self._reach_ohm * volts.conj()).real
        seen = (ahead > 0) & (np.abs(amps) > self._least_a)
        reaches = np.divide(np.abs(volts) ** 2, ahead, np.full(ahead.shape, np.inf), where=seen)
        least: NDArray[np.float64] = reaches.min(axis=1, initial=np.inf)
        return least
