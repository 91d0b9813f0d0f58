"""A contact device, run as a process of its own, that notes when each command reaches it.

Its argument is the kind. It prints its loopback port or its pty, serves until standard input
closes, and then prints each command for the first contact: [[on, monotonic_ns], ...].
"""

import json
import os
import select
import socket
import struct
import sys
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from relay_rt.bench.kernels import ffi, lib
from relay_rt.tick.process import real_time

Arrivals = list[tuple[bool, int]]

_PDU = struct.Struct(">BBHH")  # with the unit in front; functions 1 and 5 have the same layout
_MBAP_BYTES, _CRC_BYTES = 6, 2
_WRITE_COIL = 5
_PRIORITY = 50  # it stands for a device, which would not wait for this host's other work
_BRIDGE_RATE_HZ, _BRIDGE_ROWS = 5000, 10


def _received(fd: int, wait_s: float | None = None) -> Iterator[tuple[bytes, int]]:
    """What comes, and when; or no bytes, each time that `wait_s` passes."""
    while sys.stdin not in (ready := select.select([fd, sys.stdin], [], [], wait_s)[0]):
        data = os.read(fd, 4096) if ready else b""
        if ready and not data:
            return
        yield data, time.monotonic_ns()


def _serve_modbus(fd: int, arrivals: Arrivals, is_tcp: bool) -> None:
    head = _MBAP_BYTES if is_tcp else 0
    size = _PDU.size + (_MBAP_BYTES if is_tcp else _CRC_BYTES)
    coils, pending = 0, b""
    for data, arrived_ns in _received(fd):
        pending += data
        while len(pending) >= size:
            frame, pending = pending[:size], pending[size:]
            unit, function, coil, value = _PDU.unpack_from(frame, head)
            if function == _WRITE_COIL:
                if coil == 0:
                    arrivals.append((bool(value), arrived_ns))
                coils = coils & ~(1 << coil) | bool(value) << coil
            else:  # a read of up to 8 coils
                reply = bytes([unit, function, 1, coils >> coil & (1 << value) - 1])
                frame = frame[:5] + bytes([len(reply)]) + reply if is_tcp else _with_crc(reply)
            os.write(fd, frame)


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return frame + crc.to_bytes(_CRC_BYTES, "little")


def _modbus_tcp(arrivals: Arrivals) -> None:
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        if server in select.select([server, sys.stdin], [], [])[0]:
            with server.accept()[0] as client:
                _serve_modbus(client.fileno(), arrivals, is_tcp=True)


def _modbus_rtu(arrivals: Arrivals) -> None:
    with _pty() as fd:
        _serve_modbus(fd, arrivals, is_tcp=False)


def _skt(arrivals: Arrivals) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as card:
        card.bind(("127.0.0.1", 0))
        print(card.getsockname()[1], flush=True)
        arrivals.extend((any(packet[:4]), ns) for packet, ns in _received(card.fileno()))


def _bridge(arrivals: Arrivals) -> None:
    """It sends empty samples too, because their frames carry the confirmation."""
    reader, writer, command, status, row = (
        ffi.new(f"rb_{name} *") for name in ("reader", "writer", "command", "status", "row")
    )
    sent = 0
    with _pty() as fd:
        os.set_blocking(fd, False)
        for data, arrived_ns in _received(fd, _BRIDGE_ROWS / _BRIDGE_RATE_HZ):
            for byte in data:
                is_packet = lib.rb_read_byte(reader, byte) == lib.RB_PACKET
                if is_packet and lib.rb_parse_command(reader, command):
                    arrivals.append((bool(command.contacts & 1), arrived_ns))
                    status[0] = (command.contacts, lib.RB_FLAG_HOST_HEARD, command.sequence)
            lib.rb_begin_samples(writer, sent, _BRIDGE_RATE_HZ)
            for _ in range(_BRIDGE_ROWS):
                lib.rb_add_row(writer, row)
            lib.rb_end_samples(writer, status)
            sent += _BRIDGE_ROWS
            with suppress(BlockingIOError):  # nobody is reading
                os.write(fd, ffi.buffer(writer.bytes, writer.size))


@contextmanager
def _pty() -> Iterator[int]:
    own_end, port = os.openpty()
    try:
        tty.setraw(port)
        print(os.ttyname(port), flush=True)
        yield own_end
    finally:
        os.close(own_end)
        os.close(port)


def _main(kind: str) -> None:
    devices = {"modbus-tcp": _modbus_tcp, "modbus-rtu": _modbus_rtu, "skt": _skt, "bridge": _bridge}
    arrivals: Arrivals = []
    with real_time(_PRIORITY), suppress(OSError):
        devices[kind](arrivals)
    print(json.dumps(arrivals))


if __name__ == "__main__":
    _main(sys.argv[1])
