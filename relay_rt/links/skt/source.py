"""The source of kind "skt": frames from a GTNET-SKT card or its like, over UDP or TCP."""

import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from relay_rt.base.errors import InputError, suggest
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.skt.frame import COUNT, SKT_PORT, UNUSED, SktAddress, SktFormat
from relay_rt.links.skt.stream import keeping_connected
from relay_rt.links.sockets import listening, resolve, split_address
from relay_rt.links.wire import CHANNELS, WITH_VS, WireSource, WireTable, refuse_fast
from relay_rt.relay.settings import Line
from relay_rt.signals import INPUT_NAMES
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.source import Source

_POINT_NAMES = (*WITH_VS, COUNT, *INPUT_NAMES, UNUSED)
# Long enough that a sender's hiccup does not cost the connection as well.
_LEAST_PATIENCE_S = 1.0


class SktTable(SktFormat, WireTable):
    kind: Literal["skt"] = Field(description="A GTNET-SKT card, or another simulator's socket.")
    transport: Literal["udp", "tcp"] = Field("udp", description="As set in the draft.")
    listen: SktAddress = Field(
        None, description="This computer's HOST:PORT; 127.0.0.1:12000 if unset."
    )
    connect: SktAddress = Field(None, description="In place of `listen`: a TCP server's HOST:PORT.")
    peer: SktAddress = Field(
        None, description="With `listen`: the one HOST, or HOST:PORT, to accept."
    )
    rate_hz: float = Field(
        ge=600, le=100_000, description="Samples a second: packets times `steps_per_packet`."
    )
    points: tuple[str, ...] = Field(
        max_length=lib.RR_SKT_MAX_WORDS,
        description="A packet's points in order: va to ic, vs, count, a binary input, or unused.",
    )
    integers: tuple[str, ...] | None = Field(
        None,
        max_length=len(_POINT_NAMES),
        description="The points that are integers. Unset: count, where the preset has integers.",
    )
    steps_per_packet: int = Field(
        1, ge=1, le=64, description="How often the points from first to last channel repeat."
    )
    count_step: int = Field(1, ge=1, le=1024, description="What the counter gains each packet.")
    count_modulus: int = Field(
        2**32, ge=256, le=2**32, description="How many values the counter has before it wraps."
    )
    volts_per_unit: float = Field(1, gt=0, le=1e9, description="Primary volts; 1000 for kV.")
    amps_per_unit: float = Field(1, gt=0, le=1e9, description="Primary amperes; 1000 for kA.")

    @field_validator("points")
    @classmethod
    def _check_points(cls, points: tuple[str, ...]) -> tuple[str, ...]:
        for name in points:
            if name not in _POINT_NAMES:
                raise ValueError(f"{name!r:.60} is no point; {suggest(name, _POINT_NAMES)}")
            if name != UNUSED and points.count(name) > 1:
                raise ValueError(f"{name} comes twice; list it once, and set steps_per_packet")
        if missing := [name for name in CHANNELS if name not in points]:
            raise ValueError(f"{', '.join(missing)} missing; the relay needs all six channels")
        return points

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.connect and (self.transport != "tcp" or self.listen or self.peer):
            raise ValueError('connect goes with transport = "tcp", and without listen or peer')
        if strangers := set(self.integers or ()) - set(self.points):
            raise ValueError(f"integers names {min(strangers)!r:.60}, which is not in points")
        if len(self.words) > lib.RR_SKT_MAX_WORDS:
            raise ValueError(
                f"a packet would have {len(self.words)} points, and {lib.RR_SKT_MAX_WORDS} is "
                "the most; lower steps_per_packet"
            )
        if self.count_modulus < 16 * self.count_step:  # or a gap would pass for a late packet
            raise ValueError("count_modulus should be at least 16 times count_step")
        if self.timeout_s * self.rate_hz < 2 * self.steps_per_packet:
            raise ValueError("timeout_s is shorter than two packets; raise it")
        return self

    @property
    def has_vs(self) -> bool:
        return "vs" in self.points

    @property
    def repeated(self) -> range:
        """The places in `points` that come once for each step."""
        places = [self.points.index(name) for name in self.channel_names]
        return range(min(places), max(places) + 1)

    @property
    def words(self) -> list[tuple[str, int]]:
        """Each word of a packet: its point, and its step. One that comes once has step 0."""
        span = self.repeated
        steps = range(self.steps_per_packet)
        return [
            *((name, 0) for name in self.points[: span.start]),
            *((self.points[place], step) for step in steps for place in span),
            *((name, 0) for name in self.points[span.stop :]),
        ]

    @property
    def listen_address(self) -> tuple[str, int]:
        return split_address(self.listen or "127.0.0.1", SKT_PORT)

    def is_integer(self, name: str) -> bool:
        if self.integers is None:
            return name == COUNT and self.shape.has_integers
        return name in self.integers

    def build(self, line: Line, fast: bool) -> Source:
        refuse_fast(self.kind, fast)
        return SktSource(self)


def _layout(table: SktTable) -> dict[str, Any]:
    names = [name for name, _ in table.words]

    def word(name: str) -> int:
        return names.index(name) if name in names else int(lib.RR_SKT_ABSENT)

    stride = len(table.repeated)
    return {
        "steps": table.steps_per_packet,
        "words_per_step": stride,
        "channel_word": [word(name) for name in table.channel_names],
        "channel_is_integer": [table.is_integer(name) for name in table.channel_names],
        "count_word": word(COUNT),
        "count_is_integer": table.is_integer(COUNT),
        "count_step": table.count_step,
        "input_word": [word(name) for name in INPUT_NAMES],
        "input_stride": [stride * (names.count(name) > 1) for name in INPUT_NAMES],
    }


class SktSource(WireSource):
    kind = "skt"
    rate_keys = "source.rate_hz, count_step and steps_per_packet"

    def __init__(self, table: SktTable) -> None:
        self._table = table
        self.rate_hz, self.has_vs = table.rate_hz, table.has_vs
        self.state = state = ffi.new("rr_skt_source *")
        lib.rr_skt_source_init(state)
        state.format = table.format_fields(len(table.words))
        state.layout = _layout(table)
        state.map = table.channel_map(table.volts_per_unit, table.amps_per_unit)
        state.stream = table.transport == "tcp"
        state.shared_datagrams = table.preset == "villas-binary"
        state.patience_ns = round(max(2 * table.timeout_s, _LEAST_PATIENCE_S) * 1e9)
        counted = COUNT in table.points or table.shape.header_count_at != lib.RR_SKT_ABSENT
        lib.rr_sequence_init(
            ffi.addressof(state, "sequence"),
            table.rate_hz,
            round(table.timeout_s * 1e9),
            table.count_modulus if counted else 0,
        )
        self.handle = ffi.addressof(state, "source")

    @contextmanager
    def opened(self) -> Iterator[Sequence[ContactsTable]]:
        table = self._table
        if table.connect:
            server = resolve("source.connect", *split_address(table.connect, SKT_PORT))
            with keeping_connected(self.state, server=server):
                yield ()
            return
        with listening("source.listen", *table.listen_address, self.state.stream) as link:
            peer = self._peer(link.family)
            if self.state.stream:
                with keeping_connected(self.state, listener=link, peer=peer):
                    yield ()
                return
            try:
                if peer:  # the kernel then drops all others, before they cost the tick anything
                    link.connect(peer)
            except OSError as error:
                raise InputError(
                    f"source.peer: {table.peer} cannot be reached from source.listen "
                    f"({error.strerror}); listen on the address that faces it"
                ) from None
            lib.rr_skt_source_attach(self.state, link.fileno())
            yield ()

    def _peer(self, family: int) -> Any:
        """The socket address to accept, where port 0 is any; or None for everyone."""
        if (peer := self._table.peer) is None:
            return None
        host, port = split_address(peer, SKT_PORT)
        has_port = ":" in peer.rpartition("]")[2]
        return resolve("source.peer", host, port if has_port else 0, family)[1]

    def report(self) -> dict[str, Any]:
        return super().report() | {"good_frames": self.state.good_frames}

    def rivals(self) -> str:
        names = sorted(_address_text(bytes(sender)) for sender in self.state.senders)
        return f"{' and '.join(names)}; stop one, or name the right one in source.peer"

    def advice(self) -> list[str]:
        state, source = self.state, self.handle
        spoiled = source.lost_frames + source.late_frames + source.bad_frames
        if state.wrong_size:
            return [
                f"A packet had {state.wrong_size} bytes where source.points makes "
                f"{state.format.frame_bytes}; check that list against the draft."
            ]
        if state.sequence.rivals_until_ns:
            return [f"There were two senders: {self.rivals()}."]
        if not state.good_frames and not spoiled:
            return ["No packet came; check the addresses, the firewall and the case."]
        if not state.good_frames:
            return [
                "No packet was usable; check source.byte_order, integers and preset, and that "
                "the draft gives a number for each channel."
            ]
        if spoiled > state.good_frames / 2:
            return ["So many suggest a wrong source.count_step, integers or byte_order."]
        return []

    def notes(self) -> list[str]:
        uncounted = ["With no count point, lost and reordered packets go unnoticed."]
        counted = self.state.sequence.modulus
        return [f"Packets: {self.counts()}", *self.advice(), *([] if counted else uncounted)]


def _address_text(sockaddr: bytes) -> str:
    port = int.from_bytes(sockaddr[2:4])
    if int.from_bytes(sockaddr[:2], sys.byteorder) == socket.AF_INET6:
        return f"[{socket.inet_ntop(socket.AF_INET6, sockaddr[8:24])}]:{port}"
    return f"{socket.inet_ntoa(sockaddr[4:8])}:{port}"
