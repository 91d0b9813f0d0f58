"""The tick's changes as events, with the contacts' health folded into ALARM."""

from collections.abc import Iterator, Sequence
from typing import Any

from relay_rt.base.errors import RunError
from relay_rt.relay.events import Event
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.live.history import History
from relay_rt.tick.kernels import lib
from relay_rt.tick.link import Link
from relay_rt.tick.ring import Reader, Ring


class EventFeed:
    """ALARM has two causes, the relay and the links. It is on while either stands."""

    def __init__(self, changes: Ring, relay: CoreRelay, rate_hz: float, links: Sequence[Link]):
        self._reader = Reader(changes)
        self._relay = relay
        self._rate_hz = rate_hz
        self._links = links
        self.compared = {method: History() for method in relay._compared}
        self._relay_alarm = False
        self._link_alarm = False

    def read(self) -> list[Event]:
        batch = self._reader.read()
        if self._reader.lost:
            raise RunError(
                f"{self._reader.lost} events were overwritten before they could be shown; "
                "check that the output is being read"
            )
        return [event for change in batch.structs() for event in self._events(change)]

    def _events(self, change: Any) -> Iterator[Event]:
        if change.lane == lib.RR_LINK_LANE:
            was, self._link_alarm = self._link_alarm, bool(change.signals)
            if was != self._link_alarm and not self._relay_alarm:
                t = change.sample / self._rate_hz
                yield Event(t, "ALARM", self._link_alarm, self._link_cause(change.signals))
            return
        events = self._relay._decode(change)
        if self.compared:
            self.compared[self._relay._compared[change.lane]].add(events)
        if change.lane != 0:
            return
        for event in events:
            if event.signal == "ALARM":
                self._relay_alarm = event.on
                if self._link_alarm:
                    continue
            yield event

    def _link_cause(self, faults: int) -> str:
        problems = [
            f"{link.name}: {link.problem}"
            for index, link in enumerate(self._links)
            if faults >> index & 1
        ]
        return f"contacts unreachable: {'; '.join(problems)}" if problems else "contacts reachable"
