"""Python's half of a source. The half that runs on the tick is in c_kernels/tick/source.h."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.tick.link import ContactsTable

SAMPLE = np.dtype([("values", np.float32, 6), ("inputs", np.uint32)])  # rr_sample


class Source(ABC):
    """Made by a table's `build(line, fast)`, which refuses `fast` if it follows the wall clock."""

    kind: str
    handle: Any  # rr_source *
    rate_hz: float
    seconds: float | None = None  # how long a run lasts unless told; None is until stopped

    @abstractmethod
    def opened(self) -> AbstractContextManager[Sequence[ContactsTable]]:
        """Hold the sockets, ports and servers open, and give any contacts that come with them."""

    def report(self) -> dict[str, Any]:
        """What became of the source. Called once the tick has stopped."""
        counters = ("lost_frames", "late_frames", "bad_frames")
        return {"kind": self.kind, "rate_hz": self.rate_hz} | {
            name: getattr(self.handle, name) for name in counters
        }

    def watch_rotors(self) -> Sequence[str]:
        """Have a simulator note its rotors, and name their machines. Call it before any tick."""
        return ()

    def read_rotors(self) -> NDArray[np.float64]:
        """New rows of the sample, then each machine's angle in radians and speed per unit."""
        return np.empty((0, 1))

    def explain(self, trouble: int) -> str:
        """The cause of an ALARM, for the `trouble` that the tick's half has reported."""
        return "the source is in trouble"

    def notes(self) -> list[str]:
        """Sentences for the summary that a person reads."""
        return []
