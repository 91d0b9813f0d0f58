"""One unit's bits through a pymodbus client, whatever carries the frames."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pydantic import Field

from relay_rt.base.errors import LinkError, RefusedError
from relay_rt.base.table import Table

if TYPE_CHECKING:
    from pymodbus.client.base import ModbusBaseSyncClient

READ_COILS, READ_INPUTS, WRITE_COIL = 1, 2, 5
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
    """For one thread. After a LinkError, `close` and `connect` again."""

    def __init__(self, name: str, device: Device, client: "ModbusBaseSyncClient") -> None:
        self.name = name
        self._device = device
        self._client = client

    @abstractmethod
    def connect(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Drop the connection and whatever it has not yet sent. It never fails."""

    def write_coil(self, coil: int, on: bool) -> None:
        answer = self._ask(WRITE_COIL, self._client.write_coil, coil, value=on)
        if (answer.address, answer.bits[0]) != (coil, on):
            raise LinkError(f"unit {self._device.unit} acknowledged another write than coil {coil}")

    def read_coils(self, first: int, count: int) -> list[bool]:
        return self._read(READ_COILS, self._client.read_coils, first, count)

    def read_inputs(self, first: int, count: int) -> list[bool]:
        return self._read(READ_INPUTS, self._client.read_discrete_inputs, first, count)

    def _read(
        self, function: int, request: Callable[..., Any], first: int, count: int
    ) -> list[bool]:
        states: list[bool] = self._ask(function, request, first, count=count).bits
        if len(states) < count:
            raise LinkError(f"a short answer from unit {self._device.unit}")
        return states[:count]

    def _ask(self, function: int, request: Callable[..., Any], address: int, **keys: int) -> Any:
        unit = self._device.unit
        try:
            answer = request(address, device_id=unit, **keys)
        except LinkError:
            raise
        except Exception as error:  # a garbled answer can raise anything from pymodbus's decoders
            raise LinkError(self._explain(error)) from None
        if answer.function_code & 0x7F != function:
            raise LinkError(f"unit {unit} answered another request")
        if answer.isError():
            code = answer.exception_code
            if code in _GATEWAY_FAILURES:
                raise LinkError(f"unit {unit}: {_GATEWAY_FAILURES[code]}")
            noun = "input" if function == READ_INPUTS else "coil"
            reason = _REFUSALS.get(code, f"exception {code}").format(noun=noun)
            raise RefusedError(f"unit {unit} refused {noun} {address}: {reason}")
        return answer

    def _explain(self, error: Exception) -> str:
        from pymodbus.exceptions import ConnectionException

        if isinstance(error, ConnectionException | OSError):
            return "the connection was lost"
        return f"no valid answer from unit {self._device.unit} within {self._device.timeout_s:g} s"
