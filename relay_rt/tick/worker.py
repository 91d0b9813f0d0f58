"""A thread for each driver, so that none can hold up another: it writes, checks and reconnects."""

from collections.abc import Callable
from contextlib import suppress
from time import monotonic_ns
from typing import Any, Protocol

from relay_rt.base.errors import GaveWayError, LinkError, RefusedError
from relay_rt.tick.backlog import COMMANDS, Backlog
from relay_rt.tick.bus import Tap
from relay_rt.tick.kernels import ffi, lib
from relay_rt.tick.link import ThreadedLink, contacts_report
from relay_rt.tick.outputs import OUTPUT_BITS
from relay_rt.tick.process import real_time

_READ_BACK_NS = 250_000_000  # also how soon an idle link's failure is noticed
_RECONNECT_NS = 100_000_000
# Written in this order, ahead of the rest: a trip waits for nothing, and a block beats its zone.
# SEND follows its phases, since alone it permits all three.
_URGENT = (
    *COMMANDS,
    *(OUTPUT_BITS[name] for name in ("BLOCK", "SEND_A", "SEND_B", "SEND_C", "SEND", "CLOSE")),
)


class Driver(Protocol):
    """Used from one thread. Every call returns or raises LinkError within a short time-out."""

    name: str
    mask: int  # the bits of the signal word that it has contacts for
    # Set by the worker. While it is true, a request may end with GaveWayError, still connected.
    trip_waits: Callable[[], bool]

    def connect(self) -> None: ...

    def write(self, signals: int, changed: int) -> None:
        """Set the contacts of the bits in `changed`, and wait for the device to acknowledge."""

    def read(self) -> int | None:
        """The contacts as the device has them, or None if it cannot be asked."""

    def close(self) -> None:
        """Drop the connection and whatever it has not yet sent. It never fails."""


class Worker(ThreadedLink):
    """The `Link` of a `Driver`. `one_at_a_time` suits one that needs a request for each contact."""

    def __init__(self, driver: Driver, tap: Tap, one_at_a_time: bool = False) -> None:
        super().__init__(driver.name)
        self.problem = ""
        self.latency = ffi.new("rr_histogram *")
        self._driver = driver
        driver.trip_waits = self._trip_waits
        self._tap = tap
        self._backlog = Backlog(driver.mask)
        bits = [
            bit for bit in dict.fromkeys((*_URGENT, *OUTPUT_BITS.values())) if bit & driver.mask
        ]
        self._groups = bits if one_at_a_time else [driver.mask]  # each is one write
        self._connected = False
        self._wanted = self._written = 0
        self._unsure = driver.mask  # contacts that may not be as `_written` says
        self._read_back_ns = 0
        self._down = False
        self._outages = 0
        self._corrections = 0
        self._released = False
        self._stopping = False

    @property
    def stale_commands(self) -> int:
        return self._backlog.stale_commands

    def stop(self) -> None:
        self._stopping = True
        self._tap.wake()

    def report(self) -> dict[str, Any]:
        return contacts_report(
            self,
            outages=self._outages,
            released=self._released,
            corrections=self._corrections,
        )

    def _run(self) -> None:
        with real_time(self._tap.priority, self._tap.tick_cpu):
            self._work()

    def _work(self) -> None:
        try:
            while not self._stopping:
                self._serve()
                self._tried.set()
                self._tap.wait(self._idle_ns() / 1e9)
        except Exception as error:
            self._crash, self.problem = error, "internal error"
            self._tap.set_fault(True)
            self._disconnect()
        finally:
            self._tried.set()
            if self._down:
                self._take_news()
                self._backlog.give_up()
            self._release()

    def _idle_ns(self) -> int:
        if self._down:
            return _RECONNECT_NS
        release_ns = self._backlog.next_release_ns() or self._read_back_ns
        return min(release_ns, self._read_back_ns) - monotonic_ns()

    def _serve(self) -> None:
        # A connection that a device has dropped is no outage if a new one works at once.
        for _ in range(2 if self._connected else 1):
            try:
                self._update()
            except LinkError as error:
                self.problem = str(error)
                self._disconnect()
            else:
                self._set_down(False)
                return
        self._set_down(True)

    def _update(self) -> None:
        self._connect()
        while True:
            with suppress(GaveWayError):
                self._write_news()
                if monotonic_ns() >= self._read_back_ns and not self._stopping:
                    self._read_back()
                    self._read_back_ns = monotonic_ns() + _READ_BACK_NS
                return

    def _trip_waits(self) -> bool:
        """Whether a command has come since the request in flight was chosen."""
        if self._stopping or self._crash:
            return False
        self._take_news()
        return bool(self._backlog.wanted(monotonic_ns()) & sum(COMMANDS) & ~self._wanted)

    def _write_news(self) -> None:
        """One round of the contacts. The news is read before each write, so a trip cuts in."""
        served = refused = 0
        refusal: RefusedError | None = None
        while not self._stopping:
            self._take_news()
            wanted = self._wanted = self._backlog.wanted(monotonic_ns())
            if not self._tap.tick_is_alive():
                wanted &= ~OUTPUT_BITS["HEALTHY"]
            due = (wanted ^ self._written | self._unsure) & ~served & ~refused
            group = next((group & due for group in self._groups if group & due), 0)
            try:
                if group:
                    self._driver.write(wanted, group)
            except RefusedError as error:  # one wrong address must not cost the other contacts
                refused, refusal = refused | group, error
                continue
            except GaveWayError:
                self._unsure |= group
                continue
            self._note_written(wanted, group)
            if not group:
                break
            served |= group & ~sum(_URGENT)
        if refusal:
            raise refusal

    def _note_written(self, signals: int, group: int) -> None:
        self._written = self._written & ~group | signals & group
        self._unsure &= ~group
        waited_ns = self._backlog.wrote(self._written & ~self._unsure, monotonic_ns())
        if waited_ns is not None:
            lib.rr_histogram_add(self.latency, waited_ns)

    def _take_news(self) -> None:
        for signals, decided_ns in self._tap.read():
            self._backlog.add(signals, decided_ns)
        if self._down:
            self._backlog.after_outage(monotonic_ns())

    def _read_back(self) -> None:
        if wrong := self._wrong_contacts():
            self._corrections += 1
            self._unsure |= wrong
            self._write_news()
            if not self._stopping and self._wrong_contacts():
                raise LinkError(
                    "the contacts do not read back as written; look for another client, "
                    "or if the device never shows them, set read_back = false"
                )

    def _wrong_contacts(self) -> int:
        found = self._driver.read()
        return 0 if found is None else found ^ self._written

    def _set_down(self, down: bool) -> None:
        if down != self._down:
            self._down = down
            self._outages += down
            self._tap.set_fault(down)
        if down:
            self._take_news()

    def _connect(self) -> None:
        if not self._connected:
            self._driver.connect()
            self._connected, self._read_back_ns = True, 0

    def _disconnect(self) -> None:
        self._connected, self._unsure = False, self._driver.mask
        self._driver.close()

    def _release(self) -> None:
        for _ in range(2 if self._connected else 1):
            try:
                self._connect()
                released = [self._release_group(group) for group in self._groups]
                self._released = all(released)
                return
            except Exception as error:  # nothing may keep the summary from saying so
                self.problem = str(error)
            finally:
                self._disconnect()

    def _release_group(self, group: int) -> bool:
        try:
            self._driver.write(0, group)
        except RefusedError as error:
            self.problem = str(error)
            return False
        return True
