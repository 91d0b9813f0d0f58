"""One set of contacts as a run sees it, whether a thread drives it or the tick does."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from relay_rt.base.errors import RunError
from relay_rt.tick.bus import Bus
from relay_rt.tick.timing import summarise_us


class Link(Protocol):
    """Made by a table's `build(bus)`, which takes exactly one place on the bus."""

    name: str
    latency: Any  # rr_histogram *

    @property
    def problem(self) -> str:
        """The latest. It stays after recovery."""

    @property
    def stale_commands(self) -> int:
        """So far: the pulses of a trip that were dropped, since they could not be delivered."""

    def start(self) -> None:
        """Begin to connect and to release the contacts, without waiting."""

    def wait_started(self) -> None:
        """Return once that has worked or failed."""

    def stop(self) -> None:
        """Begin to release the contacts, without waiting. The tick has stopped."""

    def wait_stopped(self) -> None: ...

    def check(self) -> None:
        """Raise RunError for an internal error."""

    def report(self) -> dict[str, Any]: ...


class ContactsTable(Protocol):
    def build(self, bus: Bus) -> Link: ...


class ThreadedLink(ABC):
    """What every `Link` with a thread of its own shares."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._crash: Exception | None = None
        self._tried = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wait_started(self) -> None:
        self._tried.wait()

    def wait_stopped(self) -> None:
        self._thread.join()

    def check(self) -> None:
        if self._crash:
            raise RunError(f"{self.name}: internal error: {self._crash!r}") from self._crash

    @abstractmethod
    def _run(self) -> None:
        """Set `_tried` after the first attempt, and leave an internal error in `_crash`."""


def contacts_report(
    link: Link, *, outages: int, released: bool, corrections: int = 0
) -> dict[str, Any]:
    """One entry of a run's `contacts`. Every kind has the same keys."""
    return {
        "name": link.name,
        "latency_us": summarise_us([link.latency]),
        "outages": outages,
        "corrections": corrections,
        "stale_commands": link.stale_commands,
        "released": released,
        "problem": link.problem or None,
    }


@contextmanager
def driving(links: Sequence[Link]) -> Iterator[None]:
    """Inside, the contacts follow the bus. On the way in and out they are released, if reachable.

    All are asked before any is waited for, so that a dead device delays no other's release.
    """
    with ExitStack() as waits, ExitStack() as stops:
        for link in links:
            link.start()
            stops.callback(link.stop)
            waits.callback(link.wait_stopped)
        for link in links:
            link.wait_started()
        yield
    for link in links:
        link.check()
