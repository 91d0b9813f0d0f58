"""The shots of a run: each fault or trip, with its operate time and the time of day."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.events import Event
from relay_rt.runs.live.history import has_room

# No samples for this long is a stopped case, not a hiccup: a later trip is not this fault's.
_STOPPED_S = 0.25


@dataclass
class Shot:
    """It begins as FAULT goes on, or with a TRIP that no fault is waiting for."""

    utc: str | None  # of that beginning; None in an unpaced run
    fault_s: float | None = None
    trip_s: float | None = None
    cause: str = ""
    blocked: bool = False

    @property
    def operate_s(self) -> float | None:
        return None if self.fault_s is None or self.trip_s is None else self.trip_s - self.fault_s

    def as_dict(self) -> dict[str, Any]:
        times = {"fault_s": self.fault_s, "trip_s": self.trip_s, "operate_s": self.operate_s}
        rounded = {key: None if t is None else round(t, 7) for key, t in times.items()}
        return {"utc": self.utc, **rounded, "cause": self.cause or None, "blocked": self.blocked}


class ShotLog:
    def __init__(self, rate_hz: float) -> None:
        self.shots: list[Shot] = []
        self.left_out = 0
        self._rate_hz = rate_hz
        self._waiting: Shot | None = None
        self._missing = 0

    def add(
        self, events: Iterable[Event], samples: NDArray[np.float32], origin_s: float | None
    ) -> None:
        """`origin_s` is the Unix time of t = 0, reckoned back from the newest sample.

        It is given afresh each time, since the sample count drifts from the clock.
        """
        for event in events:
            if event.on:
                self._note(event, origin_s)
        if len(samples):
            self._missing = self._missing + len(samples) if np.isnan(samples).all() else 0
        if self._missing > _STOPPED_S * self._rate_hz:
            self._waiting = None

    def _note(self, event: Event, origin_s: float | None) -> None:
        if event.signal == "FAULT":
            self._waiting = self._begin(event, origin_s)
            self._waiting.fault_s = event.t
        elif event.signal == "TRIP":
            shot, self._waiting = self._waiting or self._begin(event, origin_s), None
            shot.trip_s, shot.cause = event.t, event.cause
        elif event.signal == "BLOCK" and self._waiting:
            self._waiting.blocked = True

    def _begin(self, event: Event, origin_s: float | None) -> Shot:
        shot = Shot(None if origin_s is None else utc_text(origin_s + event.t))
        if has_room(len(self.shots), event.t):
            self.shots.append(shot)
        else:
            self.left_out += 1
        return shot


def utc_text(unix_s: float) -> str:
    moment = datetime.fromtimestamp(unix_s, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
