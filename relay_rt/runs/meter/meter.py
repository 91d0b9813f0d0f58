"""Follows a live run, and gives a report of its latest samples when asked."""

import cmath
import math
from collections import deque
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from relay_rt.links.wire import CHANNELS
from relay_rt.relay.kernel_setup import min_current_a
from relay_rt.runs.live.run import News
from relay_rt.runs.meter.reading import WINDOW_S, Reading, take_reading
from relay_rt.runs.meter.wiring import findings, rotation_of
from relay_rt.runs.settings import Settings
from relay_rt.signals import INPUT_BITS

_RATE_SHARE = 0.05  # samples arrive in bursts, so the measured rate is no closer than this
_RATE_OVER_S = 2.0
_CATCH_UP_S = 0.5  # after a gap, a sender that was held up sends its backlog


class _Reporting(Protocol):
    @property
    def rate_hz(self) -> float: ...

    def report(self) -> dict[str, Any]: ...


class _Metered(Protocol):
    """A `LiveRun`, or what another process knows of one."""

    @property
    def settings(self) -> Settings: ...

    @property
    def source(self) -> _Reporting: ...


class Meter:
    def __init__(self, live: _Metered) -> None:
        self._settings = live.settings
        self._source = live.source
        self._blocks: deque[NDArray[np.float32]] = deque()
        self._held = self._missing = self._samples = self._inputs = 0
        self._seconds = 0.0
        self._gap_s = 0.0
        self._rate_origin = (0.0, 0)  # the time and the count that the rate is measured from
        self._alarm = ""
        self._clipped: dict[str, int] = {}

    def watch(self, news: News) -> None:
        self._seconds = news.seconds
        for event in news.events:
            if event.signal == "ALARM":
                self._alarm = event.cause if event.on else ""
            elif bit := INPUT_BITS.get(event.signal):
                self._inputs = self._inputs & ~bit | bit * event.on
        samples = news.samples[:, :6]
        if not len(samples):
            return
        if missing := int(np.count_nonzero(~np.isfinite(samples).all(axis=1))):
            self._missing += missing
            self._gap_s = news.seconds
        self._samples += len(samples)
        if news.seconds - self._gap_s <= _CATCH_UP_S:
            self._rate_origin = news.seconds, self._samples
        self._held += len(samples)
        self._blocks.append(samples)
        while self._held - len(self._blocks[0]) >= WINDOW_S * self._source.rate_hz:
            self._held -= len(self._blocks.popleft())

    def report(self) -> dict[str, Any]:
        """As `--json` prints it. `measured` is None while there is nothing to measure."""
        samples = np.concatenate([np.empty((0, 6), np.float32), *self._blocks])
        reading = take_reading(samples, self._source.rate_hz, self._settings.line)
        link = self._source.report() | {"samples": self._samples, "missing_samples": self._missing}
        found = findings(reading, self._settings) if reading else [_nothing_to_measure(samples)]
        if reading and self._inputs & INPUT_BITS["FAULT"]:
            found = ["FAULT is on; the wiring is judged once the case is healthy."]
        return {
            "t": round(self._seconds, 3),
            "measured": self._measured(reading) if reading else None,
            "inputs": [name for name, bit in INPUT_BITS.items() if self._inputs & bit],
            "link": link,
            "findings": found + self._link_findings(link),
        }

    def _measured(self, reading: Reading) -> dict[str, Any]:
        least_a = min_current_a(self._settings)
        rotation = rotation_of(reading.volts, 0)
        v1, i1 = reading.sequence(rotation or self._settings.line.rotation)
        power_mva = 3 * v1 * i1.conjugate() / 1e6
        values = {"frequency_hz": reading.frequency_hz if rotation else None}
        for name, phasor in zip(CHANNELS, (*reading.volts / 1e3, *reading.amps), strict=True):
            values[f"{name}_kv" if name[0] == "v" else f"{name}_a"] = abs(phasor)
            values[f"{name}_deg"] = math.degrees(cmath.phase(phasor))
        values |= {
            "v1_kv": abs(v1) * math.sqrt(3) / 1e3,
            "p_mw": power_mva.real,
            "q_mvar": power_mva.imag,
            "r_ohm": (v1 / i1).real if abs(i1) > least_a else None,
            "x_ohm": (v1 / i1).imag if abs(i1) > least_a else None,
        }
        return {key: value and float(f"{value:.6g}") for key, value in values.items()} | {
            "voltage_rotation": rotation,
            "current_rotation": rotation_of(reading.amps, least_a),
        }

    def _link_findings(self, link: dict[str, Any]) -> list[str]:
        found = [f"ALARM: {self._alarm}."] if self._alarm else []
        before, self._clipped = self._clipped, link.get("clipped", {})
        if clipping := [name for name, n in self._clipped.items() if n > before.get(name, 0)]:
            found.append(
                f"Clipping on {', '.join(clipping)}; "
                "raise the scale, in the model and under [source]."
            )
        since_s, counted = self._rate_origin
        if self._seconds - since_s >= _RATE_OVER_S and self._samples > counted:
            rate_hz = (self._samples - counted) / (self._seconds - since_s)
            if abs(rate_hz / self._source.rate_hz - 1) > _RATE_SHARE:
                found.append(
                    f"{rate_hz:,.0f} samples arrive a second, not {self._source.rate_hz:,.0f}; "
                    "check source.rate_hz, or every delay will be wrong."
                )
        return found


def _nothing_to_measure(samples: NDArray[np.float32]) -> str:
    usable = np.isfinite(samples).all(axis=1)
    if not usable.any():
        return "No samples are arriving; start the case, and check the cable and [source]."
    return "Waiting for more samples." if usable.all() else "The samples have gaps."
