"""The meter's findings for a run's summary, from the first healthy stretches of its samples."""

import math

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.kernel_setup import min_current_a
from relay_rt.relay.settings import RelaySettings
from relay_rt.runs.meter.reading import WINDOW_S, take_reading
from relay_rt.runs.meter.wiring import findings
from relay_rt.signals import INPUT_BITS

_WINDOWS = 8  # two seconds, in which a model that has just started comes to rest
_LIVE_SHARE = 0.3  # of the nominal peak: under any slip of √3 or 2, and over a dead line's noise
_UNHEALTHY = INPUT_BITS["FAULT"] | INPUT_BITS["BREAKER_OPEN"]


class FirstLook:
    """It only keeps samples while the run lasts, and stops once it has enough."""

    def __init__(self, settings: RelaySettings, rate_hz: float) -> None:
        self._settings, self._rate_hz = settings, rate_hz
        self._live_v = _LIVE_SHARE * settings.line.voltage_kv * 1e3 * math.sqrt(2 / 3)
        self._blocks: list[NDArray[np.float32]] = []
        self._live: list[NDArray[np.float32]] = []
        self._faint: list[NDArray[np.float32]] = []  # a dead line, or a scale that is far out

    def add(self, samples: NDArray[np.float32], inputs: NDArray[np.uint32]) -> None:
        if len(self._live) == _WINDOWS or not len(samples):
            return
        if (inputs & _UNHEALTHY).any() or not np.isfinite(samples).all():
            self._blocks = []
            return
        self._blocks.append(samples)
        if sum(map(len, self._blocks)) >= WINDOW_S * self._rate_hz:
            window, self._blocks = np.concatenate(self._blocks), []
            if np.abs(window[:, :3]).max() > self._live_v:
                self._live.append(window)
            elif len(self._faint) < _WINDOWS and window[:, :3].any():
                self._faint.append(window)

    def findings(self) -> list[str] | None:
        """Of the first steady stretch, a loaded one if there is any. None if none was steady."""
        line, least_a = self._settings.line, min_current_a(self._settings)
        unloaded = None
        for window in self._live or self._faint:
            reading = take_reading(window, self._rate_hz, line)
            if reading and reading.steady:
                if np.abs(reading.amps).max() > least_a:
                    return findings(reading, self._settings)
                unloaded = unloaded or reading
        return findings(unloaded, self._settings) if unloaded else None
