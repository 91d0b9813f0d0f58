"""What a contact can follow: any of the relay's signals, the tick's heartbeat, or its health."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from relay_rt.base.errors import suggest
from relay_rt.base.table import Table
from relay_rt.signals import SIGNAL_NAMES
from relay_rt.tick.kernels import lib

# Each one's bit in the word on the bus.
OUTPUT_BITS: dict[str, int] = {name: 1 << place for place, name in enumerate(SIGNAL_NAMES)} | {
    "HEARTBEAT": lib.RR_HEARTBEAT,
    "HEALTHY": lib.RR_HEALTHY,
}


class Invertible(Table):
    """What every kind of contacts has. Released, each output is as when its signal is off."""

    invert: tuple[str, ...] = Field(
        (),
        max_length=len(OUTPUT_BITS),
        description="The signals whose output is closed while they are off, and when released.",
    )

    if TYPE_CHECKING:

        @property
        def outputs(self) -> dict[str, int]:
            """Each signal's coil, point or pin."""

    @model_validator(mode="after")
    def _check_invert(self) -> Self:
        for name in self.invert:
            if name not in self.outputs:
                raise ValueError(
                    f"invert: {name!r:.60} has no output here; {suggest(name, self.outputs)}"
                )
        return self

    @property
    def inverted_bits(self) -> int:
        return sum(OUTPUT_BITS[name] for name in set(self.invert))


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
