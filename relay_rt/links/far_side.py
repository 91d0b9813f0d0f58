"""What the far sides of the links share, as `relay-rt sim` plays them."""

import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from relay_rt.links.background import in_background

_LOOK_PERIOD_S = 0.1
# Called, on any thread, with the signals that a message tells of and whether each is on.
OnSignals = Callable[[Mapping[str, bool]], None]


class Feed(Protocol):
    """Made from the relay's `[source]` table, whose wiring it mirrors."""

    name: str
    rate_hz: float
    samples_per_packet: int

    def send(self, number: int, samples: NDArray[np.float32], inputs: int) -> None:
        """Send a shot's packet `number`, from 0. The samples are va to vs, in primary units."""

    def close(self) -> None: ...


def reading(link: socket.socket, read: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `read` again and again on a thread. The socket's time-out lets the thread end."""

    def repeat(done: threading.Event) -> None:
        while not done.is_set():
            read()

    link.settimeout(_LOOK_PERIOD_S)
    return in_background("far side", repeat)
