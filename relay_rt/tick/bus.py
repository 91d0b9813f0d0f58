"""The signal word on its way from the tick to the contact drivers."""

import os
import select
from time import monotonic
from typing import Any

from relay_rt.tick.kernels import ffi, lib
from relay_rt.tick.ring import Reader, Ring

_RING_BITS = 12  # seconds of the worst chatter; a driver is never that far behind while healthy
# HEALTHY waits for this much of samples with no ALARM, so that it neither chatters nor closes
# before the first sample has been judged.
_HEALTHY_AFTER_S = 0.1
_DEAD_TICK_S = 0.25  # a busy host holds a live tick up for far less


class Bus:
    def __init__(self, driver_priority: int = 0) -> None:
        self.driver_priority = driver_priority  # SCHED_FIFO, for the drivers' threads; 0 is none
        self.tick_cpu: int | None = None  # which they keep off; None is the last
        self.source: Any = None  # the open `Source`, for contacts that share its connection
        self.publishers: list[Any] = []  # each `rr_goose_block *`, so that no input follows one
        self.outputs = Ring("rr_output", _RING_BITS)
        self.handle = ffi.new("rr_bus *", {"outputs": self.outputs.handle})

    def show_health(self, rate_hz: float) -> None:
        """Have HEALTHY follow the words that the tick publishes, one for each sample."""
        self.handle.healthy_after = round(_HEALTHY_AFTER_S * rate_hz)

    def press(self, inputs: int) -> None:
        """Hold these inputs on, beside the wired ones, until the next call."""
        lib.rr_bus_set_pressed(self.handle, inputs)

    def tap(self) -> "Tap":
        """A connection for one more driver's thread. Make them all before the first tick."""
        return Tap(self, self._add({"wake_fd": os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)}))

    def add_sender(self, sender: Any) -> None:
        """Have the tick call an `rr_sender *`, which the caller keeps alive."""
        self._add({"sender": sender})

    def close(self) -> None:
        count, self.handle.driver_count = self.handle.driver_count, 0
        for tap in self.handle.taps[0:count]:
            if not tap.sender:
                os.close(tap.wake_fd)

    def _add(self, tap: dict[str, Any]) -> int:
        index: int = self.handle.driver_count
        self.handle.taps[index] = tap
        self.handle.driver_count += 1
        return index


class Tap:
    """One driver's end of the bus."""

    def __init__(self, bus: Bus, index: int) -> None:
        self.priority, self.tick_cpu = bus.driver_priority, bus.tick_cpu
        self._bus = bus
        self._index = index
        self._reader = Reader(bus.outputs)
        self._wake_fd: int = bus.handle.taps[index].wake_fd
        self._poll = select.poll()
        self._poll.register(self._wake_fd, select.POLLIN)
        self._turns, self._turned_s = 0, monotonic()

    def wait(self, timeout_s: float) -> None:
        """Sleep until the word changes, `wake` is called or the time is up."""
        if self._poll.poll(max(timeout_s, 0) * 1000):
            os.eventfd_read(self._wake_fd)

    def wake(self) -> None:
        os.eventfd_write(self._wake_fd, 1)

    def read(self) -> list[tuple[int, int]]:
        """Each new signal word, with the time.monotonic_ns() at which it was decided."""
        batch = self._reader.read()
        return [(output.signals, output.decided_ns) for output in batch.structs()]

    def tick_is_alive(self) -> bool:
        if (turns := lib.rr_bus_turns(self._bus.handle)) != self._turns:
            self._turns, self._turned_s = turns, monotonic()
        return monotonic() - self._turned_s < _DEAD_TICK_S

    def set_inputs(self, word: int) -> None:
        lib.rr_bus_set_inputs(self._bus.handle, word)

    def set_fault(self, faulty: bool) -> None:
        lib.rr_bus_set_link_fault(self._bus.handle, self._index, faulty)
