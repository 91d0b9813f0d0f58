"""Contacts on a Modbus device: a coil or a register for each signal."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from relay_rt.base.errors import GaveWayError, LinkError, RefusedError
from relay_rt.links.modbus.connection import Connection
from relay_rt.links.modbus.rtu import RtuDevice
from relay_rt.links.modbus.tcp import TcpDevice
from relay_rt.tick.backlog import COMMANDS
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import Link
from relay_rt.tick.outputs import OUTPUT_BITS, Invertible, check_outputs
from relay_rt.tick.worker import Worker

_Addresses = dict[str, Annotated[int, Field(ge=0, le=65535, strict=True)]]


class Coils(Invertible):
    """The keys and the driver that every Modbus transport has."""

    coils: _Addresses | None = Field(
        None, description="The coil of each signal, as addressed on the wire: the first is 0."
    )
    registers: _Addresses | None = Field(
        None, description="In place of `coils`: the holding register of each signal, likewise."
    )
    closed_value: int = Field(1, ge=0, le=65535, description="What closes a register's contact.")
    open_value: int = Field(0, ge=0, le=65535, description="What opens it.")
    read_back: bool = Field(
        True, description="Read the contacts back. Off, an idle link's failure goes unnoticed."
    )

    @field_validator("coils", "registers")
    @classmethod
    def _check_addresses(cls, given: _Addresses | None, info: ValidationInfo) -> _Addresses | None:
        if given is not None:
            check_outputs(given, str(info.field_name).removesuffix("s"))
        return given

    @model_validator(mode="after")
    def _check_switching(self) -> Self:
        if self.coils and self.registers:
            raise ValueError("has both coils and registers; give each its own [[contacts]]")
        if not self.outputs:
            raise ValueError("coils: missing; add it, like { TRIP = 0 }, or else registers")
        if self.closed_value == self.open_value:
            raise ValueError("closed_value equals open_value; take both from the board's manual")
        if self.coils and (self.closed_value, self.open_value) != (1, 0):
            raise ValueError("closed_value and open_value are for registers; for coils use invert")
        return self

    @property
    def outputs(self) -> dict[str, int]:
        return self.coils or self.registers or {}

    def is_closed(self, value: int) -> bool:
        """Boards that take commands, like 256 and 512, read back as 1 and 0."""
        return value == self.closed_value or value not in (self.open_value, 0)

    @abstractmethod
    def connection(self) -> Connection: ...

    def build(self, bus: Bus) -> Link:
        return Worker(_CoilDriver(self), bus.tap(), one_at_a_time=True)


class _CoilDriver:
    """A `Driver` that never touches a coil or a register that it was not given."""

    def __init__(self, table: Coils) -> None:
        self._table = table
        self._connection = table.connection()
        self._bits = {address: OUTPUT_BITS[name] for name, address in table.outputs.items()}
        self._inverted = table.inverted_bits
        self._has_written = self._has_read = False
        self.name = self._connection.name
        self.mask = sum(self._bits.values())
        self.trip_waits: Callable[[], bool] = lambda: False
        self._spans: list[list[int]] = []  # neighbouring addresses, each span read in one request
        for address in sorted(self._bits):
            if address - 1 not in self._bits:
                self._spans.append([])
            self._spans[-1].append(address)

    def connect(self) -> None:
        self._connection.trip_waits = self.trip_waits
        self._connection.connect()

    def write(self, signals: int, changed: int) -> None:
        # One a request: functions 5 and 6 are those that every device has.
        for address, bit in self._bits.items():
            if changed & bit:
                self._connection.commanding = signals & bit in COMMANDS
                self._switch(address, bool((signals ^ self._inverted) & bit))

    def read(self) -> int | None:
        if not self._table.read_back:
            return None
        self._connection.commanding = False
        closed = 0
        for span in self._spans:
            if self.trip_waits():
                return None
            values = zip(span, self._read(span), strict=True)
            closed |= sum(self._bits[at] for at, value in values if self._table.is_closed(value))
        self._has_read = True
        return closed ^ self._inverted

    def close(self) -> None:
        self._connection.close()

    def _switch(self, address: int, closed: bool) -> None:
        table = self._table
        try:
            if table.registers:
                value = table.closed_value if closed else table.open_value
                self._connection.write_register(address, value)
            else:
                self._connection.write_coil(address, closed)
        except RefusedError as error:
            if self._has_written:
                raise
            key, other = ("registers", "coils") if table.registers else ("coils", "registers")
            raise RefusedError(
                f"{error}; check {key}, or whether the board needs {other}"
            ) from None
        self._has_written = True

    def _read(self, span: list[int]) -> list[int] | list[bool]:
        try:
            if self._table.registers:
                return self._connection.read_registers(span[0], len(span))
            return self._connection.read_coils(span[0], len(span))
        except LinkError as error:
            if self._has_read or isinstance(error, GaveWayError):
                raise
            raise LinkError(f"{error}; if it cannot be read, set read_back = false") from None


class ModbusTcpContacts(TcpDevice, Coils):
    kind: Literal["modbus-tcp"]


class ModbusRtuContacts(RtuDevice, Coils):
    kind: Literal["modbus-rtu"]
