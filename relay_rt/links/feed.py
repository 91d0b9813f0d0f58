"""What the stand-in sends its samples through. There is one for each kind of source."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Feed(Protocol):
    """Made from the relay's `[source]` table, whose wiring it mirrors."""

    name: str
    rate_hz: float
    samples_per_packet: int

    def send(self, number: int, samples: NDArray[np.float32], inputs: int) -> None:
        """Send a shot's packet `number`, from 0. The samples are in primary units."""

    def close(self) -> None: ...
