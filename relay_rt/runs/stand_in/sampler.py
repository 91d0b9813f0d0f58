"""The simulator's steps, as packets of samples at a feed's own rate."""

import math

import numpy as np
from numpy.typing import NDArray

from relay_rt.simulator.plant import STEP_S, Simulator

_SAME_INSTANT_STEPS = 1e-6  # above the rounding of hours of steps in float64


class Sampler:
    """A sample between two steps lies on the line through them: within 0.005 % of a 60 Hz peak."""

    def __init__(self, simulator: Simulator, rate_hz: float, samples_per_packet: int) -> None:
        self._simulator, self._samples_per_packet = simulator, samples_per_packet
        self._stride = 1 / (rate_hz * STEP_S)
        self._steps = self._samples = 0
        self._last_two = np.zeros((2, 6), np.float32)

    def take(self, trip: bool) -> tuple[float, NDArray[np.float32]]:
        """The next packet: the time of its first sample, to a step, and its samples."""
        numbers = range(self._samples + 1, self._samples + self._samples_per_packet + 1)
        places = [number * self._stride - self._steps for number in numbers]
        steps = [math.ceil(place - _SAME_INSTANT_STEPS) for place in places]
        block = self._simulator.run(steps[-1] * STEP_S, trip=trip)
        rows = np.concatenate([self._last_two, block.samples])  # new step k, from 1, is row k + 1
        samples = rows[[step + 1 for step in steps]]
        for sample, place, step in zip(samples, places, steps, strict=True):
            if step - place > _SAME_INSTANT_STEPS:
                sample += (step - place) * (rows[step] - sample)
        self._samples, self._steps, self._last_two = numbers[-1], self._steps + steps[-1], rows[-2:]
        return float(block.t[max(steps[0] - 1, 0)]), samples
