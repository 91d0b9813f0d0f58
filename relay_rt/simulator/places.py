"""Places in a system, and whether a scenario's names are those of its system."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from relay_rt.base.errors import InputError, suggest
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.simulator.system import System

_OWN_POSITIONS = (0.05, 0.25, 0.5, 0.75, 0.95)
_NEIGHBOUR_POSITIONS = (0.1, 0.5, 0.9)
_MOST_NEIGHBOURS = 8  # each place costs a node in every step


@dataclass(frozen=True)
class Place:
    """A bus, or a point on a line: 0 at its `from` bus, 1 at `to`."""

    bus: str | None = None
    line: str | None = None
    position: float = 0.5

    def __str__(self) -> str:
        return f"bus {self.bus}" if self.line is None else f"{self.position:.0%} of {self.line}"


def places_near(system: System, source: SimulatorSource) -> list[Place]:
    """Along the relay's line, at its two buses, and along the lines that end there."""
    check_places(system, source)
    own = system.lines[source.relay_line]
    buses = {own.from_bus, own.to_bus}
    touching = {
        name: ends
        for name, line in system.lines.items()
        if (ends := buses & {line.from_bus, line.to_bus}) and name != source.relay_line
    }
    # Parallel lines first, then those ahead of the relay.
    neighbours = sorted(
        touching, key=lambda n: (-len(touching[n]), source.relay_bus in touching[n])
    )
    return [
        *(Place(line=source.relay_line, position=at) for at in _OWN_POSITIONS),
        *(Place(bus=bus) for bus in (own.from_bus, own.to_bus)),
        *(
            Place(line=name, position=at)
            for name in neighbours[:_MOST_NEIGHBOURS]
            for at in _NEIGHBOUR_POSITIONS
        ),
    ]


def check_dormant(system: System, place: Place) -> None:
    on_line = place.bus is None and place.line in system.lines and 0 <= place.position <= 1
    if not on_line and not (place.line is None and place.bus in system.buses):
        raise InputError(f"no fault can be prepared at {place}; give a bus, or a point on a line")


def check_places(system: System, source: SimulatorSource) -> None:
    known: dict[str, Collection[str]] = {
        "bus": system.buses,
        "line": system.lines,
        "load": system.loads,
        "machine": system.machines,
        "source": system.sources,
    }
    for key, kind, name in _named(source):
        if name is not None and name not in known[kind]:
            hint = suggest(name, [*known[kind]]) if known[kind] else "the system has none"
            raise InputError(f"no {kind} {name!r}, which source.{key} names; {hint}")
    ends = {"relay_bus": (source.relay_line, source.relay_bus)}
    for number, event in enumerate(source.events, start=1):
        if event.kind == "line" and event.bus is not None:
            ends[f"events.{number}.bus"] = (event.line, event.bus)
    for key, (name, bus) in ends.items():
        line = system.lines[name]
        if bus not in (line.from_bus, line.to_bus):
            raise InputError(
                f"line {name} does not end at bus {bus}; "
                f"set source.{key} to {line.from_bus} or {line.to_bus}"
            )


def _named(source: SimulatorSource) -> Iterator[tuple[str, str, str | None]]:
    """Each key that names an element, the element's kind, and the name."""
    yield "relay_bus", "bus", source.relay_bus
    yield "relay_line", "line", source.relay_line
    for number, fault in enumerate(source.faults, start=1):
        for key in ("bus", "line", "opens_line"):
            yield f"faults.{number}.{key}", key.removeprefix("opens_"), getattr(fault, key)
    for number, event in enumerate(source.events, start=1):
        kind = "source" if event.kind == "slip" else event.kind
        yield f"events.{number}.{kind}", kind, getattr(event, kind)
