"""The Ethernet frames in a pcap or pcapng file (IETF drafts opsawg-pcap and opsawg-pcapng)."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from relay_rt.base.errors import InputError

# By a file's first bytes: its byte order, and the nanoseconds in a tick of its stamps.
_PCAP_KINDS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}
_SECTION = b"\n\r\r\n"
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE_BLOCK, _SIMPLE_BLOCK, _ENHANCED_BLOCK = 1, 3, 6
_RESOLUTION_OPTION, _OFFSET_OPTION = 9, 14
_ETHERNET, _LINUX_COOKED, _LINUX_COOKED_2 = 1, 113, 276  # `tcpdump -i any` writes the last two
_MOST_BLOCK_BYTES = 2**24  # Wireshark's own limit
_SAVE_AGAIN = "save it from Wireshark as pcap or pcapng"


class _Interface(NamedTuple):
    link_type: int
    ticks_per_s: int = 10**6
    offset_s: int = 0


class _BrokenError(Exception):
    """The file ends, or stops making sense, in the middle of a packet."""


class Packets:
    """Gives each frame with its time in nanoseconds since 1970, or 0 if it has none."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._file = file
        self._magic = file.read(4)
        if self._magic != _SECTION and self._magic not in _PCAP_KINDS:
            fix = "unpack it first" if self._magic.startswith(b"\x1f\x8b") else _SAVE_AGAIN
            raise InputError(f"{path}: not a pcap or pcapng capture; {fix}")
        self.format = "pcapng" if self._magic == _SECTION else "pcap"
        self.count = 0
        self.broken = False
        self.other_links: set[int] = set()

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        packets = self._pcapng() if self._magic == _SECTION else self._pcap()
        try:
            for time_ns, link_type, data in packets:
                self.count += 1
                if link_type == _ETHERNET:
                    yield time_ns, data
                elif link_type == _LINUX_COOKED:
                    yield time_ns, bytes(6) + data[6:12] + data[14:]
                elif link_type == _LINUX_COOKED_2:
                    yield time_ns, bytes(6) + data[12:18] + data[:2] + data[20:]
                else:
                    self.other_links.add(link_type)
        except (_BrokenError, struct.error):
            self.broken = True

    def _read(self, size: int) -> bytes:
        if not 0 <= size <= _MOST_BLOCK_BYTES or len(data := self._file.read(size)) < size:
            raise _BrokenError
        return data

    def _pcap(self) -> Iterator[tuple[int, int, bytes]]:
        order, tick_ns = _PCAP_KINDS[self._magic]
        # The upper bits tell of a checksum after each frame.
        link_type = struct.unpack(f"{order}16xI", self._read(20))[0] & 0xFFFF
        header = struct.Struct(f"{order}3I4x")
        while head := self._file.read(header.size):
            seconds, ticks, size = header.unpack(head)
            yield seconds * 10**9 + ticks * tick_ns, link_type, self._read(size)

    def _pcapng(self) -> Iterator[tuple[int, int, bytes]]:
        self._file.seek(0)
        order = "<"
        interfaces: list[_Interface] = []
        while head := self._file.read(12):  # no block is shorter
            if head.startswith(_SECTION):
                if head[8:] not in _SECTION_ORDERS:
                    raise _BrokenError
                order, interfaces = _SECTION_ORDERS[head[8:]], []
            kind, size = struct.unpack(f"{order}2I4x", head)
            block = head + self._read(size - len(head))
            if block[-4:] != head[4:8]:
                raise _BrokenError
            body = block[8:-4]
            if kind == _INTERFACE_BLOCK:
                interfaces.append(_interface(order, body))
            elif kind == _ENHANCED_BLOCK:
                number, high, low, captured = struct.unpack_from(f"{order}4I", body)
                if number >= len(interfaces):
                    raise _BrokenError
                link_type, ticks_per_s, offset_s = interfaces[number]
                time_ns = (high << 32 | low) * 10**9 // ticks_per_s + offset_s * 10**9
                yield time_ns, link_type, body[20 : 20 + captured]
            elif kind == _SIMPLE_BLOCK and interfaces:
                yield 0, interfaces[0].link_type, body[4:]


def _interface(order: str, body: bytes) -> _Interface:
    interface = _Interface(struct.unpack_from(f"{order}H", body)[0])
    at = 8
    while at < len(body):
        code, size = struct.unpack_from(f"{order}2H", body, at)
        if code == _RESOLUTION_OPTION:
            (power,) = struct.unpack_from("B", body, at + 4)
            interface = interface._replace(
                ticks_per_s=(2 if power & 0x80 else 10) ** (power & 0x7F)
            )
        elif code == _OFFSET_OPTION:
            (offset_s,) = struct.unpack_from(f"{order}q", body, at + 4)
            interface = interface._replace(offset_s=offset_s)
        at += 4 + size + -size % 4
    return interface
