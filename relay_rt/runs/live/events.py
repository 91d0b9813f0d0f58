"""The tick's changes as events, with the links' health folded into ALARM."""

from collections.abc import Sequence
from typing import Any

from relay_rt.base.errors import RunError
from relay_rt.relay.events import Event, alarm_causes, alarm_events
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.live.history import History
from relay_rt.tick.kernels import lib
from relay_rt.tick.link import Link
from relay_rt.tick.ring import Reader, Ring
from relay_rt.tick.source import Source


def _unreachable(link: Link) -> str:
    kind = "" if link.name.startswith("inputs") else "contacts unreachable: "
    return f"{kind}{link.name}: {link.problem}"


class EventFeed:
    """ALARM has causes in the relay, the source and the contacts. It is on while any stands."""

    def __init__(self, changes: Ring, relay: CoreRelay, source: Source, links: Sequence[Link]):
        self._reader = Reader(changes)
        self._relay = relay
        self._source = source
        self._links = links
        self.compared = {method: History() for method in relay._compared}
        self._causes: dict[int, list[str]] = {}  # by lane
        self._link_causes: dict[int, str] = {}  # as they stood when each link failed

    @property
    def alarms(self) -> list[str]:
        """The causes that stand."""
        return [cause for standing in self._causes.values() for cause in standing]

    def read(self) -> list[Event]:
        batch = self._reader.read()
        if self._reader.lost:
            raise RunError(
                f"{self._reader.lost} events were overwritten before they could be shown; "
                "check that the output is being read"
            )
        return [event for change in batch.structs() for event in self._events(change)]

    def _events(self, change: Any) -> list[Event]:
        if change.lane == lib.RR_LINK_LANE:
            self._link_causes = {
                place: self._link_causes.get(place) or _unreachable(link)
                for place, link in enumerate(self._links)
                if change.signals >> place & 1
            }
            return self._alarm(change, list(self._link_causes.values()))
        if change.lane == lib.RR_SOURCE_LANE:
            trouble = change.signals
            return self._alarm(change, [self._source.explain(trouble)] if trouble else [])
        events = self._relay._decode(change)
        if self.compared:
            self.compared[self._relay._compared[change.lane]].add(events)
        if change.lane != 0:
            return []
        places = [place for place, event in enumerate(events) if event.signal == "ALARM"]
        if places:
            events[places[0] : places[-1] + 1] = self._alarm(change, alarm_causes(change))
        return events

    def _alarm(self, change: Any, causes: list[str]) -> list[Event]:
        before = self.alarms
        self._causes[change.lane] = causes
        return alarm_events(change.sample / self._source.rate_hz, before, self.alarms)
