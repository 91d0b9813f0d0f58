"""The table of what each swing method would have done."""

from collections.abc import Iterator, Mapping, Sequence

from relay_rt.relay.events import Event, first_rises

_COLUMNS = {"BLOCK": "block", "SWING_STABLE": "stable", "SWING_UNSTABLE": "unstable"}
_NEVER = "-"


def comparison_lines(compared: Mapping[str, Sequence[Event]]) -> Iterator[str]:
    """A row a method, the supervising one first. Nothing, if nothing was compared."""
    if not compared:
        return
    yield ""
    yield "Methods side by side: when each signal first rose, in seconds."
    yield _row("method", "trip", "by", list(_COLUMNS.values()))
    for lane, (method, events) in enumerate(compared.items()):
        first = first_rises(events)
        times = {signal: f"{event.t:.3f}" for signal, event in first.items()}
        yield _row(
            method if lane else f"{method} (supervises)",
            times.get("TRIP", _NEVER),
            first["TRIP"].cause if "TRIP" in first else "",
            [times.get(signal, _NEVER) for signal in _COLUMNS],
        )


def _row(method: str, trip: str, cause: str, others: list[str]) -> str:
    return f"  {method:<25}{trip:>9}  {cause:<11}" + "".join(f"{cell:>10}" for cell in others)
