"""The keys of a source that is wired to a simulator's analogue outputs."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from relay_rt.links.wire import WireTable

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

    def gtao_map(self, positions: Sequence[int]) -> dict[str, Any]:
        """A channel map from volts at the converter."""
        per_volt = 1e3 / self.gtao_output_v
        return self.channel_map(
            positions, self.gtao_scale_kv * per_volt, self.gtao_scale_ka * per_volt
        )
