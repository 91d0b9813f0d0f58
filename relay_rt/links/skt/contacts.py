"""Contacts of kind "skt": a packet of points back to the card, sent from the tick."""

import os
import socket
import time
from typing import Any, Literal

from pydantic import Field, field_validator

from relay_rt.base.errors import InputError, suggest
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.skt.frame import COUNT, SKT_PORT, UNUSED, SktAddress, SktFormat
from relay_rt.links.sockets import resolve, split_address
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import Link, contacts_report
from relay_rt.tick.outputs import OUTPUT_BITS, Invertible

_POINT_NAMES = (*OUTPUT_BITS, COUNT, UNUSED)
_RELEASE_PACKETS = 3  # nothing acknowledges them, and one may be lost


class SktContacts(Invertible, SktFormat):
    kind: Literal["skt"] = Field(description="A GTNET-SKT card, or another simulator's socket.")
    address: SktAddress = Field(
        None,
        description="The card's HOST:PORT, for UDP. Unset, the source's TCP connection is used.",
    )
    points: tuple[str, ...] = Field(
        min_length=1,
        max_length=lib.RR_SKT_MAX_WORDS,
        description="Every point that the card expects, in order: a signal, count or unused.",
    )
    integers: tuple[str, ...] | None = Field(
        None,
        max_length=len(_POINT_NAMES),
        description="The points that are integers. Unset: all, where the preset has integers.",
    )
    max_rate_hz: float = Field(
        500, ge=10, le=5000, description="The most packets a second. A change may wait one period."
    )
    repeat_s: float = Field(
        0.02, ge=0.001, le=1, description="How often an unchanged packet is sent again."
    )

    @field_validator("points", "integers")
    @classmethod
    def _check_points(cls, points: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for name in points or ():
            if name not in _POINT_NAMES:
                raise ValueError(f"{name!r:.60} is no point; {suggest(name, _POINT_NAMES)}")
        return points

    @property
    def outputs(self) -> dict[str, int]:
        """Each signal's point, counted from 1."""
        return {name: n for n, name in enumerate(self.points, start=1) if name in OUTPUT_BITS}

    def is_integer(self, name: str) -> bool:
        return self.shape.has_integers if self.integers is None else name in self.integers

    def build(self, bus: Bus) -> Link:
        return _SktLink(self, bus)


class _SktLink:
    def __init__(self, table: SktContacts, bus: Bus) -> None:
        self.name = f"skt {table.address or 'over the source'}"
        self._gap_s = 1 / table.max_rate_hz
        self._released = False
        self._socket: socket.socket | None = None
        self._state = state = ffi.new("rr_skt_sender *")
        lib.rr_skt_sender_init(state)
        state.format = table.format_fields(len(table.points))
        state.point_count = len(table.points)
        for place, name in enumerate(table.points):
            state.points[place] = (OUTPUT_BITS.get(name, 0), name == COUNT, table.is_integer(name))
            state.mask |= OUTPUT_BITS.get(name, 0)
        state.inverted = table.inverted_bits
        state.least_gap_ns = round(self._gap_s * 1e9)
        state.repeat_ns = round(table.repeat_s * 1e9)
        if table.address:
            self._socket = _connected(table.address)
            state.socket = self._socket.fileno()
        elif bus.source is not None and bus.source.kind == "skt" and bus.source.state.stream:
            state.carrier = bus.source.state
        else:
            raise InputError(
                "contacts.address: missing; only a running skt source over TCP can stand in for it"
            )
        self.latency = ffi.addressof(state, "latency")
        bus.add_sender(ffi.addressof(state, "sender"))

    @property
    def problem(self) -> str:
        return os.strerror(self._state.error).lower() if self._state.error else ""

    @property
    def stale_commands(self) -> int:
        return int(self._state.dropped.count)

    def start(self) -> None:
        if self._socket:
            self._put_released()

    def wait_started(self) -> None:
        """Nothing answers."""

    def stop(self) -> None:
        """The release keeps to the rate, so it has to wait."""

    def wait_stopped(self) -> None:
        for _ in range(_RELEASE_PACKETS):
            time.sleep(self._gap_s)
            failed_ns = self._state.failed_ns
            self._released = self._put_released() and self._state.failed_ns == failed_ns
        if self._socket:
            self._socket.close()

    def check(self) -> None:
        """There is no thread to fail."""

    def report(self) -> dict[str, Any]:
        return contacts_report(self, outages=self._state.outages, released=self._released)

    def _put_released(self) -> bool:
        return bool(lib.rr_skt_sender_put(self._state, 0, time.monotonic_ns()))


def _connected(address: str) -> socket.socket:
    family, card = resolve("contacts.address", *split_address(address, SKT_PORT))
    link = socket.socket(family, socket.SOCK_DGRAM)
    try:
        link.connect(card)
    except OSError as error:
        link.close()
        raise InputError(
            f"contacts.address: no way to {address} ({error.strerror}); check the network"
        ) from None
    return link
