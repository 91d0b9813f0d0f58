"""What a person may do to a run while it ticks, and read off it. All on the watchers' thread."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.runs.live.history import has_room
from relay_rt.runs.live.shots import Shot
from relay_rt.signals import INPUT_BITS
from relay_rt.simulator.places import Place
from relay_rt.simulator.settings import FaultKind
from relay_rt.tick.bus import Bus
from relay_rt.tick.kernels import TICK_S, ffi
from relay_rt.tick.link import Link
from relay_rt.tick.source import Playground, Source
from relay_rt.tick.tick import Tick

_PRESS_S = 0.06  # RESET stays on, and then off, for dozens of samples at the slowest rate
_DYING_S = 0.2  # the arcs go out, the zones drop off, and a breaker that was told to opens
_SHOTS_SHOWN = 12


@dataclass(frozen=True)
class Press:
    """What a button did, `t` s after the first sample."""

    t: float
    button: str
    text: str
    facts: dict[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        return {"t": round(self.t, 7), "button": self.button, **self.facts}


@dataclass(frozen=True)
class Gauges:
    """Raw copies, so that another process does the arithmetic."""

    ticks: int
    late_ticks: int
    lateness: bytes  # an `rr_histogram`
    contact_latencies: list[bytes]
    source: dict[str, Any]
    shot_count: int
    last_shots: list[Shot]


class Desk:
    """The relay learns of a button only through its samples and inputs, so a run replays.

    A button that cannot act raises `InputError`.
    """

    def __init__(
        self, tick: Tick, bus: Bus, source: Source, shots: list[Shot], contacts: Sequence[Link]
    ) -> None:
        self.presses: list[Press] = []
        self._tick, self._bus, self._source = tick, bus, source
        self._shots, self._contacts = shots, contacts
        self._new: list[Press] = []
        self._striking: list[tuple[Place, Press]] = []
        self._steps: deque[tuple[Callable[[], None], float]] = deque()  # each, and the wait after
        self._next_step_s = 0.0

    def reset(self) -> Press:
        self._check_idle()
        self._queue_reset()
        return self.note("reset", "reset")

    def restore(self) -> Press:
        """Take the buttons' faults off, reset both relays, and close what they have opened."""
        controls = self._playground().controls
        self._check_idle()
        self._steps.append((controls.clear_faults, _DYING_S))
        self._queue_reset()
        self._steps.append((controls.close_breakers, _DYING_S))
        return self.note("restore", "faults off, relays reset, breakers closed")

    def fault(
        self, place: str, kind: FaultKind, resistance_ohm: float, duration_s: float | None
    ) -> Press:
        playground = self._playground()
        self._check_idle()
        if (at := playground.places.get(place)) is None:
            raise InputError(f"place: no fault is prepared at {place!r:.80}; choose from the list")
        if not playground.controls.strike(at, kind, resistance_ohm, duration_s):
            raise InputError("a fault is still on there; wait for its end, or restore the line")
        length = "to stay" if duration_s is None else f"for {duration_s:g} s"
        text = f"fault {kind.upper()} at {place}, {resistance_ohm:g} Ω, {length}"
        where = {"bus": at.bus} if at.line is None else {"line": at.line, "position": at.position}
        facts = {"kind": kind, **where, "resistance_ohm": resistance_ohm, "duration_s": duration_s}
        self._striking.append((at, press := Press(self._now_s(), "fault", text, facts)))
        return press

    def note(self, button: str, text: str, **facts: Any) -> Press:
        self._new.append(press := Press(self._now_s(), button, text, facts))
        return press

    def gauges(self) -> Gauges:
        return Gauges(
            self._tick.count,
            *self._tick.lateness_so_far(),
            [bytes(ffi.buffer(link.latency)) for link in self._contacts],
            self._source.report(),
            len(self._shots),
            self._shots[-_SHOTS_SHOWN:],
        )

    def advance(self) -> list[Press]:
        """Take the step that is due, and return the presses since the last call."""
        if self._steps and (now_s := self._tick.count * TICK_S) >= self._next_step_s:
            step, wait_s = self._steps.popleft()
            step()
            self._next_step_s = now_s + wait_s
        for at, press in list(self._striking):
            if (sample := self._playground().controls.struck_step(at)) is not None:
                self._striking.remove((at, press))
                self._new.append(replace(press, t=sample / self._source.rate_hz))
        new, self._new = self._new, []
        self.presses += [press for press in new if has_room(len(self.presses), press.t)]
        return new

    def _now_s(self) -> float:
        return self._tick.samples.written / self._source.rate_hz

    def _playground(self) -> Playground:
        if self._source.playground is None:
            raise InputError("only the built-in simulator takes that button")
        return self._source.playground

    def _check_idle(self) -> None:
        if self._steps:
            raise InputError("the last button is still at work; press again in a moment")

    def _queue_reset(self) -> None:
        self._steps.append((lambda: self._hold(INPUT_BITS["RESET"]), _PRESS_S))
        self._steps.append((lambda: self._hold(0), _PRESS_S))

    def _hold(self, inputs: int) -> None:
        self._bus.press(inputs)
        self._source.press_far(inputs)
