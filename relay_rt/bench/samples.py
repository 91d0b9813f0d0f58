"""What the benchmarks feed the relay."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.bench.kernels import ffi, lib
from relay_rt.runs.live.api import run
from relay_rt.runs.settings import Settings
from relay_rt.tick.kernels import TICK_S
from relay_rt.tick.source import Source

CONFIG = "smib"
RATE_HZ = round(1 / TICK_S)
_PERIOD_CYCLES, _FAULT_CYCLES = 8, 3
_CURVE = {"pickup_a": 500, "direction": "forward"}
EVERY_SCHEME = {
    "pilot.scheme": "pott",
    "overcurrent": {"phase": _CURVE | {"pickup_a": 5000}, "ground": _CURVE, "negative": _CURVE},
    "recloser": {},
    "breaker_failure": {},
}


def fault_and_swing() -> NDArray[np.float32]:
    """The shipped scenario: load, a fault, and a swing into zone 3. It keeps every method busy."""
    return np.ascontiguousarray(run(CONFIG, fast=True).samples)


def fault_period(settings: Settings, rate_hz: float) -> NDArray[np.float32]:
    """No load, then a three-phase fault at half of zone 1's reach."""
    line = settings.line
    count = round(_PERIOD_CYCLES / line.frequency_hz * rate_hz)
    cycles = np.arange(count)[:, None] * _PERIOD_CYCLES / count
    peak_v = line.voltage_kv * 1000 * np.sqrt(2 / 3)
    volts = peak_v * np.exp(2j * np.pi * (cycles - np.arange(3) / 3))
    angle = np.arctan2(line.z1_ohm.x, line.z1_ohm.r)
    fault_ohm = settings.zone1.reach_ohm / 2 * np.exp(1j * angle)
    faulted = cycles >= _PERIOD_CYCLES - _FAULT_CYCLES
    volts = np.where(faulted, volts / 2, volts)
    amps = np.where(faulted, volts / fault_ohm, 0)
    return np.hstack([volts, amps]).real.astype(np.float32)


class RepeatedFault(Source):
    """`fault_period`, over and over."""

    kind = "repeated fault"
    rate_hz = RATE_HZ

    def __init__(self, settings: Settings, seconds: float, contacts: Sequence[Any] = ()) -> None:
        rows = fault_period(settings, RATE_HZ)
        self._rows = ffi.new("rr_sample[]", [(row, 0) for row in rows.tolist()])
        self._repeat = ffi.new("rr_record_source *")
        lib.rr_record_source_init(self._repeat, self._rows, len(rows), 1)
        self._repeat.end = ffi.cast("size_t", -1)
        # Filled, so that the tick meets no page fault in it.
        self._began_ns = np.full(round(seconds / TICK_S), -1, np.int64)
        self._state = ffi.new("rr_stamped_source *")
        inner = ffi.addressof(self._repeat, "source")
        stamps = ffi.from_buffer("int64_t[]", self._began_ns)
        lib.rr_stamped_source_init(self._state, inner, stamps, len(stamps))
        self.handle = ffi.addressof(self._state, "source")
        self.seconds = seconds
        self._contacts = contacts

    def opened(self) -> AbstractContextManager[Sequence[Any]]:
        return nullcontext(self._contacts)

    def sample_before_ns(self, instant_ns: int) -> int:
        """When the tick began that took the last sample before this instant."""
        began_ns = self._began_ns[: self._state.count]
        return int(began_ns[np.searchsorted(began_ns, instant_ns, "right") - 1])
