"""Modbus RTU on a serial port, with the relay as the client."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from pydantic import Field, field_validator

from relay_rt.base.errors import GaveWayError, LinkError, RefusedError
from relay_rt.links.modbus.connection import WRITES, Connection, Device
from relay_rt.links.modbus.serial_line import COMMAND, READ, WRITE, LineSettings, SerialLine


class RtuDevice(Device):
    port: str = Field(
        min_length=1, max_length=300, description="The serial port, like /dev/ttyUSB0."
    )
    baud: int = Field(9600, ge=1200, le=4_000_000, description="The line's bits a second.")
    parity: Literal["none", "even", "odd"] = Field("none", description="The line's parity bit.")
    stop_bits: int = Field(1, ge=1, le=2, description="The line's stop bits.")
    # 0 is a broadcast, which would operate every board on the line and get no answer.
    unit: int = Field(1, ge=1, le=255, description="The device's address on the line.")

    @field_validator("port")
    @classmethod
    def _check_port(cls, port: str) -> str:
        if not (port.isprintable() and port.startswith("/")):
            raise ValueError(f"{port!r} is not a port's full path; write it like /dev/ttyUSB0")
        return port

    def connection(self) -> Connection:
        return _RtuConnection(self)


class _RtuConnection(Connection):
    """pymodbus makes and checks the frames. The line moves them, as units may share it."""

    def __init__(self, device: RtuDevice) -> None:
        from pymodbus.client import ModbusSerialClient

        connection = self

        class Client(ModbusSerialClient):
            def connect(self) -> bool:
                return True

            def send(self, request: bytes, addr: Any = None) -> int:
                connection._open_line().send(request, device.timeout_s)
                return len(request)

            def recv(self, size: int | None) -> bytes:
                return connection._open_line().receive(connection._yields)

        client = Client(device.port, timeout=device.timeout_s, retries=0)
        super().__init__(f"modbus-rtu {device.port} unit {device.unit}", device, client)
        self._port = device.port
        self._settings = LineSettings(device.baud, device.parity, device.stop_bits)
        self._line: SerialLine | None = None
        self._silent = False  # its last request got no answer

    def connect(self) -> None:
        self._line = SerialLine.join(self._port, self._settings)

    def close(self) -> None:
        line, self._line = self._line, None
        if line:
            line.leave()

    def write_coil(self, coil: int, on: bool) -> None:
        self._find_echo(self.read_coils, coil)
        super().write_coil(coil, on)

    def write_register(self, register: int, value: int) -> None:
        self._find_echo(self.read_registers, register)
        super().write_register(register, value)

    def _find_echo(self, read: Callable[[int, int], object], address: int) -> None:
        """A write's answer equals its echo, so a read must first show whether the line has one."""
        if self._open_line().echoes is None:
            with suppress(LinkError):
                read(address, 1)

    def _yields(self) -> bool:
        """A silent unit lets any write have the line, and a late one lets a trip."""
        line = self._open_line()
        if self._silent and line.is_wanted(WRITE):
            return True
        self._give_way(lambda: line.is_wanted(COMMAND) or self.trip_waits(), self._device.timeout_s)
        return False

    def _open_line(self) -> SerialLine:
        if self._line is None:
            raise LinkError("the port is closed")
        return self._line

    def _ask(self, function: int, request: Callable[..., Any], address: int, **keys: int) -> Any:
        urgency = COMMAND if self.commanding else WRITE
        with self._open_line().turn(urgency if function in WRITES and not self._silent else READ):
            try:
                answer = super()._ask(function, request, address, **keys)
            except GaveWayError:
                raise
            except LinkError as error:
                self._silent = not isinstance(error, RefusedError)
                raise
        self._silent = False
        return answer

    def _explain(self, error: Exception) -> str:
        heard = "; the line only echoes" if self._open_line().only_echoed else ""
        return f"{super()._explain(error)}{heard}; check its power, wiring, baud and parity"
