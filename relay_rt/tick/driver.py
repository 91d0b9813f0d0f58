"""What a kind of contacts must do. Timing, retries and alarms are the worker's job."""

from typing import Protocol

from relay_rt.base.errors import LinkError

__all__ = ["Driver", "LinkError"]


class Driver(Protocol):
    """Used from one thread. Every call returns or raises LinkError within a short time-out."""

    name: str
    mask: int  # the bits of the signal word that it has contacts for

    def connect(self) -> None: ...

    def write(self, signals: int, changed: int) -> None:
        """Set the contacts of the bits in `changed`, and wait for the device to acknowledge."""

    def read(self) -> int | None:
        """The contacts as the device has them, or None if it cannot be asked."""

    def close(self) -> None:
        """Drop the connection and whatever it has not yet sent. It never fails."""
