"""What a contact can follow: any of the relay's signals, or the tick's heartbeat."""

from collections.abc import Mapping

from relay_rt.base.errors import suggest
from relay_rt.signals import SIGNAL_NAMES
from relay_rt.tick.kernels import lib

# Each one's bit in the word on the bus.
OUTPUT_BITS: dict[str, int] = {name: 1 << place for place, name in enumerate(SIGNAL_NAMES)} | {
    "HEARTBEAT": lib.RR_HEARTBEAT
}


def check_outputs(outputs: Mapping[str, int], noun: str) -> None:
    """For a validator: each name is known and has a `noun` (a coil, a pin) of its own."""
    if not outputs:
        raise ValueError("empty; name a signal, like { TRIP = 0 }")
    owners: dict[int, str] = {}
    for name, number in outputs.items():
        if name not in OUTPUT_BITS:
            raise ValueError(f"{name!r} is not a signal; {suggest(name, OUTPUT_BITS)}")
        if owners.setdefault(number, name) != name:
            raise ValueError(
                f"{owners[number]} and {name} share {noun} {number}; give each its own"
            )
