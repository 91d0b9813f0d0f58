"""Modbus TCP, with the relay as the client."""

import select
import socket
import struct
from collections.abc import Callable
from time import monotonic
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from relay_rt.base.errors import GaveWayError, LinkError
from relay_rt.links.modbus.connection import GIVE_WAY_POLL_S, Connection, Device
from relay_rt.links.sockets import split_address

MODBUS_PORT = 502
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
# The longest that a trip waits for another answer, where a new connection is a free line.
_PATIENCE_S = 0.02


class TcpDevice(Device):
    address: str = Field(max_length=300, description="HOST:PORT; the port is 502 if left out.")
    framing: Literal["tcp", "rtu"] = Field(
        "tcp", description="`rtu` suits a gateway that passes serial frames through unchanged."
    )

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: str) -> str:
        split_address(address, MODBUS_PORT)
        return address

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.framing == "rtu" and self.unit == 0:
            raise ValueError("unit 0 would operate every board on the line; give the board's own")
        return self

    def connection(self) -> Connection:
        return _TcpConnection(self)


class _TcpConnection(Connection):
    def __init__(self, device: TcpDevice) -> None:
        from pymodbus import FramerType
        from pymodbus.client import ModbusTcpClient

        connection = self

        class Client(ModbusTcpClient):
            def recv(self, size: int | None) -> bytes:
                return super().recv(size) if connection._answer_comes() else b""

        self._rtu = device.framing == "rtu"
        framer = FramerType.RTU if self._rtu else FramerType.SOCKET
        self._peer = host, port = split_address(device.address, MODBUS_PORT)
        # No retries: the caller tries again on a new connection, with the state as it is by then.
        self._tcp = Client(host, port=port, framer=framer, timeout=device.timeout_s, retries=0)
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

    def _ask(self, function: int, request: Callable[..., Any], address: int, **keys: int) -> Any:
        try:
            return super()._ask(function, request, address, **keys)
        except GaveWayError:  # many devices take one request at a time on a connection
            self.close()
            self.connect()
            raise

    def _answer_comes(self) -> bool:
        poll = select.poll()
        poll.register(self._tcp.socket or -1, select.POLLIN)
        timeout_s = self._device.timeout_s
        while not poll.poll(GIVE_WAY_POLL_S * 1000):
            if monotonic() - self._asked_s > timeout_s:
                return bool(poll.poll(0))
            # Behind a gateway, a request that is sent too soon collides with the answer.
            self._give_way(self.trip_waits, timeout_s if self._rtu else _PATIENCE_S)
        return True

    def _explain(self, error: Exception) -> str:
        other = (
            'Modbus TCP needs framing = "tcp"'
            if self._rtu
            else 'a serial gateway may need framing = "rtu"'
        )
        advice = "" if self._usual_s else f"; check unit, and {other}"  # it has never answered
        return super()._explain(error) + advice
