"""Network addresses as settings give them."""

import re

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
