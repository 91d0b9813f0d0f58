"""Opening the sockets that the tick then uses."""

import errno
import fcntl
import os
import re
import socket
import struct
import sys
from typing import Any

from relay_rt.base.errors import InputError, suggest

# Seconds of frames, should the tick stall. The kernel grants what its own limit allows.
_RECEIVE_BUFFER_BYTES = 4 * 2**20
_ADVICE = {
    errno.EADDRINUSE: "stop the program that has it, or choose another port",
    errno.EADDRNOTAVAIL: "give an address of this computer, or 0.0.0.0 for all of them",
    errno.EACCES: "choose a port above 1023",
}
# From <linux/if_packet.h>; Python's socket module lacks them.
_SOL_PACKET, _PACKET_ADD_MEMBERSHIP, _PACKET_MR_PROMISC = 263, 1, 1
_SIOCGIFFLAGS, _IFF_RUNNING = 0x8913, 0x40  # from <linux/sockios.h> and <linux/if.h>


def resolve(key: str, host: str, port: int, family: int = socket.AF_UNSPEC) -> tuple[int, Any]:
    """The family and the socket address that the setting `key` names. IPv4 is preferred."""
    try:
        found = socket.getaddrinfo(host, port, family, socket.SOCK_DGRAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{key}: cannot find {host} ({error}); give its IP address") from None
    best = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return best[0], best[4]


def listening(key: str, host: str, port: int, stream: bool = False) -> socket.socket:
    family, address = resolve(key, host, port)
    link = socket.socket(family, socket.SOCK_STREAM if stream else socket.SOCK_DGRAM)
    try:
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, stream)
        link.bind(address)
        if stream:
            link.listen()
    except OSError as error:
        link.close()
        advice = _ADVICE.get(error.errno or 0, "check the address")
        raise InputError(
            f"{key}: cannot listen on {host}:{port} ({error.strerror}); {advice}"
        ) from None
    return link


def raw_socket(key: str, interface: str, receive: int = 0) -> socket.socket:
    """Whole Ethernet frames on the interface that the setting `key` names.

    It hears frames of the ethertype `receive`, without their VLAN tag; with 0 it only sends.
    """
    indexes = {name: index for index, name in socket.if_nameindex()}
    if interface not in indexes:
        raise InputError(f"{key}: there is no interface {interface}; {suggest(interface, indexes)}")
    try:
        link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)  # deaf until it is bound
    except PermissionError:
        raise InputError(
            f"{key}: a raw socket on {interface} needs the right CAP_NET_RAW. Grant it to this "
            f"Python, and so to all that it runs, with `sudo setcap cap_net_raw+ep "
            f"{os.path.realpath(sys.executable)}`; or give a service "
            "`AmbientCapabilities=CAP_NET_RAW`, or a container `--cap-add NET_RAW`"
        ) from None
    except OSError as error:
        raise InputError(
            f"{key}: this system gives no raw sockets ({error.strerror}); allow it AF_PACKET"
        ) from None
    try:
        link.bind((interface, receive))
        if receive:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
            # Or the card drops multicast and tagged frames. It lasts only as long as the socket.
            membership = struct.pack("iHH8x", indexes[interface], _PACKET_MR_PROMISC, 0)
            link.setsockopt(_SOL_PACKET, _PACKET_ADD_MEMBERSHIP, membership)
    except OSError as error:
        link.close()
        raise InputError(
            f"{key}: cannot use {interface} ({error.strerror}); check it with `ip link`"
        ) from None
    return link


def has_carrier(link: socket.socket) -> bool:
    """Whether a raw socket's interface is up and plugged in."""
    request = struct.Struct("16sH22x")
    try:
        answer = fcntl.ioctl(link, _SIOCGIFFLAGS, request.pack(link.getsockname()[0].encode(), 0))
    except OSError:  # it has been removed
        return False
    return bool(request.unpack(answer)[1] & _IFF_RUNNING)


def own_mac(link: socket.socket) -> bytes:
    """The address of a raw socket's interface."""
    return bytes(link.getsockname()[4][:6]).ljust(6, b"\0")


_LABEL = r"[\w-]{1,63}"
_ADDRESS = re.compile(
    rf"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+(?:%{_LABEL})?)\]|(?P<host>{_LABEL}(?:\.{_LABEL})*\.?))"
    r"(?::(?P<port>\d{1,5}))?",
    re.ASCII,
)


def split_address(address: str, default_port: int) -> tuple[str, int]:
    """The host and the port of HOST, HOST:PORT or [IPV6]:PORT. For use in a validator."""
    parts = _ADDRESS.fullmatch(address)
    if not parts:
        raise ValueError(f"{address!r} is not an address; write it like 127.0.0.1:{default_port}")
    port = int(parts["port"] or default_port)
    if not 1 <= port <= 65535:
        raise ValueError(f"there is no port {port}; give 1 to 65535")
    return parts["ipv6"] or parts["host"], port
