"""What the far sides of the links share, as `relay-rt sim` plays them."""

import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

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


@contextmanager
def reading(link: socket.socket, read: Callable[[], None]) -> Iterator[None]:
    """Call `read` again and again on a thread. The socket's time-out lets the thread end."""
    done = threading.Event()

    def repeat() -> None:
        while not done.is_set():
            read()

    link.settimeout(_LOOK_PERIOD_S)
    thread = threading.Thread(target=repeat, name="far side", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
