"""The source of kind "sv": IEC 61850 Sampled Values, on a raw socket."""

import select
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from relay_rt.base.errors import InputError
from relay_rt.links.iec61850.ethernet import SV_ETHERTYPE, Appid, EthernetTable, Mac, mac_bytes
from relay_rt.links.iec61850.sv_stream import AMPS_PER_COUNT, LE_CHANNELS, VOLTS_PER_COUNT, Stream
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.sockets import raw_socket
from relay_rt.links.wire import CHANNELS, Channel, WireSource, WireTable, refuse_fast
from relay_rt.relay.settings import Line
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.source import Source

_MOST_CHANNELS = 128  # they still fit one frame; IEC 61869-9 allows 24
_SURVEY_S = 0.05  # a hundred frames of the slowest profile
_ACCEPT_BITS = {"questionable": lib.RR_SV_ACCEPT_QUESTIONABLE, "test": lib.RR_SV_ACCEPT_TEST}
_TELL_APART = "tell them apart with source.sv_id, appid or publisher"


class SvTable(WireTable, EthernetTable):
    kind: Literal["sv"] = Field(description="Sampled Values: 9-2LE or IEC 61869-9.")
    sv_id: str | None = Field(None, description="The stream's svID. Give this, `appid`, or both.")
    appid: Appid | None = Field(None, description="The stream's APPID, like 0x4000.")
    publisher: Mac | None = Field(
        None, description="The stream's source address, where two have the same names."
    )
    simulated: bool = Field(
        False, description="Take the stream that is marked as simulated, and not the real one."
    )
    rate_hz: int = Field(
        ge=600, le=65_536, description="Samples a second: 4000, 4800, 12800, 14400 or 15360."
    )
    count_modulus: int | None = Field(
        None, ge=256, le=65_536, description="How many values smpCnt has. Unset: `rate_hz`."
    )
    positions: dict[Channel, Annotated[int, Field(ge=1, le=_MOST_CHANNELS)]] | None = Field(
        None, description="Where va to ic, and any vs, are in the data set, from 1. Unset: 9-2LE."
    )
    accept: tuple[Literal["questionable", "test"], ...] = Field(
        (), max_length=2, description="Qualities to use, which otherwise inhibit as invalid does."
    )
    volts_per_unit: float = Field(
        VOLTS_PER_COUNT, gt=0, le=1e9, description="Primary volts for each count."
    )
    amps_per_unit: float = Field(
        AMPS_PER_COUNT, gt=0, le=1e9, description="Primary amperes for each count."
    )
    samples_per_frame: int = Field(
        1, ge=1, le=8, description="How many `relay-rt sim` sends. The relay takes any number."
    )

    @field_validator("sv_id", mode="before")
    @classmethod
    def _check_id(cls, given: object) -> object:
        name = str(given) if type(given) is int else given  # as from --set source.sv_id=4001
        if isinstance(name, str) and not (
            name.isascii() and name.isprintable() and 0 < len(name) <= lib.RR_SV_MAX_ID
        ):
            raise ValueError(f"should be 1 to {lib.RR_SV_MAX_ID} printable ASCII characters")
        return name

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.sv_id is None and self.appid is None:
            raise ValueError("no stream is named; give sv_id or appid")
        names = self.channel_names
        if self.positions is not None and len(set(self.positions.values())) < len(names):
            raise ValueError(f"positions needs a place of its own for each of {', '.join(names)}")
        # Or a gap could be a whole turn of the counter, and pass for none.
        if self.timeout_s * self.rate_hz > self.modulus / 2:
            most_s = self.modulus / 2 / self.rate_hz
            raise ValueError(f"timeout_s is over half a turn of smpCnt; make it {most_s:g} or less")
        return self

    @property
    def has_vs(self) -> bool:
        return "vs" in (self.positions or ())

    @property
    def modulus(self) -> int:
        return self.count_modulus or self.rate_hz

    @property
    def places(self) -> list[int]:
        """Where each channel is in the data set, from 0."""
        if self.positions is None:
            return [LE_CHANNELS.index(name) for name in CHANNELS]
        return [self.positions[name] - 1 for name in self.channel_names]

    @property
    def least_channels(self) -> int:
        return len(LE_CHANNELS) if self.positions is None else max(self.places) + 1

    def build(self, line: Line, fast: bool) -> Source:
        refuse_fast(self.kind, fast)
        return SvSource(self)


def _choice(table: SvTable) -> dict[str, Any]:
    sv_id = (table.sv_id or "").encode()
    return {
        "like": {
            "publisher": list(mac_bytes(table.publisher or "")),
            "appid": table.appid or 0,
            "simulated": table.simulated,
            "id_bytes": len(sv_id),
            "id": list(sv_id),
        },
        "by_publisher": table.publisher is not None,
        "by_appid": table.appid is not None,
        "by_id": table.sv_id is not None,
    }


class SvSource(WireSource):
    kind = "sv"

    def __init__(self, table: SvTable) -> None:
        self._table = table
        self.rate_hz, self.has_vs = float(table.rate_hz), table.has_vs
        self.state = state = ffi.new("rr_sv_source *")
        lib.rr_sv_source_init(state)
        state.choice = _choice(table)
        state.channel = table.places
        state.least_channels = table.least_channels
        # In another data set, the places of 9-2LE would hold the wrong quantities.
        state.most_channels = table.least_channels if table.positions is None else 2**32 - 1
        state.accept = sum(_ACCEPT_BITS[name] for name in set(table.accept))
        state.map = table.channel_map(table.volts_per_unit, table.amps_per_unit)
        timeout_ns = round(table.timeout_s * 1e9)
        sequence = ffi.addressof(state, "sequence")
        lib.rr_sequence_init(sequence, table.rate_hz, timeout_ns, table.modulus)
        self.handle = ffi.addressof(state, "source")

    @contextmanager
    def opened(self) -> Iterator[Sequence[ContactsTable]]:
        with raw_socket("source.interface", self._table.interface, SV_ETHERTYPE) as link:
            self.attach(link)
            yield ()

    def attach(self, link: socket.socket) -> None:
        """Lend the tick a socket, unless chance would decide which stream the relay follows."""
        self.state.socket = link.fileno()
        until_s = time.monotonic() + _SURVEY_S
        while (left_s := until_s - time.monotonic()) > 0:
            select.select([link], [], [], left_s)
            lib.rr_sv_source_survey(self.state)
        if len(fitting := self._seen(only_fitting=True)) > 1:
            listed = "".join(f"\n  {stream}" for stream in fitting)
            raise InputError(f"source: {len(fitting)} streams fit; {_TELL_APART}:{listed}")

    def _seen(self, only_fitting: bool = False) -> list[Stream]:
        state = self.state
        return [
            Stream.from_c(state.seen[k])
            for k in range(state.seen_count)
            if not only_fitting or lib.rr_sv_fits(ffi.addressof(state, "choice"), state.seen + k)
        ]

    def report(self) -> dict[str, Any]:
        state = self.state
        return super().report() | {
            "good_frames": state.good_frames,
            "invalid_samples": state.invalid_samples,
            "stream": str(Stream.from_c(state.followed)) if state.following else None,
            "streams_seen": [str(stream) for stream in self._seen()],
        }

    def rivals(self) -> str:
        first, second = Stream.from_c(self.state.followed), Stream.from_c(self.state.rival)
        return f"{first} and {second}; {_TELL_APART}"

    def notes(self) -> list[str]:
        return [f"Frames: {self.counts()}", *self._advice()]

    def _advice(self) -> Iterator[str]:
        state, table = self.state, self._table
        if not state.following:
            if state.seen_count:
                yield "No stream fits source.sv_id, appid, publisher and simulated. Seen:"
                yield from (f"  {stream}" for stream in self._seen())
            else:
                yield f"No stream came on {table.interface}; check the cable, VLAN and case."
            return
        followed = Stream.from_c(state.followed)
        for rival in self._seen(only_fitting=True):
            if rival != followed:
                yield f"Followed {followed} and ignored {rival}; {_TELL_APART}."
        if state.wrong_channels:
            yield (
                f"The data set has {state.wrong_channels} channels, not {table.least_channels}; "
                "say where va to ic are in source.positions."
            )
        values = state.highest_count + 1
        if values > table.modulus or (values < table.modulus and state.good_frames > 2 * values):
            yield (
                f"smpCnt reached {state.highest_count}, where the settings have it wrap after "
                f"{table.modulus - 1}; check source.rate_hz and count_modulus."
            )
        if state.invalid_samples:
            yield (
                f"{state.invalid_samples:,} samples were marked invalid, questionable or test, and "
                "counted as missing; source.accept admits the last two."
            )
