"""How events look in a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from rich.text import Text

if TYPE_CHECKING:
    from relay_rt.relay.events import Event

_STYLES = {
    "TRIP": "bold red",
    "OST": "bold red",
    "BREAKER_FAILED": "bold red",
    "LOCKOUT": "bold yellow",
    "CLOSE": "bold green",
    "ALARM": "bold yellow",
    "BLOCK": "bold cyan",
    "HELD": "cyan",
    "SWING_STABLE": "green",
    "SWING_UNSTABLE": "magenta",
}


def both_ends_lines(near: Sequence[Event], far: Sequence[Event] | None) -> list[Text]:
    """In the order of time. With a relay at each end, each line says whose it is."""
    if far is None:
        return list(event_lines(near))
    moments = [
        (t, list(event_lines(group, end)))
        for end, events in (("near  ", near), ("far   ", far))
        for t, group in groupby(events, lambda event: event.t)
    ]
    return [line for _, lines in sorted(moments, key=lambda moment: moment[0]) for line in lines]


def event_lines(events: Iterable[Event], end: str = "") -> Iterator[Text]:
    """A line for each, but poles that change with TRIP share its line."""
    for _, group in groupby(events, lambda event: event.t):
        together = list(group)
        poles = [event.signal[-1] for event in together if event.signal.startswith("TRIP_")]
        with_trip = any(event.signal == "TRIP" for event in together)
        for event in together:
            if event.signal == "TRIP" and event.on and len(poles) == 1:
                yield _line(event, f"{event.cause}, pole {poles[0]}", end)
            elif not (with_trip and event.signal.startswith("TRIP_")):
                yield _line(event, event.cause, end)


def _line(event: Event, cause: str, end: str) -> Text:
    style = _STYLES.get(event.signal, "") if event.on else "dim"
    line = Text(f"{event.t:9.4f} s  {end}")
    line.append(f"{event.signal:<14} {'on' if event.on else 'off':<3}", style)
    line.append(f"  {cause}", "dim")
    line.rstrip()
    return line
