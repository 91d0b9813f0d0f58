"""The keys that all sources on a wire share: scale, offset, polarity and the time-out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table

Channel = Literal["va", "vb", "vc", "ia", "ib", "ic"]
CHANNELS: tuple[Channel, ...] = get_args(Channel)


class WireTable(Table):
    scale: dict[Channel, Annotated[float, Field(gt=0, le=1e9)]] = Field(
        {}, description="A further factor for single channels, like { ia = 1.02 }."
    )
    offset: dict[Channel, Annotated[float, Field(ge=-1e12, le=1e12)]] = Field(
        {}, description="What a channel reads at zero, before scaling. It is taken off."
    )
    invert: tuple[Channel, ...] = Field(
        (), max_length=6, description="The channels whose polarity is reversed."
    )
    timeout_s: float = Field(
        0.05, ge=0.002, le=10, description="Silence for this long inhibits the relay, with ALARM."
    )

    def beside(self, folder: Path) -> Self:
        return self

    def channel_map(
        self, positions: Sequence[int], volts_per_unit: float, amps_per_unit: float
    ) -> dict[str, Any]:
        """The fields of an `rr_channel_map`. `positions` has an index for each of `CHANNELS`."""
        gains = [
            (volts_per_unit if name.startswith("v") else amps_per_unit)
            * self.scale.get(name, 1.0)
            * (-1 if name in self.invert else 1)
            for name in CHANNELS
        ]
        offsets = [self.offset.get(name, 0.0) for name in CHANNELS]
        return {"position": list(positions), "offset": offsets, "gain": gains}


def refuse_fast(kind: str, fast: bool) -> None:
    if fast:
        raise InputError(f"source.kind: {kind} follows the wall clock; leave out --fast")
