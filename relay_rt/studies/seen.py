"""What one method saw of one case: all that a measure may use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from relay_rt.base.errors import InputError
from relay_rt.links.builtin.source import SimulatorTable
from relay_rt.relay.events import Event
from relay_rt.relay.relay import Result
from relay_rt.runs.recorder.folder import Rotors
from relay_rt.runs.settings import Settings
from relay_rt.simulator.settings import Fault
from relay_rt.studies.file import Origin


@dataclass(frozen=True, eq=False)
class Seen:
    settings: Settings
    events: list[Event]
    far_events: Sequence[Event]
    time_from: Origin
    rotors: Rotors | None  # None for a record, or a system with no machine
    has_infinite_bus: bool
    is_simulated: bool
    replay: Callable[[Mapping[str, object]], Result]  # with traces, and these `[swing]` keys

    @cached_property
    def traced(self) -> Result:
        """The same samples again, with traces, and with TZB beside the supervising method."""
        return self.replay({"compare": ("tzb",)})

    @property
    def faults(self) -> list[Fault]:
        """The simulated faults, earliest first."""
        source = self.settings.source
        if not (self.is_simulated and isinstance(source, SimulatorTable)):
            return []
        return sorted(source.faults, key=lambda fault: fault.start_s)

    @property
    def fault_starts_s(self) -> list[float]:
        return [fault.start_s for fault in self.faults] or self.rises_s("FAULT")

    @property
    def clearing_s(self) -> float | None:
        """When the first fault is told to clear, or a record's FAULT input drops."""
        for fault in self.faults[:1]:
            return None if fault.duration_s is None else fault.start_s + fault.duration_s
        return next((e.t for e in self.events if e.signal == "FAULT" and not e.on), None)

    @cached_property
    def origin_s(self) -> float:
        if not isinstance(self.time_from, str):
            return self.time_from
        fault_s = next(iter(self.fault_starts_s), None)
        origin_s = {"start": 0.0, "fault": fault_s, "clearing": self.clearing_s}[self.time_from]
        if origin_s is None:
            raise InputError(f"time_from: this case has no {self.time_from}; give a time instead")
        return origin_s

    def rises_s(self, signal: str) -> list[float]:
        return [event.t for event in self.events if event.on and event.signal == signal]

    def since_origin(self, t: float | None) -> float | None:
        return None if t is None else t - self.origin_s
