"""How events look in a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from rich.text import Text

if TYPE_CHECKING:
    from relay_rt.relay.events import Event

_STYLES = {
    "TRIP": "bold red",
    "OST": "bold red",
    "ALARM": "bold yellow",
    "BLOCK": "bold cyan",
    "HELD": "cyan",
    "SWING_STABLE": "green",
    "SWING_UNSTABLE": "magenta",
}


def event_lines(events: Iterable[Event]) -> Iterator[Text]:
    """A line for each, but poles that change with TRIP share its line."""
    for _, group in groupby(events, lambda event: event.t):
        together = list(group)
        poles = [event.signal[-1] for event in together if event.signal.startswith("TRIP_")]
        with_trip = any(event.signal == "TRIP" for event in together)
        for event in together:
            if event.signal == "TRIP" and event.on and len(poles) == 1:
                yield _line(event, f"{event.cause}, pole {poles[0]}")
            elif not (with_trip and event.signal.startswith("TRIP_")):
                yield _line(event, event.cause)


def _line(event: Event, cause: str) -> Text:
    style = _STYLES.get(event.signal, "") if event.on else "dim"
    line = Text(f"{event.t:9.4f} s  ")
    line.append(f"{event.signal:<14} {'on' if event.on else 'off':<3}", style)
    line.append(f"  {cause}", "dim")
    line.rstrip()
    return line
