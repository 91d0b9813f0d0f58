"""Contacts on a Modbus device: a coil for each signal."""

from abc import abstractmethod
from typing import Annotated, Literal

from pydantic import Field, field_validator

from relay_rt.base.table import Table
from relay_rt.links.modbus.connection import Connection
from relay_rt.links.modbus.rtu import RtuDevice
from relay_rt.links.modbus.tcp import TcpDevice
from relay_rt.tick.backlog import COMMANDS
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import Link
from relay_rt.tick.outputs import OUTPUT_BITS, check_outputs
from relay_rt.tick.worker import Worker


class Coils(Table):
    """The keys and the driver that every Modbus transport has."""

    coils: dict[str, Annotated[int, Field(ge=0, le=65535, strict=True)]] = Field(
        description="The coil of each signal, as addressed on the wire: the first is 0."
    )
    read_back: bool = Field(
        True, description="Read the coils back. Off, an idle link's failure goes unnoticed."
    )

    @field_validator("coils")
    @classmethod
    def _check_coils(cls, coils: dict[str, int]) -> dict[str, int]:
        check_outputs(coils, "coil")
        return coils

    @property
    def outputs(self) -> dict[str, int]:
        """Each signal's contact. Every kind of contacts has this, for `relay-rt pulse`."""
        return self.coils

    @abstractmethod
    def connection(self) -> Connection: ...

    def build(self, bus: Bus) -> Link:
        return Worker(_CoilDriver(self, bus), bus.tap(), one_at_a_time=True)


class _CoilDriver:
    """A `Driver` that never touches a coil that it was not given."""

    def __init__(self, table: Coils, bus: Bus) -> None:
        self._connection = table.connection()
        self._read_back = table.read_back
        self._bus = bus
        self._bits = {coil: OUTPUT_BITS[name] for name, coil in table.coils.items()}
        self._written = 0
        self.name = self._connection.name
        self.mask = sum(self._bits.values())
        self._spans: list[list[int]] = []  # neighbouring coils, each span read in one request
        for coil in sorted(self._bits):
            if coil - 1 not in self._bits:
                self._spans.append([])
            self._spans[-1].append(coil)

    def connect(self) -> None:
        self._connection.connect()

    def write(self, signals: int, changed: int) -> None:
        # One coil a request: function 5 is the one that every device has.
        for coil, bit in self._bits.items():
            if changed & bit:
                self._connection.write_coil(coil, bool(signals & bit))
                self._written = self._written & ~bit | signals & bit

    def read(self) -> int | None:
        if not self._read_back:
            return None
        signals = 0
        for span in self._spans:
            if self._bus.handle.signals & self.mask & sum(COMMANDS) & ~self._written:
                return None  # a trip is waiting
            states = self._connection.read_coils(span[0], len(span))
            signals |= sum(self._bits[coil] for coil, on in zip(span, states, strict=True) if on)
        return signals

    def close(self) -> None:
        self._connection.close()


class ModbusTcpContacts(TcpDevice, Coils):
    kind: Literal["modbus-tcp"]


class ModbusRtuContacts(RtuDevice, Coils):
    kind: Literal["modbus-rtu"]
