"""The `[inputs]` table. A source maps its own points or pins; the rest is here."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from relay_rt.base.table import Table, check_channel
from relay_rt.links.input_names import InputName, input_word
from relay_rt.links.registry import AnyPolled, GooseInputs

__all__ = ["Inputs", "input_word"]


class Inputs(Table):
    invert: tuple[InputName, ...] = Field(
        (), description="The inputs that are on while their wire is off, as with a 52a contact."
    )
    channels: dict[InputName, Annotated[str | int, BeforeValidator(check_channel)]] = Field(
        {}, description="In playback, each input's status channel: a name, or a position from 1."
    )
    modbus: AnyPolled | None = Field(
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
