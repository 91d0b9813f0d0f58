"""What passes between the relay's process and the panel's, over a socket that only they hold."""

import pickle
import socket
import struct
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.relay.events import Event
from relay_rt.runs.live.desk import Gauges, Press

_LENGTH = struct.Struct("<I")
_READ_BYTES = 2**16


@dataclass(frozen=True)
class Door:
    """The first message: how to serve."""

    names: list[str]
    token: str


@dataclass(frozen=True)
class Start:
    """A run begins. Settings go as plain data, so no plug-in's code runs in the panel."""

    title: str
    kind: str  # of its source
    rate_hz: float
    settings: list[dict[str, Any]]  # of each end
    places: list[str]
    folder: Path  # where records are saved
    tick_cpu: int | None


@dataclass(frozen=True, eq=False)
class EndNews:
    first: int  # the number of the first sample, which shows any gap
    samples: NDArray[np.float32]
    inputs: NDArray[np.uint32]
    events: Sequence[Event]
    alarms: Sequence[str]


@dataclass(frozen=True, eq=False)
class Update:
    seconds: float
    ends: list[EndNews]
    presses: Sequence[Press]
    gauges: Gauges | None
    is_last: bool


@dataclass(frozen=True)
class Request:
    """A call of one of `Desk`'s buttons."""

    number: int
    button: str
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Reply:
    number: int
    done: bool
    text: str


@dataclass(frozen=True)
class Viewers:
    """From the panel: once it is ready, and at each change."""

    count: int


class Channel:
    """One end. No call waits; once the other end has gone, `closed` is set and nothing is kept."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self.socket = end
        self.closed = False
        self.unsent_bytes = 0
        self._unsent: deque[memoryview] = deque()
        self._unread = bytearray()

    def send(self, message: object) -> None:
        if not self.closed:
            data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
            self._unsent.append(memoryview(_LENGTH.pack(len(data)) + data))
            self.unsent_bytes += len(self._unsent[-1])
            self.flush()

    def flush(self) -> None:
        try:
            while self._unsent:
                sent = self.socket.send(self._unsent[0], socket.MSG_NOSIGNAL)
                self.unsent_bytes -= sent
                if rest := self._unsent.popleft()[sent:]:
                    self._unsent.appendleft(rest)
        except BlockingIOError:
            pass
        except OSError:
            self.closed, self.unsent_bytes = True, 0
            self._unsent.clear()

    def receive(self) -> list[Any]:
        try:
            while data := self.socket.recv(_READ_BYTES):
                self._unread += data
            self.closed = True
        except BlockingIOError:
            pass
        except OSError:
            self.closed = True
        messages = []
        while len(self._unread) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._unread)[0]
            if len(self._unread) < end:
                break
            messages.append(pickle.loads(self._unread[_LENGTH.size : end]))
            del self._unread[:end]
        return messages
