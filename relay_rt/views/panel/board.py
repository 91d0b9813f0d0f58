"""All that the page shows of one run, as JSON's types."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, get_args

from relay_rt.base.table import validate
from relay_rt.relay.events import Event
from relay_rt.runs.live.desk import Gauges
from relay_rt.runs.live.run import News
from relay_rt.runs.meter.meter import Meter
from relay_rt.runs.settings import Settings
from relay_rt.signals import HOLDS, INPUTS, SIGNALS
from relay_rt.simulator.settings import FaultKind
from relay_rt.tick.timing import summarise_copies_us
from relay_rt.views.panel.messages import EndNews, Start, Update
from relay_rt.views.panel.scope import KEPT_S, Scope, plane
from relay_rt.views.panel.targets import Targets, fitted

_LIVE_CYCLES = 5
_AROUND_TRIP_CYCLES = 6  # each way: the fault's start if it was quick, and the breaker's opening
_SETTLING_CYCLES = 1.25  # after the quickest trip the DFT has filled, and the breaker is closed
_METER_PERIOD_S = 0.5
_DISTURBANCES = ("FAULT", "TRIP", "CLOSE", "BREAKER_OPEN")
_CALM_S = 1.0  # longer than a pole usually stays open, which looks like a broken wire
_IMPORTING = "Power flows from the line"  # the finding that suspects all three CTs
_LOG_LINES = 60
_SETTINGS_SHOWN = "{line.voltage_kv:g} kV, {line.frequency_hz} Hz, swing method {swing.method}"


@dataclass
class _Link:
    """The source, as far as the meter needs it."""

    rate_hz: float
    facts: dict[str, Any] = field(default_factory=dict)

    def report(self) -> dict[str, Any]:
        return self.facts


class _End:
    def __init__(self, name: str, data: dict[str, Any], start: Start) -> None:
        self.name, rate_hz = name, start.rate_hz
        self._is_simulated = start.kind == "simulator"
        self._disturbed_s = -math.inf
        self.settings = validate(Settings, data, "settings")
        self.source = _Link(rate_hz)
        self.scope, self.targets = Scope(self.settings, rate_hz), Targets()
        self._meter = Meter(self)
        self._meter_origin_s = 0.0
        self._reading: dict[str, Any] = {}
        self._reading_due_s = 0.0
        self._alarms: list[str] = []

    def add(self, seconds: float, news: EndNews) -> None:
        if news.first != self.scope.seen_to:  # the gap is ours, and no fault of the link
            self._meter = Meter(self)
            self._meter_origin_s = seconds
        self.scope.add(news)
        self.targets.add(news.events)
        self._alarms = list(news.alarms)
        if any(event.signal in _DISTURBANCES for event in news.events):
            self._disturbed_s = self.scope.now_s
        since_s = seconds - self._meter_origin_s
        self._meter.watch(News(since_s, list(news.events), news.samples, news.inputs, 0))

    def view(self, seconds: float) -> dict[str, Any]:
        if seconds >= self._reading_due_s:
            self._reading, self._reading_due_s = self._read(), seconds + _METER_PERIOD_S
        # Whole cycles, so that a steady wave stands still.
        hz, now_s = self.settings.line.frequency_hz, self.scope.now_s
        cycles = math.floor(now_s * hz)
        return {
            **self.scope.picture(now_s, ((cycles - _LIVE_CYCLES) / hz, cycles / hz)),
            **self.targets.view(self._alarms),
            "measured": self._reading["measured"],
            "findings": self._reading["findings"],
        }

    def _read(self) -> dict[str, Any]:
        reading = self._meter.report()
        found = [text for text in reading["findings"] if not text.startswith("ALARM")]
        if self._is_simulated:
            found = [text for text in found if not text.startswith(_IMPORTING)]  # one end must
        if reading["measured"] and (self._disturbed_s + _CALM_S > self.scope.now_s or self._is_out):
            found = ["The wiring is judged once the line is back in service."]
        return reading | {"findings": found}

    @property
    def _is_out(self) -> bool:
        return not self.targets.on.keys().isdisjoint(("BREAKER_OPEN", "TRIP"))


class Board:
    def __init__(self, start: Start) -> None:
        self.start = start
        self.ended = False
        self.snapshot: dict[str, Any] | None = None
        names = ("Near end", "Far end") if len(start.settings) > 1 else ("Relay",)
        self._ends = [
            _End(name, data, start) for name, data in zip(names, start.settings, strict=True)
        ]
        self.scopes = [end.scope for end in self._ends]
        self._cycle_s = 1 / self._ends[0].settings.line.frequency_hz
        self._seconds = self._frozen_to_s = 0.0
        self._gauges: Gauges | None = None
        self._timing: dict[str, Any] | None = None
        self._log: deque[tuple[float, str, str]] = deque(maxlen=_LOG_LINES)
        self._trips: list[tuple[Event, str]] = []  # that wait for their snapshot

    def layout(self) -> dict[str, Any]:
        """What does not change during the run."""
        settings = self._ends[0].settings
        about = _SETTINGS_SHOWN.format(line=settings.line, swing=settings.swing)
        return {
            "title": self.start.title,
            "about": about + (f", pilot {settings.pilot.scheme.upper()}" if settings.pilot else ""),
            "ends": [
                {"name": end.name, "plane": plane(end.settings), "fitted": fitted(end.settings)}
                for end in self._ends
            ],
            "places": self.start.places,
            "kinds": get_args(FaultKind),
            "meanings": SIGNALS | INPUTS | HOLDS,
            "kept_s": KEPT_S,
        }

    def add(self, update: Update) -> None:
        self._seconds, self.ended = update.seconds, update.is_last
        lines = [(press.t, "Button", press.text) for press in update.presses]
        trips = []
        for end, news in zip(self._ends, update.ends, strict=True):
            end.add(update.seconds, news)
            for press in update.presses:
                if press.button == "reset":  # even a relay that has no samples to take RESET with
                    end.targets.reset(press.t)
            lines += [(event.t, end.name, _told(event)) for event in news.events]
            trips += [(e, end.name) for e in news.events if e.on and e.signal == "TRIP"]
        self._log += sorted(lines, key=lambda line: line[0])
        self._trips += sorted(trips, key=lambda trip: trip[0].t)
        if update.gauges:
            self._gauges, self._timing = update.gauges, None
            self._ends[0].source.facts = update.gauges.source
        while self._trips and (self.ended or self.scopes[0].now_s > self._trip_span_s()[1]):
            self._freeze()

    def catch_up(self) -> None:
        for scope in self.scopes:
            scope.catch_up()

    def frame(self) -> dict[str, Any]:
        gauges = self._gauges
        if gauges and not self._timing:
            self._timing = {
                "ticks": gauges.ticks,
                "late_ticks": gauges.late_ticks,
                "lateness_us": _figures([gauges.lateness]),
                "contact_latency_us": _figures(gauges.contact_latencies),
            }
        return {
            "seconds": self._seconds,
            "ended": self.ended,
            "ends": [end.view(self._seconds) for end in self._ends],
            "timing": self._timing,
            "shot_count": gauges.shot_count if gauges else 0,
            "shots": [shot.as_dict() for shot in gauges.last_shots] if gauges else [],
            "log": list(self._log),
        }

    def _trip_span_s(self) -> tuple[float, float]:
        trip_s, around_s = self._trips[0][0].t, _AROUND_TRIP_CYCLES * self._cycle_s
        return trip_s - around_s, trip_s + around_s

    def _freeze(self) -> None:
        """Trips within one picture, such as those of the two ends, share it."""
        self.catch_up()
        span_s, trip_s = self._trip_span_s(), self._trips[0][0].t
        shown = [trip for trip in self._trips if trip[0].t <= span_s[1]]
        del self._trips[: len(shown)]
        pictures = []
        for end in self._ends:
            own_s = next((event.t for event, name in shown if name == end.name), trip_s)
            cursor_s = min(own_s + _SETTLING_CYCLES * self._cycle_s, end.scope.now_s)
            pictures.append(end.scope.picture(cursor_s, span_s, min(self._frozen_to_s, span_s[0])))
        self._frozen_to_s = span_s[1]
        trips = [{"t": event.t, "end": name, "cause": event.cause} for event, name in shown]
        self.snapshot = {"trips": trips, "ends": pictures}


def _figures(histograms: list[bytes]) -> dict[str, Any]:
    summary = summarise_copies_us(histograms)
    return {name: summary[name] for name in ("count", "p50", "p99", "max")}


def _told(event: Event) -> str:
    return f"{event.signal} {'on' if event.on else 'off'}{': ' * bool(event.cause)}{event.cause}"
