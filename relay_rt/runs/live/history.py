"""What a run remembers for its summary, in bounded memory however long it lasts."""

from bisect import insort
from collections.abc import Iterable

from relay_rt.relay.events import Event

WHOLE_S = 1800  # all is kept for this long, so that `relay_rt.run` returns every event
MOST_KEPT = 50_000  # later, while a list is shorter: thousands of shots, in about 10 MB


def has_room(count: int, t: float) -> bool:
    return count < MOST_KEPT or t <= WHOLE_S


class History:
    """Once full, it takes only what the verdict needs: first rises, and the first trip's FAULT."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.left_out = 0
        self._risen: set[str] = set()
        self._fault_left_out: Event | None = None

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            first_rise = event.on and event.signal not in self._risen
            if first_rise:
                self._risen.add(event.signal)
                if event.signal == "TRIP" and self._fault_left_out:
                    insort(self.events, self._fault_left_out, key=lambda kept: kept.t)
                    self.left_out -= 1
            if first_rise or has_room(len(self.events), event.t):
                self.events.append(event)
            else:
                self.left_out += 1
                if event.on and event.signal == "FAULT":
                    self._fault_left_out = event
