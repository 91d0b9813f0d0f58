"""Python's half of a source. The half that runs on the tick is in c_kernels/tick/source.h."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.events import Event
from relay_rt.tick.link import ContactsTable

if TYPE_CHECKING:
    from relay_rt.simulator.faults import Controls
    from relay_rt.simulator.places import Place


def sample_type(channel_count: int) -> np.dtype[np.void]:
    """An `rr_sample`, with six values or all seven."""
    formats = [(np.float32, channel_count), np.uint32]
    return np.dtype({"names": ["values", "inputs"], "formats": formats, "offsets": [0, 7 * 4]})


@dataclass(frozen=True, eq=False)
class FarNews:
    """What the relay at the far end has seen and done since the last look."""

    events: list[Event]
    samples: NDArray[np.float32]
    inputs: NDArray[np.uint32]
    samples_lost: int  # so far
    alarms: Sequence[str] = ()  # the causes that stand


@dataclass(frozen=True)
class Playground:
    """A simulator that takes faults while it runs."""

    controls: "Controls"
    places: "dict[str, Place]"  # by a name for people


class Source(ABC):
    """Made by a table's `build(line, fast)`, which refuses `fast` if it follows the wall clock."""

    kind: str
    handle: Any  # rr_source *
    rate_hz: float
    has_vs = False  # the seventh channel
    seconds: float | None = None  # how long a run lasts unless told; None is until stopped
    playground: Playground | None = None
    # For `real_time`, should `opened` start a thread that a contact waits for. The run sets it.
    urgency: tuple[int, int | None] = (0, None)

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

    def read_far_end(self) -> FarNews | None:
        """None unless it simulates a relay there too."""
        return None

    def prepare_faults(self) -> None:  # noqa: B027
        """Have a simulator set `playground`. Call it before any tick."""

    def press_far(self, inputs: int) -> None:  # noqa: B027
        """Hold these inputs on at a simulated far relay, until the next call."""

    def explain(self, trouble: int) -> str:
        """The cause of an ALARM, for the `trouble` that the tick's half has reported."""
        return "the source is in trouble"

    def notes(self) -> list[str]:
        """Sentences for the summary that a person reads."""
        return []
