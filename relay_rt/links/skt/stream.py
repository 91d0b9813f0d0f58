"""Keeping an SKT source supplied with a TCP connection. The tick only reads it."""

import socket
import struct
import threading
from contextlib import AbstractContextManager
from typing import Any

from relay_rt.links.background import in_background
from relay_rt.links.kernels import lib

_LOOK_PERIOD_S = 0.02
_CONNECT_WAIT_S = 0.5  # also the longest that the end of a run waits for this thread
_RETRY_PERIOD_S = 0.1
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


def keeping_connected(
    state: Any,
    server: tuple[int, Any] | None = None,
    listener: socket.socket | None = None,
    peer: Any = None,
) -> AbstractContextManager[None]:
    """Connect to `server` (a family and an address), or else accept `peer` on `listener`."""

    def serve(done: threading.Event) -> None:
        while not done.wait(_LOOK_PERIOD_S):
            if not lib.rr_skt_source_polled(state):
                continue
            try:
                with _accept(listener, peer) if listener else _dial(server) as link:
                    _lend(state, link, done)
            except OSError:  # the source's silence raises ALARM
                done.wait(_RETRY_PERIOD_S)

    return in_background("skt connector", serve)


def _lend(state: Any, link: socket.socket, done: threading.Event) -> None:
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    lib.rr_skt_source_attach(state, link.fileno())
    while lib.rr_skt_source_socket(state) != lib.RR_SKT_NO_SOCKET:
        if done.wait(_LOOK_PERIOD_S):
            return
    # Or the kernel would go on resending an abandoned TRIP until the cable came back.
    link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)


def _dial(server: Any) -> socket.socket:
    family, address = server
    link = socket.socket(family, socket.SOCK_STREAM)
    try:
        link.settimeout(_CONNECT_WAIT_S)
        link.connect(address)
    except OSError:
        link.close()
        raise
    return link


def _accept(listener: socket.socket, peer: Any) -> socket.socket:
    listener.settimeout(_CONNECT_WAIT_S)
    link, caller = listener.accept()
    if peer and (caller[0] != peer[0] or peer[1] not in (0, caller[1])):
        link.close()
        raise ConnectionRefusedError
    return link
