"""The simulator's steps, as packets of samples at a feed's own rate."""

import math

import numpy as np
from numpy.typing import NDArray

from relay_rt.simulator.kernels import ffi, lib
from relay_rt.simulator.plant import STEP_S, Simulator

_SAME_INSTANT_STEPS = 1e-6  # above the rounding of hours of steps in float64


class Sampler:
    """A sample between two steps lies on the line through them: within 0.005 % of a 60 Hz peak."""

    def __init__(self, simulator: Simulator, rate_hz: float, samples_per_packet: int) -> None:
        self._simulator, self._samples_per_packet = simulator, samples_per_packet
        self._stride = 1 / (rate_hz * STEP_S)
        self._samples = 0
        plant = simulator.handle
        bays = ffi.buffer(plant.bays, plant.bay_count * ffi.sizeof("rr_bay"))
        # A view of each bay's latest sample.
        self._now: NDArray[np.float32] = np.ndarray(
            (plant.bay_count, len(plant.bays[0].sample)),
            np.float32,
            bays,
            ffi.offsetof("rr_bay", "sample"),
            (ffi.sizeof("rr_bay"), 4),
        )
        self._before = self._now.copy()

    def take(self) -> tuple[float, NDArray[np.float32]]:
        """The next packet: the time of its first sample, to a step, and each bay's rows."""
        plant, now = self._simulator.handle, self._now
        samples = np.empty((len(now), self._samples_per_packet, now.shape[1]), np.float32)
        first_s = 0.0
        for row in range(self._samples_per_packet):
            self._samples += 1
            place = self._samples * self._stride
            step = math.ceil(place - _SAME_INSTANT_STEPS)
            for left in range(step - plant.step, 0, -1):
                if left == 1:
                    self._before[:] = now
                lib.rr_plant_step(plant)
            samples[:, row] = now
            if step - place > _SAME_INSTANT_STEPS:
                samples[:, row] += (step - place) * (self._before - now)
            if row == 0:
                first_s = (step - 1) * STEP_S
        return first_s, samples
