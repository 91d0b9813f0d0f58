"""The shape of an SKT frame, which the source, the contacts and the stand-in share."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from relay_rt.base.table import Table
from relay_rt.links.kernels import lib
from relay_rt.links.sockets import split_address

SKT_PORT = 12000
COUNT = "count"
UNUSED = "unused"
_VILLAS_DATA = 0x20  # version 2, type 0


def _check_address(address: str | None) -> str | None:
    if address is not None:
        split_address(address, SKT_PORT)
    return address


SktAddress = Annotated[str | None, Field(max_length=300), AfterValidator(_check_address)]


@dataclass(frozen=True)
class Shape:
    byte_order: Literal["big", "little"]
    word_bytes: int
    header_bytes: int = 0
    header_count_at: int = lib.RR_SKT_ABSENT
    has_integers: bool = True


_PRESETS = {
    "gtnet": Shape("big", 4),
    "opal-rt": Shape("little", 8, header_bytes=8, header_count_at=2, has_integers=False),
    "typhoon": Shape("little", 8, has_integers=False),
    "villas-binary": Shape("big", 4, header_bytes=16, header_count_at=4),
}


class SktFormat(Table):
    preset: Literal["gtnet", "opal-rt", "typhoon", "villas-binary"] = Field(
        "gtnet", description="Whose frames these are. It sets the next three keys."
    )
    byte_order: Literal["big", "little"] | None = Field(None, description="Of every word.")
    word_bytes: Literal[4, 8] | None = Field(None, description="The size of a point.")
    header_bytes: int | None = Field(
        None,
        ge=0,
        le=lib.RR_SKT_MAX_HEADER,
        strict=True,
        description="Bytes before the first point. Set, it replaces the preset's header, and "
        "nothing in it is read.",
    )

    @property
    def shape(self) -> Shape:
        shape = _PRESETS[self.preset]
        if self.header_bytes is not None:
            shape = replace(
                shape, header_bytes=self.header_bytes, header_count_at=lib.RR_SKT_ABSENT
            )
        return replace(
            shape,
            byte_order=self.byte_order or shape.byte_order,
            word_bytes=self.word_bytes or shape.word_bytes,
        )

    def format_fields(self, words: int) -> dict[str, Any]:
        """The fields of an `rr_skt_format` for a frame of this many words."""
        shape = self.shape
        header, mask = bytearray(shape.header_bytes), bytearray(shape.header_bytes)
        if self.header_bytes is None and self.preset == "opal-rt":
            header[:2] = (1).to_bytes(2, shape.byte_order)  # the device: any is accepted
            header[6:] = (words * shape.word_bytes).to_bytes(2, shape.byte_order)
            mask[6:] = b"\xff\xff"
        elif self.header_bytes is None and self.preset == "villas-binary":
            header[0], header[2:4] = _VILLAS_DATA, words.to_bytes(2, shape.byte_order)
            mask[:4] = b"\xfc\x00\xff\xff"
        return {
            "big_endian": shape.byte_order == "big",
            "word_bytes": shape.word_bytes,
            "header_bytes": shape.header_bytes,
            "frame_bytes": shape.header_bytes + words * shape.word_bytes,
            "header": list(header),
            "header_mask": list(mask),
            "header_count_at": shape.header_count_at,
        }
