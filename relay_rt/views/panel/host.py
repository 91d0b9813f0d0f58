"""The panel as the relay's process sees it: start it, feed it without waiting, and end it."""

import os
import secrets
import select
import socket
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.events import Event
from relay_rt.runs.live.desk import Desk, Press
from relay_rt.runs.live.run import LiveRun, News, Watcher
from relay_rt.tick.process import caught_signals
from relay_rt.tick.source import FarNews
from relay_rt.views.panel.address import listen
from relay_rt.views.panel.messages import (
    Channel,
    Door,
    EndNews,
    Reply,
    Request,
    Start,
    Update,
    Viewers,
)

_START_S = 60  # it takes a second, unless the host is swamped
_LAST_FRAME_S = 2.0
_LOOK_S = 0.05
_SOCKET_BYTES = 2**21  # as far as the system allows
_MOST_UNSENT_BYTES = 2**22  # some seconds of both ends; beyond it, samples are dropped
_MOST_WAITING_EVENTS = 2000
_GAUGES_PERIOD_S = 0.5


class Panel:
    def __init__(self, url: str, channel: Channel, warn: Callable[[str], None]) -> None:
        self.url = url
        self._channel, self._warn = channel, warn

    def follow(self, live: LiveRun, title: str, folder: Path | None) -> Watcher:
        """Show this run from now on. Call it before the run begins."""
        try:
            live.source.prepare_faults()
        except InputError as error:
            self._warn(f"the panel cannot apply faults to this system: {error}")
        far = live.settings.far_relay() if live.source.read_far_end() else None
        ends = [
            end.model_dump(mode="json", by_alias=True, exclude_none=True)
            for end in filter(None, (live.settings, far))
        ]
        places = list(live.source.playground.places) if live.source.playground else []
        home = (folder or Path()).absolute()
        self._channel.send(
            Start(
                title,
                live.source.kind,
                live.source.rate_hz,
                ends,
                places,
                home,
                live.settings.tick.cpu,
            )
        )
        return _Feed(self._channel, len(ends), self._warn).watch

    def wait_for_viewers(self, count: int, seconds: float) -> bool:
        """Before a run. False if the time ran out, the server has gone or a signal came."""
        channel, deadline_s = self._channel, monotonic() + seconds
        with caught_signals() as caught:
            while not (channel.closed or caught) and monotonic() < deadline_s:
                select.select([channel.socket], [], [], _LOOK_S)
                if any(isinstance(m, Viewers) and m.count >= count for m in channel.receive()):
                    return True
        return False


class _End:
    def __init__(self) -> None:
        self.received = 0
        self.events: deque[Event] = deque(maxlen=_MOST_WAITING_EVENTS)

    def add(self, news: News | FarNews) -> None:
        self.received += len(news.samples)
        self.events += news.events

    def take(self, news: News | FarNews) -> EndNews:
        first = self.received - len(news.samples) + news.samples_lost
        events = list(self.events)
        self.events.clear()
        return EndNews(first, news.samples, news.inputs, events, news.alarms)


class _Feed:
    """While the panel is behind, its samples are dropped and its events wait."""

    def __init__(self, channel: Channel, end_count: int, warn: Callable[[str], None]) -> None:
        self._channel, self._warn = channel, warn
        self._ends = [_End() for _ in range(end_count)]
        self._presses: list[Press] = []
        self._gauges_due_s = 0.0
        self._desk: Desk | None = None
        self._gone = False

    def watch(self, news: News) -> None:
        channel = self._channel
        if channel.closed:
            if not self._gone:
                self._warn("the panel has stopped; the relay goes on")
            self._gone = True
            return
        for request in channel.receive():
            if isinstance(request, Request):
                channel.send(_press(news.desk, request))
        of_each: list[News | FarNews] = [news, news.far_end] if news.far_end else [news]
        pairs = list(zip(self._ends, of_each, strict=True))
        for end, its_news in pairs:
            end.add(its_news)
        self._presses += news.presses
        self._desk, is_last = news.desk or self._desk, news.desk is None
        if channel.unsent_bytes > _MOST_UNSENT_BYTES and not is_last:
            channel.flush()
            return
        gauges = None
        if self._desk and (is_last or news.seconds >= self._gauges_due_s):
            gauges, self._gauges_due_s = self._desk.gauges(), news.seconds + _GAUGES_PERIOD_S
        presses, self._presses = self._presses, []
        ends = [end.take(its_news) for end, its_news in pairs]
        channel.send(Update(news.seconds, ends, presses, gauges, is_last))


def _press(desk: Desk | None, request: Request) -> Reply:
    if desk is None:
        return Reply(request.number, False, "the run has ended")
    try:
        return Reply(request.number, True, getattr(desk, request.button)(**request.arguments).text)
    except InputError as error:
        return Reply(request.number, False, str(error))


@contextmanager
def open_panel(at: str, tick_cpu: int | None, warn: Callable[[str], None]) -> Iterator[Panel]:
    """Serve at `[HOST:]PORT`. The server is ready on entry, and gone on exit."""
    listener, names = listen(at)
    ours, theirs = socket.socketpair()
    with ours:
        with listener, theirs:
            host = f"[{names[0]}]" if ":" in names[0] else names[0]
            door = Door(names, secrets.token_urlsafe(16))
            url = f"http://{host}:{listener.getsockname()[1]}/?token={door.token}"
            server = _start(theirs.fileno(), listener.fileno(), tick_cpu)
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
        channel = Channel(ours)
        try:
            channel.send(door)
            panel = Panel(url, channel, warn)
            with caught_signals() as caught:
                if not (panel.wait_for_viewers(0, _START_S) or caught):
                    raise RunError("--panel: its server did not start; reinstall relay-rt")
                yield panel
            _let_finish(server, channel)
        finally:
            server.kill()
            server.wait()


def _start(channel_fd: int, listener_fd: int, tick_cpu: int | None) -> "subprocess.Popen[bytes]":
    numbers = (channel_fd, listener_fd, os.getpid(), -1 if tick_cpu is None else tick_cpu)
    try:
        return subprocess.Popen(
            # It imports from where we do, and not from whatever folder the user is in.
            [sys.executable, "-P", "-m", "relay_rt.views.panel", *map(str, numbers)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=(channel_fd, listener_fd),
            process_group=0,  # Ctrl-C is for the run, which then ends the panel
        )
    except OSError as error:
        raise RunError(f"--panel: cannot start its server: {error.strerror}") from None


def _let_finish(server: "subprocess.Popen[bytes]", channel: Channel) -> None:
    """The contacts are released by now, so the browsers may have their last frame."""
    deadline_s = monotonic() + _LAST_FRAME_S
    while channel.unsent_bytes and monotonic() < deadline_s:
        select.select([], [channel.socket], [], _LOOK_S)
        channel.flush()
    with suppress(OSError, subprocess.TimeoutExpired):
        channel.socket.shutdown(socket.SHUT_WR)
        server.wait(_LAST_FRAME_S)
