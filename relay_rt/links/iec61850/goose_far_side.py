"""The subscriber's side of `goose` contacts."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from relay_rt.links.far_side import OnSignals, reading
from relay_rt.links.iec61850.ethernet import GOOSE_ETHERTYPE, mac_bytes
from relay_rt.links.iec61850.goose import GooseContacts
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.sockets import raw_socket


@dataclass(frozen=True)
class Message:
    destination: bytes
    appid: int
    control_block: str
    data_set: str
    go_id: str
    time_to_live_ms: int
    utc_ns: int
    state_number: int
    sequence_number: int
    simulated: bool
    conf_rev: int
    needs_commissioning: bool
    # Each one's depth, tag and content. An array or a structure is followed by its members.
    items: list[tuple[int, int, bytes]]


def decode(frame: bytes) -> Message | None:
    """None, unless the Ethernet frame is well-formed GOOSE."""
    found = ffi.new("rr_goose_message *")
    if not lib.rr_goose_decode(frame, len(frame), found):
        return None
    stamp, items = found.stamp, found.items[0 : found.item_count]
    control_block, data_set, go_id = (
        frame[name.at : name.at + name.bytes].decode("ascii", errors="replace")
        for name in (found.control_block, found.data_set, found.go_id)
    )
    return Message(
        destination=frame[:6],
        appid=found.appid,
        control_block=control_block,
        data_set=data_set,
        go_id=go_id,
        time_to_live_ms=stamp.time_to_live_ms,
        utc_ns=(stamp.utc >> 8) * 10**9 >> 24,
        state_number=stamp.state_number,
        sequence_number=stamp.sequence_number,
        simulated=found.simulated,
        conf_rev=found.conf_rev,
        needs_commissioning=found.needs_commissioning,
        items=[(item.depth, item.tag, frame[item.at : item.at + item.bytes]) for item in items],
    )


def signals_in(message: Message, table: GooseContacts) -> dict[str, bool]:
    """The state of each; or nothing if the message is another's, or not one to act on."""
    ours = (mac_bytes(table.destination), table.appid, table.control_block, table.conf_rev)
    if (message.destination, message.appid, message.control_block, message.conf_rev) != ours:
        return {}
    if message.simulated or message.needs_commissioning:
        return {}
    entries = [(tag, content) for depth, tag, content in message.items if depth == 0]
    return {
        name: any(entries[n - 1][1]) != (name in table.invert)
        for name, n in table.outputs.items()
        if n <= len(entries) and entries[n - 1][0] == lib.RR_GOOSE_BOOLEAN
    }


@contextmanager
def subscribing(table: GooseContacts, on_signals: OnSignals) -> Iterator[str]:
    expiry_s = math.inf

    def read() -> None:
        nonlocal expiry_s
        with suppress(OSError):  # silence, or the interface went down
            message = decode(link.recv(lib.RR_GOOSE_MAX_FRAME))
            if message and (states := signals_in(message, table)):
                expiry_s = time.monotonic() + message.time_to_live_ms / 1000
                on_signals(states)
        if time.monotonic() > expiry_s:  # or a dead relay's trip would open every later shot
            expiry_s = math.inf
            on_signals(dict.fromkeys(table.signals, False))

    with raw_socket("sim.interface", table.interface, GOOSE_ETHERTYPE) as link, reading(link, read):
        yield f"GOOSE from {table.ied_name} on {table.interface}"
