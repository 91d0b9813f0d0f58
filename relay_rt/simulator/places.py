"""Whether the names in a scenario are those of its system."""

from collections.abc import Collection, Iterator

from relay_rt.base.errors import InputError, suggest
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.simulator.system import System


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
