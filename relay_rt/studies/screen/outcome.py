"""What one relay made of one fault, read from its events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relay_rt.relay.events import Event, first_rises
from relay_rt.studies.screen.faults import STRIKE_S

_DECIMALS = 3


@dataclass(frozen=True)
class Timeline:
    out_s: float  # the fault's current has ended
    forgotten_s: float  # it has left the relay's window too, and its pickups have dropped
    end_s: float


def pickups(events: Sequence[Event], signal: str, end_s: float) -> list[tuple[float, float]]:
    edges = [event.t for event in events if event.signal == signal]
    return list(zip(edges[::2], [*edges[1::2], end_s], strict=False))


def trip_of(events: Sequence[Event], times: Timeline, is_own_line: bool) -> list[Any] | None:
    """What the first trip was for, its cause, and its time from the strike."""
    if not (trip := first_rises(events).get("TRIP")):
        return None
    zone = f"Z{trip.cause.removeprefix('zone ')}"
    began_s = [on for on, _ in pickups(events, zone, times.end_s) if on <= trip.t] or [trip.t]
    if is_own_line and STRIKE_S <= trip.t <= times.forgotten_s:
        reason = "fault"
    elif began_s[0] < STRIKE_S:
        reason = "load"
    elif trip.t > times.forgotten_s or began_s[-1] > times.out_s:
        reason = "swing"
    else:  # the delayed zones back up the faults of others, and zone 1 must not
        reason = "overreach" if zone == "Z1" else "fault"
    return [reason, trip.cause, round(trip.t - STRIKE_S, _DECIMALS)]


def outcome_of(
    lanes: Mapping[str, Sequence[Event]], times: Timeline, is_own_line: bool
) -> dict[str, Any] | None:
    """None if no method tripped, and zone 3 saw nothing but the fault."""
    trips = {method: trip_of(events, times, is_own_line) for method, events in lanes.items()}
    spans = pickups(lanes["none"], "Z3", times.end_s)
    after = [(on, off) for on, off in spans if off > times.forgotten_s]
    sees_load = any(on < STRIKE_S for on, _ in spans)
    if not (after or sees_load or any(trips.values())):
        return None
    return {
        "trips": trips,
        "sees_load": sees_load,
        "entry_s": round(after[0][0] - STRIKE_S, _DECIMALS) if after else None,
        "inside_s": round(max(off - on for on, off in after), _DECIMALS) if after else None,
    }
