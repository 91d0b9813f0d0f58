"""One run from start to end: open the source and the contacts, tick, release, report."""

import signal
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.links.registry import input_links
from relay_rt.relay.events import Event, compared_as_dict
from relay_rt.relay.relay import CoreRelay
from relay_rt.relay.verdict import verdict
from relay_rt.runs.live.desk import Desk, Press
from relay_rt.runs.live.events import EventFeed
from relay_rt.runs.live.history import History
from relay_rt.runs.live.shots import Shot, ShotLog
from relay_rt.runs.meter.first_look import FirstLook
from relay_rt.runs.settings import Settings, SettingsLike, load_settings
from relay_rt.tick.bus import Bus
from relay_rt.tick.kernels import TICK_S, ffi
from relay_rt.tick.link import driving
from relay_rt.tick.process import caught_signals, prompt_threads, real_time, threads_off
from relay_rt.tick.ring import Reader
from relay_rt.tick.source import FarNews, Source, sample_type
from relay_rt.tick.tick import Tick
from relay_rt.tick.timing import summarise_us

if TYPE_CHECKING:
    from relay_rt.relay.plugins.lane import Lane

_LONGEST_RUN_S = 366 * 86_400
_WATCH_PERIOD_S = 0.02  # events look immediate, and the GIL is nearly always free
_FAST_BLOCK_TICKS = 10_000  # far less than the rings hold, so an unpaced run loses nothing
_UNWIRED = ("simulator", "record")  # sources that play one case, with no wiring to get wrong


@dataclass(frozen=True, eq=False)
class News:
    """What the tick has done since the last look."""

    seconds: float  # run so far
    events: list[Event]
    samples: NDArray[np.float32]  # exactly what the relay was given
    inputs: NDArray[np.uint32]  # and the inputs word that came with each
    samples_lost: int  # so far: overwritten in the ring while this thread was held up
    far_end: FarNews | None = None
    alarms: Sequence[str] = ()  # the causes that stand
    presses: Sequence[Press] = ()
    desk: Desk | None = None  # None once the tick has stopped


# The display is one, and so is whatever keeps the samples.
Watcher = Callable[[News], None]


@dataclass(frozen=True)
class Outcome:
    verdict: str
    events: list[Event]
    remote_events: list[Event] | None  # None with no relay at the far end
    compared: dict[str, list[Event]]  # as in `Result`: without the links' ALARM
    shots: list[Shot]
    seconds: float
    timing: dict[str, Any]
    source: dict[str, Any]
    source_notes: list[str]
    contacts: list[dict[str, Any]]
    stopped_by: signal.Signals | None
    left_out: dict[str, int]  # of each list, in a very long run
    wiring: list[str] | None  # the meter's findings; None if it could not judge
    plugins: list[dict[str, Any]]
    presses: list[Press]

    def as_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        return {
            "seconds": self.seconds,
            "stopped_by": self.stopped_by.name if self.stopped_by else None,
            "verdict": self.verdict,
            "events": [event.as_dict() for event in self.events],
            "remote_events": [event.as_dict() for event in self.remote_events or ()],
            "compared": compared_as_dict(self.compared),
            "shots": [shot.as_dict() for shot in self.shots],
            "left_out": self.left_out,
            "timing": self.timing,
            "source": self.source,
            "contacts": self.contacts,
            "wiring": self.wiring,
            "plugins": self.plugins,
            "buttons": [press.as_dict() for press in self.presses],
        }


def _check_plugins(settings: Settings, fast: bool) -> None:
    for plugin in filter(None, map(settings.swing.loaded.get, settings.swing.running)):
        if plugin.language == "Python" and not fast:
            raise InputError(
                f"{plugin.path}: a Python method cannot run in real time, since the tick may not "
                "wait for the interpreter; add --fast, play a record, or write it in C"
            )


def _plugin_report(lane: "Lane") -> dict[str, Any]:
    plugin = lane.plugin
    facts = {"name": plugin.name, "language": plugin.language, "sha256": plugin.sha256}
    cost = summarise_us([ffi.addressof(lane.handle, "cost")])
    return facts | {"step_us": cost, "overruns": lane.handle.overruns}


class LiveRun:
    """Checked and ready, with nothing opened yet. It runs once."""

    def __init__(
        self,
        config: SettingsLike,
        seconds: float | None = None,
        fast: bool = False,
        overrides: Mapping[str, Any] | None = None,
        source: Source | None = None,
    ) -> None:
        """A `source` takes the place of the settings' own."""
        self.settings = load_settings(config, overrides)
        origin = str(config) if isinstance(config, str | Path) else "settings"
        if seconds is not None and not (
            isinstance(seconds, int | float) and TICK_S <= seconds <= _LONGEST_RUN_S
        ):
            raise InputError(f"seconds: should be from {TICK_S:.5f} to a year, not {seconds!r}")
        try:
            self.source = source or self.settings.build_source(fast)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        if self.settings.channel_count > 6 and not self.source.has_vs:
            raise InputError(
                f"{origin}: recloser.close_on: needs the voltage across the breaker; "
                "give the source a channel vs"
            )
        for end in filter(None, (self.settings, self.settings.far_relay())):
            _check_plugins(end, fast)
        self.seconds = self.source.seconds if seconds is None else seconds
        self.fast = fast

    def run(self, *watchers: Watcher, drive_contacts: bool = True) -> Outcome:
        """The watchers are called on this thread, which also looks for signals: none may block."""
        relay = CoreRelay(self.settings, self.source.rate_hz, traces=False)
        bus = Bus(driver_priority=max(self.settings.tick.priority - 1, 0))
        bus.tick_cpu = self.settings.tick.cpu
        bus.show_health(self.source.rate_hz)
        tick = Tick(
            relay, self.source.handle, bus, self.seconds, self.settings.inputs.source_inversion
        )
        samples = Reader(tick.samples)
        history, far_history = History(), History()
        row_type = sample_type(self.settings.channel_count)
        recloser = self.settings.recloser
        shots = ShotLog(self.source.rate_hz, recloser.reclaim_s if recloser else 0)
        has_far_end = self.source.read_far_end() is not None
        wired = self.source.kind not in _UNWIRED
        first_look = FirstLook(self.settings, self.source.rate_hz)

        def collect(running: bool = True) -> None:
            origin_s = time.time() - tick.samples.written / self.source.rate_hz
            stale_now = [link.stale_commands for link in contacts]  # first, so their TRIP is read
            new = feed.read()
            history.add(new)
            rows = np.frombuffer(samples.read().data(), row_type)
            far = self.source.read_far_end()
            news = News(
                tick.count * TICK_S,
                new,
                rows["values"],
                rows["inputs"],
                samples.lost,
                far,
                feed.alarms,
                desk.advance(),
                desk if running else None,
            )
            far_history.add(far.events if far else ())
            shots.add(
                new, news.samples[:, :6], None if self.fast else origin_s, far.events if far else ()
            )
            for link, before, now in zip(contacts, stale, stale_now, strict=True):
                if now > before:
                    shots.note_dropped(link.name)
            stale[:] = stale_now
            if wired:
                first_look.add(news.samples[:, :6], news.inputs)
            for watch in watchers:
                watch(news)

        # Unwinds in reverse, whatever happens: the tick stops, contacts open, the source closes.
        with ExitStack() as stack:
            caught = stack.enter_context(caught_signals())
            stack.callback(bus.close)
            self.source.urgency = urgency = min(bus.driver_priority, 1), bus.tick_cpu
            tables = list(stack.enter_context(self.source.opened()))
            if not self.fast:  # real contacts must not follow a clock that races
                tables += self.settings.contacts
                stack.enter_context(prompt_threads())
            bus.source = self.source
            contacts = [table.build(bus) for table in tables if drive_contacts]
            stale = [0] * len(contacts)
            polled = [] if self.fast else input_links(self.settings.inputs, bus)
            links = [*contacts, *polled]
            feed = EventFeed(tick.changes, relay, self.source, links)
            desk = Desk(tick, bus, self.source, shots.shots, contacts)
            stack.enter_context(driving(links))
            stack.callback(tick.stop)
            if not self.fast:
                tick.start(self.settings.tick)
                # Preempted while it holds the GIL, this thread would stall a driver.
                stack.enter_context(real_time(*urgency))
                stack.enter_context(threads_off(tick.cpu))
            while not (tick.finished or caught):
                if self.fast:
                    tick.advance(_FAST_BLOCK_TICKS)
                else:
                    time.sleep(_WATCH_PERIOD_S)
                collect()
                for link in links:
                    link.check()
                relay._check()
        collect(running=False)
        relay._check()

        latency_us = summarise_us(link.latency for link in contacts)
        return Outcome(
            verdict=(shots.verdict if wired else verdict)(history.events),
            events=history.events,
            remote_events=far_history.events if has_far_end else None,
            compared={method: kept.events for method, kept in feed.compared.items()},
            shots=shots.shots,
            seconds=round(tick.count * TICK_S, 6),
            timing=tick.timing() | {"contact_latency_us": latency_us},
            source={"samples": tick.samples.written} | self.source.report(),
            source_notes=self.source.notes() + [link.note() for link in polled],
            contacts=[link.report() for link in contacts],
            stopped_by=caught[0] if caught else None,
            left_out={
                "events": history.left_out + far_history.left_out,
                "compared": sum(kept.left_out for kept in feed.compared.values()),
                "shots": shots.left_out,
            },
            wiring=first_look.findings(),
            plugins=[_plugin_report(lane) for lane in relay._plugins.values()],
            presses=desk.presses,
        )
