"""Contacts of kind "goose": an IEC 61850 control block, published from the tick."""

import os
import re
import time
from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from relay_rt.base.errors import suggest
from relay_rt.links.iec61850.ethernet import (
    GOOSE_ETHERTYPE,
    USUAL_PRIORITY,
    Appid,
    EthernetTable,
    Mac,
    VlanId,
    VlanPriority,
    ethernet_header,
)
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.sockets import has_carrier, own_mac, raw_socket
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import Link, contacts_report
from relay_rt.tick.outputs import OUTPUT_BITS, Invertible

LOGICAL_DEVICE, CONTROL_BLOCK, DATA_SET = "PROT", "Contacts", "Signals"
_LONGEST_IED_NAME = 28  # with the logical device, the 32 characters that edition 1 allows
_RELEASE_REPEATS = 3  # nothing acknowledges a frame, and one may be lost


class GooseContacts(Invertible, EthernetTable):
    kind: Literal["goose"] = Field(description="IEC 61850 GOOSE, on a raw socket.")
    signals: tuple[str, ...] = Field(
        min_length=1, max_length=len(OUTPUT_BITS), description="The data set's signals, in order."
    )
    quality: bool = Field(True, description="Follow each signal with its quality.")
    ied_name: str = Field(
        "RelayRT", description="The publisher's name: the goID, and the start of each reference."
    )
    destination: Mac = Field("01:0C:CD:01:00:01", description="The address to send to.")
    appid: Appid = Field(1, description="The APPID.")
    vlan_id: VlanId | None = Field(
        None, description="The VLAN; 0 gives a priority alone. Unset, frames have no tag."
    )
    vlan_priority: VlanPriority = Field(USUAL_PRIORITY, description="The priority in the tag.")
    conf_rev: int = Field(
        1, ge=1, lt=2**31, description="The confRev. Raise it whenever the data set changes."
    )
    first_repeat_s: float = Field(
        0.004, ge=0.001, le=0.1, description="From a change to its first repeat. Gaps then double."
    )
    repeat_s: float = Field(1.0, ge=0.001, le=60, description="The longest gap between frames.")

    @field_validator("signals")
    @classmethod
    def _check_signals(cls, signals: tuple[str, ...]) -> tuple[str, ...]:
        for name in signals:
            if name not in OUTPUT_BITS:
                raise ValueError(f"{name!r:.60} is not a signal; {suggest(name, OUTPUT_BITS)}")
            if signals.count(name) > 1:
                raise ValueError(f"{name} is there twice; name it once")
        return signals

    @field_validator("ied_name")
    @classmethod
    def _check_ied_name(cls, name: str) -> str:
        if len(name) > _LONGEST_IED_NAME or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise ValueError(
                f"{name!r:.60} is no IED name; use up to {_LONGEST_IED_NAME} letters, digits "
                "and _, beginning with a letter"
            )
        return name

    @model_validator(mode="after")
    def _check_gaps(self) -> Self:
        if self.repeat_s < self.first_repeat_s:
            raise ValueError("repeat_s is below first_repeat_s; raise it")
        return self

    @property
    def outputs(self) -> dict[str, int]:
        """Each signal's entry in the data set, counted from 1."""
        return {name: k * (1 + self.quality) + 1 for k, name in enumerate(self.signals)}

    @property
    def control_block(self) -> str:
        return f"{self.ied_name}{LOGICAL_DEVICE}/LLN0$GO${CONTROL_BLOCK}"

    def sender(self, source_mac: bytes) -> Any:
        """An `rr_goose_sender *` that lacks only its socket."""
        header = ethernet_header(
            self.destination, source_mac, GOOSE_ETHERTYPE, self.vlan_id, self.vlan_priority
        )
        bits = [OUTPUT_BITS[name] for name in self.signals]
        state = ffi.new("rr_goose_sender *")
        lib.rr_goose_sender_init(state)
        state.block = {
            "header": list(header),
            "header_bytes": len(header),
            "appid": self.appid,
            "control_block": self.control_block.encode(),
            "data_set": f"{self.ied_name}{LOGICAL_DEVICE}/LLN0${DATA_SET}".encode(),
            "go_id": self.ied_name.encode(),
            "conf_rev": self.conf_rev,
            "signal_count": len(bits),
            "signals": bits,
            "with_quality": self.quality,
        }
        state.mask, state.inverted = sum(bits), self.inverted_bits
        state.first_gap_ns = round(self.first_repeat_s * 1e9)
        state.longest_gap_ns = round(self.repeat_s * 1e9)
        return state

    def build(self, bus: Bus) -> Link:
        return _GooseLink(self, bus)


def check_publishers(tables: Sequence[object]) -> None:
    """For a validator: a subscriber cannot follow two sets of numbers under one name."""
    places = [(each.ied_name, each.interface) for each in tables if isinstance(each, GooseContacts)]
    for name, interface in places:
        if places.count((name, interface)) > 1:
            raise ValueError(f"two publish as {name} on {interface}; give each its own ied_name")


class _GooseLink:
    def __init__(self, table: GooseContacts, bus: Bus) -> None:
        self.name = f"goose {table.ied_name} on {table.interface}"
        self._released = False
        self._socket = raw_socket("contacts.interface", table.interface)
        self._state = table.sender(own_mac(self._socket))
        self._state.socket = self._socket.fileno()
        self.latency = ffi.addressof(self._state, "latency")
        bus.add_sender(ffi.addressof(self._state, "sender"))
        bus.publishers.append(ffi.addressof(self._state, "block"))

    @property
    def problem(self) -> str:
        return os.strerror(self._state.error).lower() if self._state.error else ""

    @property
    def stale_commands(self) -> int:
        return int(self._state.dropped.count)

    def start(self) -> None:
        """The first tick sends the release: one sent now could expire before its repeat."""
        self.check()

    def wait_started(self) -> None:
        """Nothing answers."""

    def stop(self) -> None:
        self._put_released()

    def wait_stopped(self) -> None:
        for _ in range(_RELEASE_REPEATS):
            time.sleep(self._state.first_gap_ns / 1e9)
            self._put_released()
        self._socket.close()

    def check(self) -> None:
        if self._socket.fileno() >= 0:
            self._state.unplugged = not has_carrier(self._socket)

    def report(self) -> dict[str, Any]:
        return contacts_report(self, outages=self._state.outages, released=self._released)

    def _put_released(self) -> None:
        self.check()
        self._released |= lib.rr_goose_sender_put(self._state, 0, time.monotonic_ns())
