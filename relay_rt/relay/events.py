"""Events, and reading them from the kernels' changes of the signal word."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relay_rt.relay.kernels import lib
from relay_rt.signals import HELD, HOLDS, INPUT_NAMES, SIGNAL_NAMES

_LOOP_NAMES = ("AG", "BG", "CG", "AB", "BC", "CA")
_OVERCURRENTS = ("phase", "ground", "negative")
# These follow the kernels' RR_BY_, RR_SENT_ and RR_LOCKED_ reasons.
TRIP_CAUSES = (
    *("zone 1", "zone 2", "zone 3", "out of step", "switch onto fault", "pilot", "weak infeed"),
    *(f"{name} overcurrent" for name in _OVERCURRENTS),
    *("transfer trip", "pole discrepancy"),
)
_SEND_CAUSES = ("fault ahead", "echo", "fault behind", "blind, so it blocks")
_LOCKOUT_CAUSES = (
    "no reclosing after such a trip",
    "the last shot failed",
    "the breaker did not open",
    "the check did not pass in time",
    "the breaker did not close",
)
_ALARM_CAUSES = (  # in the order of the kernels' RR_ALARM_ bits
    "samples missing or not finite",
    "loss of potential",
    "the frequency is over 5 Hz off; check line.frequency_hz, and the samples' rate_hz",
    "the phases turn the other way; check line.rotation, or the order of the channels",
    "the voltage was never near nominal; check line.voltage_kv, and the samples' scale or ratio",
    "current with no voltage and no memory of one; check the VTs, or set switch_onto_fault",
)
_HOLD_NAMES = tuple(HOLDS)
_CAUSE_MASK = 0xF
# Inputs come first, as causes do.
_CHANGE_BITS = (*enumerate(INPUT_NAMES, len(SIGNAL_NAMES)), *enumerate(SIGNAL_NAMES))


@dataclass(frozen=True)
class Event:
    """A signal or input going on or off, `t` s after the first sample.

    `cause` is for people. As LOCATED goes on, `phases` names the fault, like "BCG", and `location`
    is its distance in line lengths.
    """

    t: float
    signal: str
    on: bool
    cause: str = ""
    phases: str | None = None
    location: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """The event as `--json` prints it."""
        fields = {"t": round(self.t, 7), "signal": self.signal, "on": self.on}
        more = {"cause": self.cause or None, "phases": self.phases, "location": self.location}
        return fields | {key: value for key, value in more.items() if value is not None}


def compared_as_dict(compared: Mapping[str, Iterable[Event]]) -> dict[str, Any]:
    """Each method's events as `--json` prints them."""
    return {method: [event.as_dict() for event in events] for method, events in compared.items()}


def first_rises(events: Iterable[Event]) -> dict[str, Event]:
    """For each signal that went on, the first time it did."""
    first: dict[str, Event] = {}
    for event in events:
        if event.on:
            first.setdefault(event.signal, event)
    return first


def tells_of_missing_samples(alarm: Event) -> bool:
    """A FAULT that comes with the first samples after them may have begun at any time."""
    return alarm.on and alarm.cause == _ALARM_CAUSES[0]


def operate_time_s(events: Iterable[Event]) -> float | None:
    """To the first TRIP from the last rise of FAULT before it. None unless both were seen."""
    fault_s, blind = None, False
    for event in events:
        if event.signal == "ALARM":
            blind = tells_of_missing_samples(event)
        elif event.on and event.signal == "FAULT":
            fault_s = None if blind else event.t
        elif event.on and event.signal == "TRIP":
            return None if fault_s is None else event.t - fault_s
    return None


def alarm_events(t: float, before: Sequence[str], causes: Sequence[str]) -> list[Event]:
    """ALARM goes on anew for each new cause, and for those that remain when one ends."""
    if before and not causes:
        return [Event(t, "ALARM", False)]
    new = [cause for cause in causes if cause not in before]
    told = new or (causes if len(causes) < len(before) else ())
    return [Event(t, "ALARM", True, cause) for cause in told]


def alarm_causes(change: Any) -> list[str]:
    return [cause for bit, cause in enumerate(_ALARM_CAUSES) if change.alarms >> bit & 1]


class Decoder:
    """Turns one lane's `rr_change`s, in order, into events."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._word = 0
        self._held = ""
        self._alarms: list[str] = []

    def events(self, change: Any) -> list[Event]:
        t, held = change.sample / self._rate_hz, _held(change.hold)
        word = change.signals | change.inputs << len(SIGNAL_NAMES)
        events, alarms = [], alarm_causes(change)
        for bit, name in _CHANGE_BITS:
            if name == "ALARM":
                events += alarm_events(t, self._alarms, alarms)
            elif (word ^ self._word) >> bit & 1:
                events.append(_rise(t, name, change) if word >> bit & 1 else Event(t, name, False))
        if held != self._held:
            events += [Event(t, HELD, False)] if self._held else []
            events += [Event(t, HELD, True, held)] if held else []
        self._word, self._held, self._alarms = word, held, alarms
        return events


def _held(hold: Any) -> str:
    return f"zone {hold.zone + 1}: {_HOLD_NAMES[hold.reason - 1]}" if hold.reason else ""


def _rise(t: float, signal: str, change: Any) -> Event:
    if signal != "LOCATED":
        return Event(t, signal, True, _cause(signal, change.detail, change.schemes))
    bits, location = change.detail >> lib.RR_DETAIL_PHASES_SHIFT, round(change.location, 4)
    phases = "".join(name for bit, name in enumerate("ABCG") if bits >> bit & 1).replace("AC", "CA")
    return Event(t, signal, True, f"{phases} at {location:.3f} of the line", phases, location)


def _cause(signal: str, detail: int, schemes: Any) -> str:
    if signal == "TRIP":
        return TRIP_CAUSES[detail >> int(lib.RR_DETAIL_TRIP_SHIFT) & _CAUSE_MASK]
    if signal == "SEND":
        return _SEND_CAUSES[int(schemes.sent)]
    if signal == "LOCKOUT":
        return _LOCKOUT_CAUSES[int(schemes.locked)]
    if signal == "CLOSE":
        return f"shot {schemes.shot}"
    if signal == "OVERCURRENT":
        return " ".join(
            name for bit, name in enumerate(_OVERCURRENTS) if schemes.overcurrent >> bit & 1
        )
    if signal in SIGNAL_NAMES[: lib.RR_ZONES]:
        loops = detail >> len(_LOOP_NAMES) * SIGNAL_NAMES.index(signal)
        return " ".join(name for bit, name in enumerate(_LOOP_NAMES) if loops >> bit & 1)
    return ""
