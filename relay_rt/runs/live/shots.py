"""The shots of a run: each fault or trip, with its operate time and the time of day."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.events import Event, tells_of_missing_samples
from relay_rt.relay.verdict import verdict
from relay_rt.runs.live.history import has_room

# No samples for this long is a stopped case, not a hiccup: a later trip is not this fault's.
_STOPPED_S = 0.25


@dataclass
class Shot:
    """It begins as FAULT goes on, or with a TRIP that no fault is waiting for.

    A trip while the recloser is still at work belongs to the shot that began its sequence.
    """

    utc: str | None  # of that beginning; None in an unpaced run
    fault_s: float | None = None
    trip_s: float | None = None
    cause: str = ""
    blocked: bool = False
    undelivered: list[str] = field(default_factory=list)  # the contacts that dropped its trip
    poles: str = ""  # of the first trip
    remote_trip_s: float | None = None
    close_s: list[float] = field(default_factory=list)
    later_trips_s: list[float] = field(default_factory=list)  # after those
    locked_out: bool = False
    breaker_failed: bool = False
    began_unseen: bool = False

    @property
    def operate_s(self) -> float | None:
        if self.fault_s is None or self.trip_s is None or self.began_unseen:
            return None
        return self.trip_s - self.fault_s

    def as_dict(self) -> dict[str, Any]:
        times = {"fault_s": self.fault_s, "trip_s": self.trip_s, "operate_s": self.operate_s}
        times["remote_trip_s"] = self.remote_trip_s
        rounded = {key: None if t is None else round(t, 7) for key, t in times.items()}
        facts = {"cause": self.cause or None, "blocked": self.blocked}
        sequence = {
            "poles": self.poles or None,
            "close_s": [round(t, 7) for t in self.close_s],
            "later_trips_s": [round(t, 7) for t in self.later_trips_s],
            "locked_out": self.locked_out,
            "breaker_failed": self.breaker_failed,
        }
        return {"utc": self.utc, **rounded, **facts, "undelivered": self.undelivered, **sequence}


class ShotLog:
    def __init__(self, rate_hz: float, reclaim_s: float = 0) -> None:
        self._reclaim_s = reclaim_s
        self.shots: list[Shot] = []
        self.left_out = 0
        self._rate_hz = rate_hz
        self._waiting: Shot | None = None
        self._tripped: Shot | None = None  # the latest
        self._missing = 0
        self._idle_samples = 0  # before the first usable one
        self._began = self._blind = False

    def add(
        self,
        events: Iterable[Event],
        samples: NDArray[np.float32],
        origin_s: float | None,
        far_events: Iterable[Event] = (),
    ) -> None:
        """`origin_s` is the Unix time of t = 0, reckoned back from the newest sample.

        It is given afresh each time, since the sample count drifts from the clock.
        """
        ends = ((False, events), (True, far_events))
        changes = [(event.t, is_far, event) for is_far, its in ends for event in its]
        for _, is_far, event in sorted(changes, key=lambda change: change[:2]):
            shot = self._waiting or self._tripped
            if event.signal == "ALARM" and not is_far:
                self._blind = tells_of_missing_samples(event)
            elif not event.on:
                continue
            elif not is_far:
                self._note(event, origin_s)
            elif event.signal == "TRIP" and shot and shot.remote_trip_s is None:
                shot.remote_trip_s = event.t
        if not self._began:
            usable = np.isfinite(samples).all(axis=1)
            self._began = bool(usable.any())
            self._idle_samples += int(usable.argmax()) if self._began else len(samples)
        if len(samples):
            self._missing = self._missing + len(samples) if np.isnan(samples).all() else 0
        if self._missing > _STOPPED_S * self._rate_hz:
            self._waiting = None

    def note_dropped(self, contacts: str) -> None:
        """Those contacts have given up a trip, which is taken to be the latest."""
        if self._tripped and contacts not in self._tripped.undelivered:
            self._tripped.undelivered.append(contacts)

    def verdict(self, events: Sequence[Event]) -> str:
        """Of a run that follows another program's case: it waits for that, and sees many shots."""
        told = verdict(self._without_the_wait(events))
        if len(self.shots) > 1:
            return f"{_tally(self.shots)} First of all: {told}"
        if self.shots and (dropped := self.shots[0].undelivered):
            command = "trip or CLOSE" if self.shots[0].close_s else "trip"
            return f"{told} The {command} did not reach {', '.join(dropped)}."
        return told

    def _without_the_wait(self, events: Sequence[Event]) -> Sequence[Event]:
        """Leave out an ALARM from before the first usable sample, if it ended before any shot."""
        began_s, ended = self._idle_samples / self._rate_hz, 0
        for place, event in enumerate(events):
            if event.on and event.t >= began_s and event.signal in ("FAULT", "TRIP", "ALARM"):
                break
            if event.signal == "ALARM" and not event.on:
                ended = place
        return [*(each for each in events[:ended] if each.signal != "ALARM"), *events[ended:]]

    def _note(self, event: Event, origin_s: float | None) -> None:
        if event.signal == "FAULT":
            self._waiting = self._begin(event, origin_s)
            self._waiting.fault_s, self._waiting.began_unseen = event.t, self._blind
        elif event.signal == "TRIP" and self._is_reclosing(event.t):
            assert self._tripped
            self._tripped.later_trips_s.append(event.t)
        elif event.signal == "TRIP":
            shot, self._waiting = self._waiting or self._begin(event, origin_s), None
            shot.trip_s, shot.cause = event.t, event.cause
            self._tripped = shot
        elif event.signal == "BLOCK" and self._waiting:
            self._waiting.blocked = True
        elif last := self._tripped:
            if event.signal.startswith("TRIP_") and event.t == last.trip_s:
                last.poles += event.signal[-1]
            last.close_s += [event.t] * (event.signal == "CLOSE")
            last.locked_out |= event.signal == "LOCKOUT"
            last.breaker_failed |= event.signal == "BREAKER_FAILED"

    def _is_reclosing(self, t: float) -> bool:
        last = self._tripped
        if self._waiting or last is None or last.trip_s is None or last.locked_out:
            return False
        return t - max([last.trip_s, *last.close_s]) < self._reclaim_s

    def _begin(self, event: Event, origin_s: float | None) -> Shot:
        shot = Shot(None if origin_s is None else utc_text(origin_s + event.t))
        if has_room(len(self.shots), event.t):
            self.shots.append(shot)
        else:
            self.left_out += 1
        return shot


def _tally(shots: Sequence[Shot]) -> str:
    causes = Counter(shot.cause for shot in shots if shot.trip_s is not None)
    parts = [f"{count} tripped by {cause}" for cause, count in sorted(causes.items())]
    if untripped := len(shots) - causes.total():
        parts.append(f"{untripped} did not trip")
    text = f"Of {len(shots)} shots, {', '.join(parts)}"
    if times_ms := [shot.operate_s * 1e3 for shot in shots if shot.operate_s is not None]:
        text += f"; operate times were {min(times_ms):.1f} to {max(times_ms):.1f} ms"
    if dropped := sum(bool(shot.undelivered) for shot in shots):
        text += f"; in {dropped}, the trip did not reach all its contacts"
    return f"{text}."


def utc_text(unix_s: float) -> str:
    moment = datetime.fromtimestamp(unix_s, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
