"""The `[inputs]` table. A source maps its own points or pins; the rest is here."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from relay_rt.base.table import Table, check_channel
from relay_rt.links.iec61850.goose_inputs import GooseInputs
from relay_rt.links.input_names import InputName, input_word
from relay_rt.links.modbus.rtu import RtuDevice
from relay_rt.links.modbus.tcp import TcpDevice

__all__ = ["Inputs", "RtuInputs", "TcpInputs", "input_word"]


class _Polled(Table):
    bits: dict[InputName, Annotated[int, Field(ge=0, le=65535, strict=True)]] = Field(
        min_length=1, description="The address of each input, as on the wire: the first is 0."
    )
    table: Literal["discrete", "coils"] = Field(
        "discrete", description="Discrete inputs (function 2) or coils (function 1)."
    )
    period_s: float = Field(0.01, ge=0.001, le=10, description="The pause between polls.")


class TcpInputs(TcpDevice, _Polled):
    kind: Literal["modbus-tcp"]


class RtuInputs(RtuDevice, _Polled):
    kind: Literal["modbus-rtu"]


class Inputs(Table):
    invert: tuple[InputName, ...] = Field(
        (), description="The inputs that are on while their wire is off, as with a 52a contact."
    )
    channels: dict[InputName, Annotated[str | int, BeforeValidator(check_channel)]] = Field(
        {}, description="In playback, each input's status channel: a name, or a position from 1."
    )
    modbus: Annotated[TcpInputs | RtuInputs, Field(discriminator="kind")] | None = Field(
        None, description="In a live run, a Modbus device that is polled for inputs."
    )
    goose: GooseInputs | None = Field(
        None, description="In a live run, a GOOSE control block that brings inputs."
    )

    @property
    def source_inversion(self) -> int:
        """Modbus and GOOSE invert their own, so that they are off while nothing is heard."""
        own = [
            *(self.modbus.bits if self.modbus else ()),
            *(self.goose.entries if self.goose else ()),
        ]
        return input_word(self.invert) & ~input_word(own)
