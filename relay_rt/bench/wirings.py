"""For each kind of contacts: its table, and the barest way to send the same command from Python.

`place` is the loopback port or the pty of a stamping device.
"""

import socket
import struct
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from relay_rt.bench.kernels import ffi, lib

Write = Callable[[bool], object]

_HOST = "127.0.0.1"
_SIGNALS = ("TRIP", "BLOCK", "ALARM", "Z1", "HEARTBEAT")  # the device watches the first
_MODBUS = {"coils": {name: k for k, name in enumerate(_SIGNALS)}, "timeout_s": 5}
_RTU_BAUD = 115_200  # a pty takes no time over a byte, but the driver keeps the gaps
_BRIDGE = {
    "outputs": {name: k + 1 for k, name in enumerate(_SIGNALS[: lib.RR_BRIDGE_CONTACTS])},
    "watchdog_s": 1,  # a busy host must not look like an outage
}


@dataclass(frozen=True)
class Wiring:
    keys: Callable[[str], dict[str, Any]]
    bare: Callable[[str], AbstractContextManager[Write]]
    bare_name: str


@contextmanager
def _bare_tcp(place: str) -> Iterator[Write]:
    with ModbusTcpClient(_HOST, port=int(place)) as client:
        yield lambda on: client.write_coil(0, on)


@contextmanager
def _bare_rtu(place: str) -> Iterator[Write]:
    with ModbusSerialClient(place, baudrate=_RTU_BAUD) as client:
        yield lambda on: client.write_coil(0, on)


@contextmanager
def _bare_skt(place: str) -> Iterator[Write]:
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.connect((_HOST, int(place)))
        yield lambda on: link.send(struct.pack(">i", on))


@contextmanager
def _bare_bridge(place: str) -> Iterator[Write]:
    frames, writer = [], ffi.new("rb_writer *")
    for contacts in (0, 1):
        fields = {"watchdog_ms": lib.RB_LONGEST_WATCHDOG_MS, "contacts": contacts}
        lib.rb_write_command(writer, ffi.new("rb_command *", fields))
        frames.append(bytes(ffi.buffer(writer.bytes, writer.size)))
    with serial.Serial(place) as port:
        yield lambda on: port.write(frames[on])


WIRINGS = {
    "modbus-tcp": Wiring(
        lambda place: {"address": f"{_HOST}:{place}", **_MODBUS}, _bare_tcp, "pymodbus over TCP"
    ),
    "modbus-rtu": Wiring(
        lambda place: {"port": place, "baud": _RTU_BAUD, **_MODBUS}, _bare_rtu, "pymodbus over RTU"
    ),
    "skt": Wiring(
        lambda place: {"address": f"{_HOST}:{place}", "points": _SIGNALS}, _bare_skt, "a UDP send"
    ),
    "bridge": Wiring(lambda place: {"port": place, **_BRIDGE}, _bare_bridge, "a serial write"),
}
