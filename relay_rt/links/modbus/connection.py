"""One unit's bits and registers through a pymodbus client, whatever carries the frames."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from time import monotonic
from typing import TYPE_CHECKING, Any

from pydantic import Field

from relay_rt.base.errors import GaveWayError, LinkError, RefusedError
from relay_rt.base.table import Table

if TYPE_CHECKING:
    from pymodbus.client.base import ModbusBaseSyncClient

READ_COILS, READ_INPUTS, READ_REGISTERS, WRITE_COIL, WRITE_REGISTER = 1, 2, 3, 5, 6
WRITES = (WRITE_COIL, WRITE_REGISTER)
GIVE_WAY_POLL_S = 0.002  # how soon an overdue answer is given up for a trip
_NOUNS = {READ_INPUTS: "input", READ_REGISTERS: "register", WRITE_REGISTER: "register"}
_OVERDUE_FACTOR = 2  # times as long as the device's answers have lately taken
_FORGETTING = 0.8  # of one slow answer, at each later one
_REFUSALS = {
    1: "it does not support the function",
    2: "it has no such {noun}; addresses count from 0",
    4: "it reports a failure",
    6: "it is busy",
}
_GATEWAY_FAILURES = {10: "the gateway has no path to it", 11: "it does not answer the gateway"}

# pymodbus logs every failure, which without a handler would land in the middle of the display.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class Device(Table):
    """The keys that every transport has."""

    unit: int = Field(1, ge=0, le=255, description="The device's unit identifier.")
    timeout_s: float = Field(
        0.25, ge=0.005, le=10, description="The longest wait for a connection or an answer."
    )


class Connection(ABC):
    """For one thread. After any LinkError but GaveWayError, `close` and `connect` again."""

    def __init__(self, name: str, device: Device, client: "ModbusBaseSyncClient") -> None:
        self.name = name
        self._device = device
        self._client = client
        self.trip_waits: Callable[[], bool] = lambda: False
        self.commanding = False  # the request is a trip's own, and gives way to nothing
        self._asked_s = self._usual_s = 0.0

    @abstractmethod
    def connect(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Drop the connection and whatever it has not yet sent. It never fails."""

    def write_coil(self, coil: int, on: bool) -> None:
        answer = self._ask(WRITE_COIL, self._client.write_coil, coil, value=on)
        if (answer.address, answer.bits[0]) != (coil, on):
            raise LinkError(f"unit {self._device.unit} acknowledged another write than coil {coil}")

    def write_register(self, register: int, value: int) -> None:
        answer = self._ask(WRITE_REGISTER, self._client.write_register, register, value=value)
        if (answer.address, answer.registers) != (register, [value]):
            raise LinkError(
                f"unit {self._device.unit} acknowledged another write than register {register}"
            )

    def read_registers(self, first: int, count: int) -> list[int]:
        return self._read(READ_REGISTERS, self._client.read_holding_registers, first, count)

    def read_coils(self, first: int, count: int) -> list[bool]:
        return self._read(READ_COILS, self._client.read_coils, first, count)

    def read_inputs(self, first: int, count: int) -> list[bool]:
        return self._read(READ_INPUTS, self._client.read_discrete_inputs, first, count)

    def _read(
        self, function: int, request: Callable[..., Any], first: int, count: int
    ) -> list[Any]:
        answer = self._ask(function, request, first, count=count)
        states: list[Any] = answer.registers if function == READ_REGISTERS else answer.bits
        if len(states) < count:
            raise LinkError(f"a short answer from unit {self._device.unit}")
        return states[:count]

    def _ask(self, function: int, request: Callable[..., Any], address: int, **keys: int) -> Any:
        unit, self._asked_s = self._device.unit, monotonic()
        try:
            answer = request(address, device_id=unit, **keys)
        except LinkError:
            raise
        except Exception as error:  # a garbled answer can raise anything from pymodbus's decoders
            raise LinkError(self._explain(error)) from None
        self._usual_s = max(monotonic() - self._asked_s, _FORGETTING * self._usual_s)
        if answer.function_code & 0x7F != function:
            raise LinkError(f"unit {unit} answered another request")
        if answer.isError():
            code = answer.exception_code
            if code in _GATEWAY_FAILURES:
                raise LinkError(f"unit {unit}: {_GATEWAY_FAILURES[code]}")
            noun = _NOUNS.get(function, "coil")
            reason = _REFUSALS.get(code, f"exception {code}").format(noun=noun)
            raise RefusedError(f"unit {unit} refused {noun} {address}: {reason}")
        return answer

    def _give_way(self, to_trip: Callable[[], bool], patience_s: float) -> None:
        """Call it while waiting. An answer that is on time is quicker to take than to abandon."""
        overdue_s = min(_OVERDUE_FACTOR * self._usual_s + GIVE_WAY_POLL_S, patience_s)
        if not self.commanding and monotonic() - self._asked_s > overdue_s and to_trip():
            raise GaveWayError(f"unit {self._device.unit} was slow to answer, and a trip waited")

    def _explain(self, error: Exception) -> str:
        from pymodbus.exceptions import ConnectionException

        if isinstance(error, ConnectionException | OSError):
            return "the connection was lost"
        return f"no valid answer from unit {self._device.unit} within {self._device.timeout_s:g} s"
