"""The `[sim]` table: the case that `relay-rt sim` plays. `relay-rt run` ignores it."""

from typing import Literal

from pydantic import Field

from relay_rt.links.iec61850.ethernet import Interface
from relay_rt.simulator.settings import SimulatorSource


class SimSettings(SimulatorSource):
    kind: Literal["simulator"] = Field("simulator", description="The built-in simulator.")
    pause_s: float = Field(1.0, ge=0, le=3600, description="The silence between two shots.")
    interface: Interface | None = Field(
        None, description="For Sampled Values and GOOSE: the interface that faces the relay's."
    )
