"""Modbus TCP, with the relay as the client."""

import socket
import struct

from pydantic import Field, field_validator

from relay_rt.base.errors import LinkError
from relay_rt.links.modbus.connection import Connection, Device
from relay_rt.links.sockets import split_address

MODBUS_PORT = 502
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class TcpDevice(Device):
    address: str = Field(max_length=300, description="HOST:PORT; the port is 502 if left out.")

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: str) -> str:
        split_address(address, MODBUS_PORT)
        return address

    def connection(self) -> Connection:
        return _TcpConnection(self)


class _TcpConnection(Connection):
    def __init__(self, device: TcpDevice) -> None:
        from pymodbus.client import ModbusTcpClient

        self._peer = host, port = split_address(device.address, MODBUS_PORT)
        # No retries: the caller tries again on a new connection, with the state as it is by then.
        self._tcp = ModbusTcpClient(host, port=port, timeout=device.timeout_s, retries=0)
        super().__init__(f"modbus-tcp {device.address}", device, self._tcp)

    def connect(self) -> None:
        # Opened here because pymodbus neither says why it failed nor sets these options.
        try:
            self._tcp.socket = link = socket.create_connection(self._peer, self._device.timeout_s)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # Or the kernel would go on resending an abandoned TRIP until the cable came back.
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        except OSError as error:
            raise LinkError(f"cannot connect ({error.strerror or error})") from None

    def close(self) -> None:
        self._tcp.close()  # type: ignore[no-untyped-call]
