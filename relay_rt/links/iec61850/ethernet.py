"""The keys that Sampled Values and GOOSE share, and the Ethernet header that they make."""

import re
import struct
from typing import Annotated

from pydantic import AfterValidator, Field

from relay_rt.base.table import Table

SV_ETHERTYPE, GOOSE_ETHERTYPE = 0x88BA, 0x88B8
USUAL_PRIORITY = 4
_VLAN_ETHERTYPE = 0x8100
_MAC = re.compile(r"[0-9A-Fa-f]{2}([:-][0-9A-Fa-f]{2}){5}")


def _check_interface(name: str) -> str:
    if not re.fullmatch(r"[!-~]{1,15}", name):
        raise ValueError(f"{name!r:.60} is no interface's name; `ip link` lists them")
    return name


def _check_mac(address: str) -> str:
    if not _MAC.fullmatch(address):
        raise ValueError(f"{address!r:.60} is no MAC address; write it like 01:0C:CD:01:00:01")
    return address.upper().replace("-", ":")


Interface = Annotated[str, AfterValidator(_check_interface)]
Mac = Annotated[str, AfterValidator(_check_mac)]
Appid = Annotated[int, Field(ge=0, le=0xFFFF)]
VlanId = Annotated[int, Field(ge=0, le=4094)]
VlanPriority = Annotated[int, Field(ge=0, le=7)]


class EthernetTable(Table):
    # No default: frames on the wrong network could trip a real breaker.
    interface: Interface = Field(description="The network interface, as `ip link` names it.")


def mac_bytes(address: str) -> bytes:
    return bytes.fromhex(address.replace(":", ""))


def ethernet_header(
    destination: str,
    source: bytes,
    ethertype: int,
    vlan_id: int | None,
    priority: int = USUAL_PRIORITY,
) -> bytes:
    """All that comes before the APPID. With no `vlan_id` there is no tag."""
    tag = b"" if vlan_id is None else struct.pack(">HH", _VLAN_ETHERTYPE, priority << 13 | vlan_id)
    return mac_bytes(destination) + source + tag + struct.pack(">H", ethertype)
