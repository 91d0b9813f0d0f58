"""What all sources on a wire share: scale, offset, polarity, the time-out and their counts."""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table
from relay_rt.links.kernels import lib
from relay_rt.tick.source import Source

Channel = Literal["va", "vb", "vc", "ia", "ib", "ic", "vs"]
WITH_VS: tuple[Channel, ...] = get_args(Channel)
CHANNELS = WITH_VS[:6]  # those that every source has


class WireTable(Table):
    scale: dict[Channel, Annotated[float, Field(gt=0, le=1e9)]] = Field(
        {}, description="A further factor for single channels, like { ia = 1.02 }."
    )
    offset: dict[Channel, Annotated[float, Field(ge=-1e12, le=1e12)]] = Field(
        {}, description="What a channel reads at zero, before scaling. It is taken off."
    )
    invert: tuple[Channel, ...] = Field(
        (), max_length=7, description="The channels whose polarity is reversed."
    )
    timeout_s: float = Field(
        0.05, ge=0.002, le=10, description="Silence for this long inhibits the relay, with ALARM."
    )

    @model_validator(mode="after")
    def _check_vs(self) -> Self:
        for key in ("scale", "offset", "invert"):
            if "vs" in getattr(self, key) and not self.has_vs:
                raise ValueError(f"{key} names vs, which is not wired; add it to the channels")
        return self

    @property
    @abstractmethod
    def has_vs(self) -> bool: ...

    @property
    def channel_names(self) -> tuple[Channel, ...]:
        return WITH_VS if self.has_vs else CHANNELS

    def beside(self, folder: Path) -> Self:
        return self

    def channel_map(
        self, volts_per_unit: float, amps_per_unit: float, positions: Sequence[int] = range(7)
    ) -> dict[str, Any]:
        """The fields of an `rr_channel_map`. `positions` has an index for each channel."""
        gains = [
            (volts_per_unit if name.startswith("v") else amps_per_unit)
            * self.scale.get(name, 1.0)
            * (-1 if name in self.invert else 1)
            for name in self.channel_names
        ]
        offsets = [self.offset.get(name, 0.0) for name in self.channel_names]
        return {
            "position": list(positions),
            "offset": offsets,
            "gain": gains,
            "has_vs": self.has_vs,
        }


CLIP_SHARE = 0.995  # a converter's gain error may read the card's limit a little low


class GtaoTable(WireTable):
    gtao_scale_kv: float = Field(
        ge=1e-3, le=1e5, description="The voltage outputs' scale in the model: kV at gtao_output_v."
    )
    gtao_scale_ka: float = Field(
        ge=1e-4, le=1e4, description="The current outputs' scale in the model: kA at gtao_output_v."
    )
    gtao_output_v: float = Field(
        5, ge=0.01, le=100, description="What the card puts out for a value equal to the scale."
    )
    gtao_limit_v: float = Field(10, ge=0.1, le=100, description="Where the card's outputs clip.")

    def gtao_map(self, positions: Sequence[int] = range(7)) -> dict[str, Any]:
        """A channel map from volts at the converter."""
        per_volt = 1e3 / self.gtao_output_v
        return self.channel_map(
            self.gtao_scale_kv * per_volt, self.gtao_scale_ka * per_volt, positions
        )


class WireSource(Source):
    state: Any  # the link's own struct, with an `rr_sequence`
    rate_keys = "source.rate_hz"

    def report(self) -> dict[str, Any]:
        sequence = self.state.sequence
        return super().report() | {"restarts": sequence.restarts, "silences": sequence.silences}

    def explain(self, trouble: int) -> str:
        if trouble == lib.RR_TWO_SENDERS:
            return f"two senders: {self.rivals()}"
        if trouble == lib.RR_STALE:
            return "samples too old to act on: this computer or the sender stalled; try `doctor`"
        if trouble == lib.RR_WRONG_RATE:
            rate_hz = self.rate_hz * self.state.sequence.pace.measured_ratio
            return (
                f"about {float(f'{rate_hz:.2g}'):,.0f} samples arrive a second, not "
                f"{self.rate_hz:,.0f}; check {self.rate_keys}"
            )
        return f"frames arrive but cannot be used: {' '.join(self.advice()) or 'check [source].'}"

    def rivals(self) -> str:
        """Who they are, and the key that chooses one."""
        return "stop one"

    def advice(self) -> list[str]:
        """Sentences on why frames were of no use."""
        return self.notes()[1:]

    def counts(self) -> str:
        return (
            "{good_frames:,} good, {lost_frames:,} lost, {late_frames:,} late, {bad_frames:,} bad. "
            "Silences: {silences}. Counter restarts: {restarts}."
        ).format(**self.report())


def refuse_fast(kind: str, fast: bool) -> None:
    if fast:
        raise InputError(f"source.kind: {kind} follows the wall clock; leave out --fast")
