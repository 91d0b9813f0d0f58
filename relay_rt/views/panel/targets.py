"""A relay's targets: each signal that has been on since the last reset."""

from collections.abc import Iterable
from typing import Any

from relay_rt.relay.events import Event
from relay_rt.runs.settings import Settings
from relay_rt.signals import HELD

_ALWAYS = ("TRIP", "TRIP_A", "TRIP_B", "TRIP_C", "Z1", "Z2", "Z3")
_SWING = ("BLOCK", "SWING_STABLE", "SWING_UNSTABLE")
_IN_WORDS = (HELD, "ALARM", "LOCATED")  # kept for each cause, and shown as sentences
_MOST_SENTENCES = 8


def fitted(settings: Settings) -> list[str]:
    """The targets that show even when dark. Any other appears once it has been on."""
    schemes = {
        ("SEND", "RECEIVE"): settings.pilot,
        ("CLOSE", "LOCKOUT"): settings.recloser,
        ("BREAKER_FAILED",): settings.breaker_failure,
    }
    more = [name for names, table in schemes.items() if table for name in names]
    return [*_ALWAYS, *_SWING, *more, "ALARM"]


class Targets:
    def __init__(self) -> None:
        self.on: dict[str, Event] = {}
        self._latched: dict[str, Event] = {}
        self._sentences: dict[tuple[str, str], Event] = {}
        self._reset_s = 0.0

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if not event.on:
                self.on.pop(event.signal, None)
            if event.signal == "RESET":
                # Again as it goes off, for what the relay itself dropped because of it.
                self.reset(event.t if event.on else self._reset_s)
            elif event.on:
                self.on[event.signal] = self._latched[event.signal] = event
                if event.signal in _IN_WORDS:
                    self._say(event)

    def reset(self, t: float) -> None:
        """What is still on stays, and so does what rose after `t`."""
        self._reset_s = t

        def stays(rise: Event) -> bool:
            return rise.t >= t or self.on.get(rise.signal) is rise

        self._latched = {name: rise for name, rise in self._latched.items() if stays(rise)}
        self._sentences = {key: rise for key, rise in self._sentences.items() if stays(rise)}

    def view(self, alarms: Iterable[str]) -> dict[str, Any]:
        """`alarms` are the causes that stand."""
        standing = [("ALARM", cause) for cause in alarms]
        standing += [(HELD, self.on[HELD].cause)] if HELD in self.on else []
        past = [key for key in reversed(self._sentences) if key not in standing]
        return {
            "targets": {
                name: {"on": name in self.on, "t": rise.t, "cause": rise.cause}
                for name, rise in self._latched.items()
                if name not in (HELD, "LOCATED")
            },
            "sentences": [
                {"signal": signal, "cause": cause, "on": (signal, cause) in standing}
                for signal, cause in standing + past
            ],
        }

    def _say(self, event: Event) -> None:
        said = self._sentences
        outdated = [key for key in said if key[0] == event.signal == "LOCATED"]
        for key in (*outdated, (event.signal, event.cause)):
            said.pop(key, None)
        said[event.signal, event.cause] = event
        if len(said) > _MOST_SENTENCES:
            del said[next(iter(said))]
