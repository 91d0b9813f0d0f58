"""Python's handle on the tick."""

import os
from typing import Any

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.relay import CoreRelay
from relay_rt.tick.bus import Bus
from relay_rt.tick.kernels import TICK_S, ffi, lib
from relay_rt.tick.ring import Ring
from relay_rt.tick.settings import TickSettings
from relay_rt.tick.timing import summarise_us

SAMPLE_RING_BITS = 18  # 13 s at 20 kHz, in 8 MiB
CHANGE_RING_BITS = 16
_ENDLESS_TICKS = 2**62


class Tick:
    """Steps `relay` over an `rr_source *`, which the caller keeps alive."""

    def __init__(
        self,
        relay: CoreRelay,
        source: Any,
        bus: Bus,
        seconds: float | None,
        inverted_inputs: int = 0,
    ) -> None:
        self._kept_alive = (relay, source, bus)
        self.samples = Ring("rr_sample", SAMPLE_RING_BITS)
        self.changes = Ring("rr_change", CHANGE_RING_BITS)
        self._paced = False
        self._loop = ffi.new(
            "rr_loop *",
            {
                "relay": relay._handle,
                "source": source,
                "bus": bus.handle,
                "samples": self.samples.handle,
                "changes": self.changes.handle,
                "inverted_inputs": inverted_inputs,
                "tick_limit": _ENDLESS_TICKS if seconds is None else round(seconds / TICK_S),
                "rights": [lib.RR_NOT_ASKED] * 3,
            },
        )

    @property
    def count(self) -> int:
        return int(lib.rr_loop_ticks(self._loop))

    @property
    def finished(self) -> bool:
        return bool(self.count >= self._loop.tick_limit)

    @property
    def cpu(self) -> int | None:
        """The CPU that its thread is tied to, if any."""
        return int(self._loop.pacing.cpu) if self._loop.rights.cpu == 0 else None

    def advance(self, ticks: int) -> None:
        """Tick on this thread, unpaced."""
        lib.rr_loop_advance(self._loop, ticks)

    def start(self, settings: TickSettings) -> None:
        """Tick in real time on a thread of its own, until the end or `stop`."""
        cpus = sorted(os.sched_getaffinity(0))
        cpu_count = os.cpu_count() or 1
        if settings.cpu is not None and settings.cpu >= max(cpu_count, cpus[-1] + 1):
            raise InputError(
                f"tick.cpu: this machine has no CPU {settings.cpu}; give 0 to {cpu_count - 1}"
            )
        pacing = self._loop.pacing
        pacing.priority = settings.priority
        pacing.cpu = cpus[-1] if settings.cpu is None else settings.cpu
        pacing.cpu_needs_priority = settings.cpu is None
        pacing.lock_memory = settings.lock_memory
        # Spinning on the only CPU would starve the contact drivers.
        pacing.spin_ns = 0 if cpus == [pacing.cpu] else round(settings.spin_us * 1000)
        self._paced = True
        if error := lib.rr_loop_start(self._loop):
            raise RunError(f"cannot start the tick's thread: {os.strerror(error)}")

    def stop(self) -> None:
        lib.rr_loop_stop(self._loop)

    def lateness_so_far(self) -> tuple[int, bytes]:
        """The late ticks, and a copy of the `rr_histogram`, which may be a few ticks ragged."""
        return self._loop.late_ticks, bytes(ffi.buffer(ffi.addressof(self._loop, "lateness")))

    def timing(self) -> dict[str, Any]:
        """What was measured. Call it once the tick has stopped."""
        loop = self._loop
        return {
            "paced": self._paced,
            "tick_us": lib.RR_TICK_NS / 1000,
            "ticks": loop.ticks,
            "late_ticks": loop.late_ticks,
            "lateness_us": summarise_us([ffi.addressof(loop, "lateness")]),
            "late_wakes": loop.late_wakes,
            "wake_lateness_us": summarise_us([ffi.addressof(loop, "wake_lateness")]),
            "compute_us": summarise_us([ffi.addressof(loop, "compute")]),
            "rights": {
                "priority": _outcome(loop.rights.priority),
                "cpu": _outcome(loop.rights.cpu),
                "lock_memory": _outcome(loop.rights.memory),
            },
        }


def _outcome(code: int) -> str:
    if code == lib.RR_NOT_ASKED:
        return "not asked"
    return "refused" if code else "granted"
