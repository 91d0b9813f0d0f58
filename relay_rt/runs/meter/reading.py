"""One reading, made by the relay's own front end from a short stretch of samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.links.wire import CHANNELS
from relay_rt.records.survey import likelier_frequency_hz, survey
from relay_rt.relay.relay import CoreRelay
from relay_rt.relay.settings import Line

WINDOW_S = 0.25  # the frequency has settled well before its end
_MEAN_POINTS = 64  # two cycles
_STEADY_SHARE = 0.1  # noise moves a magnitude less, and a fault or a switching more
_TURN = np.exp(2j * np.pi / 3)

Phasors = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Reading:
    """RMS phasors in primary volts and amperes, as labelled on the wire, with va at 0°."""

    volts: Phasors
    amps: Phasors
    frequency_hz: float
    steady: bool

    def sequence(self, rotation: str) -> tuple[complex, complex]:
        """V1 and I1 of a system that turns that way."""
        return forward(self.volts, rotation), forward(self.amps, rotation)


def forward(phasors: Phasors, rotation: str) -> complex:
    """The part of three phasors that turns in this order."""
    turn = _TURN if rotation == "abc" else _TURN**2
    return complex(phasors @ turn ** np.arange(3) / 3)


def take_reading(samples: NDArray[np.float32], rate_hz: float, line: Line) -> Reading | None:
    """None unless the samples end in a stretch that the relay can measure."""
    samples = samples[-round(WINDOW_S * rate_hz) :]
    if len(samples) < WINDOW_S * rate_hz / 2:
        return None
    # The front end tracks V1, so it is told what is on the wire and not what the settings expect.
    nominal_hz = likelier_frequency_hz([samples], rate_hz)
    found = survey([samples], rate_hz, nominal_hz, np.inf)
    if not found.voltage_kv:
        nominal_hz = line.frequency_hz
    rotation = found.voltage_rotation or line.rotation
    voltage_kv = min(max(found.voltage_kv or line.voltage_kv, 0.01), 2000)
    result = CoreRelay._meter(nominal_hz, voltage_kv, rate_hz, rotation).process(samples)
    traces: dict[str, Any] = result.traces
    if result.events or len(traces["t"]) < _MEAN_POINTS:  # the only event it has is a gap's ALARM
        return None

    sizes = np.array(
        [traces[f"{n}_kv"] * 1e3 if n[0] == "v" else traces[f"{n}_a"] for n in CHANNELS]
    )
    angles = np.radians([traces[f"{name}_deg"][-_MEAN_POINTS:] for name in CHANNELS])
    size = sizes[:, -_MEAN_POINTS:].mean(axis=1, dtype=np.float64)
    phasors = size * np.exp(1j * np.angle(np.exp(1j * angles).sum(axis=1)))
    # Currents far under the line's own scale are noise, and may wander.
    floor = np.repeat([0, voltage_kv * 1e3 / abs(complex(line.z1_ohm)) / 100], 3)
    largest = np.maximum(np.repeat(sizes.reshape(2, -1).max(axis=1), 3), floor)
    steady = bool((np.ptp(sizes[:, _MEAN_POINTS // 2 :], axis=1) <= _STEADY_SHARE * largest).all())
    frequency_hz = float(traces["frequency_hz"][-_MEAN_POINTS:].mean())
    return Reading(phasors[:3], phasors[3:], frequency_hz, steady)
