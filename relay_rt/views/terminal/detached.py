"""Standard output and error on threads of their own, so that no reader can hold a run up."""

import io
import os
import select
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sized
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from time import monotonic, sleep
from typing import Any

from relay_rt.tick.process import real_time
from relay_rt.tick.settings import TickSettings

_MOST_WAITING_BYTES = 4 * 2**20  # an hour of a paused progress bar, or 60,000 events
_PATIENCE_S = 2.0  # once asked to end, for an output that takes nothing
_LOOK_PERIOD_S = 0.005


class _Outlet(io.RawIOBase):
    """A write never waits and never fails. What cannot be kept or written is counted."""

    def __init__(self, fd: int, tick: TickSettings) -> None:
        self.bounded = True
        self.failed = False
        self.lost_lines = 0
        self.problem = ""
        self._fd, self._tick = fd, tick
        self._waiting: deque[bytes] = deque()
        self._given = self._done = 0  # bytes; each is moved by one thread
        self._news = threading.Semaphore(0)
        threading.Thread(target=self._drain, name="display", daemon=True).start()

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._fd

    def isatty(self) -> bool:
        return os.isatty(self._fd)

    def write(self, data: Any) -> int:
        text = bytes(data)
        if self.bounded and self._given - self._done > _MOST_WAITING_BYTES:
            self._lose(text, "it was not being read")
        elif text:
            self._given += len(text)
            self._waiting.append(text)
            self._news.release()
        return len(text)

    def wait_written(self, caught: Sized) -> None:
        """As long as it takes, unless a signal has asked the process to end."""
        done, moved_s = self._done, monotonic()
        while self._done < self._given and not (caught and monotonic() - moved_s > _PATIENCE_S):
            sleep(_LOOK_PERIOD_S)
            if self._done != done:
                done, moved_s = self._done, monotonic()

    def end(self) -> None:
        self._waiting.append(b"")
        self._news.release()

    def _drain(self) -> None:
        # Preempted while it holds the GIL, this thread would stall a contact driver.
        with real_time(min(max(self._tick.priority - 1, 0), 1), self._tick.cpu):
            while self._news.acquire() and (text := self._waiting.popleft()):
                self._put(memoryview(text))

    def _put(self, rest: memoryview) -> None:
        while rest:
            try:
                count = os.write(self._fd, rest[: select.PIPE_BUF])
            except BlockingIOError:  # another program has made the descriptor non-blocking
                select.select([], [self._fd], [])
                continue
            except OSError as error:
                count, self.failed = len(rest), True
                self._lose(bytes(rest), error.strerror or "")
            self._done += count
            rest = rest[count:]

    def _lose(self, text: bytes, problem: str) -> None:
        self.lost_lines += text.count(b"\n")
        self.problem = problem


class Output:
    def __init__(self) -> None:
        self._outlets: dict[tuple[int, int], _Outlet] = {}

    @property
    def failed(self) -> bool:
        """Whether a write has been refused, as by a closed pipe or a full disk."""
        return any(outlet.failed for outlet in self._outlets.values())

    def keep_all(self) -> None:
        """From here on nothing is dropped for being unread. It suits a summary."""
        for outlet in self._outlets.values():
            outlet.bounded = False

    def _stream(self, stream: Any, tick: TickSettings) -> io.TextIOWrapper:
        stream.flush()
        status = os.fstat(stream.fileno())
        file = (status.st_dev, status.st_ino)  # two streams into one file keep their order
        if file not in self._outlets:
            self._outlets[file] = _Outlet(stream.fileno(), tick)
        outlet: Any = self._outlets[file]
        return io.TextIOWrapper(outlet, stream.encoding, stream.errors, write_through=True)

    def _finish(self, caught: Sized) -> None:
        self.keep_all()
        for outlet in self._outlets.values():  # standard error is last
            outlet.wait_written(caught)
            if outlet.lost_lines and sys.stderr:
                sys.stderr.write(
                    f"relay-rt: warning: {outlet.lost_lines:,} lines of output were lost "
                    f"({outlet.problem})\n"
                )
                outlet.wait_written(caught)
            outlet.end()


@contextmanager
def detached_output(tick: TickSettings, caught: Sized) -> Iterator[Output]:
    """Inside, printing cannot block or fail. The way out waits until all has been written."""
    output = Output()
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            with suppress(AttributeError, OSError, ValueError):  # it is closed, or no file
                stack.enter_context(redirect(output._stream(stream, tick)))
        stack.callback(output._finish, caught)
        yield output
