"""What every reader hands over, whatever the format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from relay_rt.records.timeline import Timeline

Block = NDArray[np.float32]

BLOCK_SAMPLES = 65_536  # spreads the cost of the Python calls, and still fits the outer cache


@dataclass(frozen=True)
class Channel:
    """An analog channel as the file describes it."""

    name: str
    unit: str = ""
    phase: str = ""
    ratio: float = 1.0  # from the file's values to primary ones
    skew_s: float = 0.0  # how long after the sample's time this channel was taken
    circuit: str = ""  # the bus or branch, where the file gives it apart from the name
    alias: str = ""  # another name that settings may use, like a scope's CH1
    lacks_ratio: bool = False  # its values are secondary, and its ratio is zero

    @property
    def whose(self) -> str:
        """What to add to the name in a list. A circuit with a phase was taken from the name."""
        return f" of {self.circuit}" if self.circuit and not self.phase else ""


class Values(Protocol):
    """A record's samples, a row each. Every call reads from the start, a block at a time."""

    def analog(self, columns: Sequence[int], factors: Sequence[float]) -> Iterator[Block]:
        """These channels in their own units, times `factors`. NaN is a missing value."""

    def status(self) -> Iterator[NDArray[np.bool_]]:
        """All status channels."""


@dataclass(frozen=True)
class Record:
    path: Path
    format: str
    analog: tuple[Channel, ...]
    timeline: Timeline
    values: Values
    status: tuple[str, ...] = ()
    station: str = ""
    device: str = ""
    encoding: str | None = None
    frequency_hz: float | None = None
    start: datetime | None = None
    trigger_s: float | None = None
    declared_samples: int | None = None
    warnings: tuple[str, ...] = ()
    states_rate: bool = False  # so `record.rate_hz` has no effect
    origin_s: float = 0.0  # the first sample's time, as the file counts it
    is_counted: bool = False  # that count begins again each second

    def status_changes(self) -> Iterator[tuple[float, str, bool]]:
        """The time, channel and new state of each change after the first sample."""
        if not self.status:
            return
        first, last = 0, None
        for block in self.values.status():
            before = np.concatenate([block[:1] if last is None else last, block[:-1]])
            times_s = self.timeline.times_s(first, len(block))
            for row, column in np.argwhere(block != before):
                yield float(times_s[row]), self.status[column], bool(block[row, column])
            first, last = first + len(block), block[-1:]
