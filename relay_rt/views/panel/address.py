"""Where the panel listens, and which requests are meant for it."""

import errno
import ipaddress
import re
import socket
from collections.abc import Collection

from relay_rt.base.errors import InputError

_LOOPBACK = "127.0.0.1"
_LOOPBACK_NAMES = ("localhost", _LOOPBACK, "::1")
_HOST = r"\[(?P<v6>[0-9A-Fa-f:.]+)\]|(?P<name>[A-Za-z0-9._-]+)"
_OPTION = re.compile(rf"(?:(?:{_HOST}):)?(?P<port>[0-9]{{1,5}})")
_HEADER = re.compile(rf"(?:{_HOST})(?::[0-9]{{1,5}})?")


def parse(text: str) -> tuple[str, int]:
    found = _OPTION.fullmatch(text)
    if not found or int(found["port"]) > 65535:
        raise InputError(
            f"--panel: {text!r:.80} is not [HOST:]PORT; give a port up to 65535, "
            "like 8080 or 0.0.0.0:8080"
        )
    return (found["v6"] or found["name"] or _LOOPBACK).lower(), int(found["port"])


def listen(text: str) -> tuple[socket.socket, list[str]]:
    """The socket, and the names that it goes by, the one to print first."""
    host, port = parse(text)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # a name that cannot be encoded is a TypeError
        why = {
            errno.EADDRINUSE: f"port {port} is in use; give another, or 0 for a free one",
            errno.EACCES: f"port {port} needs privileges; give one from 1024 up",
        }.get(getattr(error, "errno", 0), f"cannot listen on {host}; give this machine's address")
        raise InputError(f"--panel {text}: {why}") from None
    if ipaddress.ip_address(listener.getsockname()[0]).is_unspecified:
        own = socket.gethostname().lower()
        return listener, [own, f"{own.partition('.')[0]}.local", host]
    return listener, [host]


def is_ours(host: str, origin: str | None, names: Collection[str], reached: str) -> bool:
    """Judge a request's headers. `reached` is the address that its connection came in on.

    Another site can point a name of its own at this address, but cannot send one of ours.
    The port is left free, since a tunnel changes it.
    """
    found = _HEADER.fullmatch(host)
    known = (*names, reached, *_LOOPBACK_NAMES)
    if not found or (found["v6"] or found["name"]).lower() not in known:
        return False
    return origin is None or origin.lower() == f"http://{host.lower()}"
