"""What the relay made of it all, in a sentence."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile

from relay_rt.relay.events import Event, first_rises, operate_time_s
from relay_rt.signals import HELD

ZONES_OFF = "No relay settings: measured only, with the zones off."


def _decisive_hold(events: Sequence[Event], trip_s: float | None) -> Event | None:
    """The hold that a trip waited for. With no trip, the innermost zone's longest in all."""
    edges = [e for e in events if e.signal == HELD and (trip_s is None or e.t <= trip_s)]
    if trip_s is not None or not edges:
        return edges[-1] if edges and edges[-1].on else None
    held_s: defaultdict[str, float] = defaultdict(float)
    for edge, after in zip(edges, [*edges[1:], None], strict=True):
        if edge.on:
            held_s[edge.cause] += after.t - edge.t if after else math.inf
    cause = min(held_s, key=lambda cause: (cause.partition(":")[0], -held_s[cause]))
    return next(edge for edge in edges if edge.cause == cause)


def _sequence(events: Sequence[Event], first: Mapping[str, Event]) -> Iterator[str]:
    if failed := first.get("BREAKER_FAILED"):
        yield f"the breaker failed at {failed.t:.3f} s"
    if close := first.get("CLOSE"):
        # A trip after a new FAULT is another shot's.
        later = (e for e in events if e.signal in ("TRIP", "FAULT") and e.on and e.t > close.t)
        again = next(takewhile(lambda event: event.signal == "TRIP", later), None)
        yield f"reclosed at {close.t:.3f} s" + (
            f", and tripped again at {again.t:.3f} s" if again else ""
        )
    if lockout := first.get("LOCKOUT"):
        yield f"locked out at {lockout.t:.3f} s ({lockout.cause})"


def verdict(events: Sequence[Event]) -> str:
    first = first_rises(events)
    if trip := first.get("TRIP"):
        parts = [f"Tripped at {trip.t:.3f} s ({trip.cause})"]
        if (operate_s := operate_time_s(events)) is not None:
            parts[0] += f", {operate_s * 1e3:.1f} ms after the fault flag"
    elif zone := next((first[name] for name in ("Z1", "Z2", "Z3") if name in first), None):
        parts = [f"No trip: zone {zone.signal[1]} picked up at {zone.t:.3f} s"]
    elif element := first.get("OVERCURRENT"):
        parts = [f"No trip: {element.cause} overcurrent picked up at {element.t:.3f} s"]
    else:
        parts = ["No trip" if HELD in first else "No trip: no zone picked up"]
    if held := _decisive_hold(events, trip.t if trip else None):
        zone_name, _, reason = held.cause.partition(": ")
        parts.append(f"{zone_name} was held from {held.t:.3f} s ({reason})")
    if located := first.get("LOCATED"):
        parts.append(f"the fault was {located.cause}")
    parts += _sequence(events, first)
    if swing := first.get("SWING_UNSTABLE") or first.get("SWING_STABLE"):
        judged = swing.signal.removeprefix("SWING_").lower()
        parts.append(f"the swing was judged {judged} at {swing.t:.3f} s")
    if (block := first.get("BLOCK")) and not (held and held.cause.startswith("zone 3")):
        parts.append(f"zone 3 was blocked from {block.t:.3f} s")
    if external := first.get("EXTERNAL_BLOCK"):
        parts.append(f"the external block came on at {external.t:.3f} s")
    if alarm := first.get("ALARM"):
        parts.append(f"ALARM rose at {alarm.t:.3f} s ({alarm.cause})")
    return "; ".join(parts) + "."
