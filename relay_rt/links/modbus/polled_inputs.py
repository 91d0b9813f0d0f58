"""Binary inputs from a Modbus device, polled off the tick."""

import threading
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from relay_rt.base.errors import LinkError
from relay_rt.base.table import Table
from relay_rt.links.input_names import InputName, input_word
from relay_rt.links.inputs import Inputs
from relay_rt.links.kernels import ffi
from relay_rt.links.modbus.rtu import RtuDevice
from relay_rt.links.modbus.tcp import TcpDevice
from relay_rt.signals import INPUT_BITS
from relay_rt.tick.bus import Bus, Tap
from relay_rt.tick.link import ThreadedLink

_RECONNECT_S = 0.1
# A permission or a transfer trip that stayed on could trip; a block that went off could too.
_HELD_IN_AN_OUTAGE = input_word(("BREAKER_OPEN", "EXTERNAL_BLOCK", "RESET", "FAULT"))


class _Polled(Table):
    bits: dict[InputName, Annotated[int, Field(ge=0, le=65535, strict=True)]] = Field(
        min_length=1, description="The address of each input, as on the wire: the first is 0."
    )
    table: Literal["discrete", "coils"] = Field(
        "discrete", description="Discrete inputs (function 2) or coils (function 1)."
    )
    period_s: float = Field(0.01, ge=0.001, le=10, description="The pause between polls.")


class TcpInputs(TcpDevice, _Polled):
    kind: Literal["modbus-tcp"]


class RtuInputs(RtuDevice, _Polled):
    kind: Literal["modbus-rtu"]


class PolledInputs(ThreadedLink):
    """A `Link`, so that an outage raises ALARM. Only the channel's inputs drop in it."""

    stale_commands = 0

    @classmethod
    def of(cls, inputs: Inputs, bus: Bus) -> list[Self]:
        return [cls(inputs.modbus, input_word(inputs.invert), bus.tap())] if inputs.modbus else []

    def __init__(self, table: TcpInputs | RtuInputs, inverted: int, tap: Tap) -> None:
        self._table = table
        self._inverted = inverted & input_word(table.bits)
        self._tap = tap
        self._word = 0
        self._connection = table.connection()
        super().__init__(f"inputs from {self._connection.name}")
        self.problem = ""
        self.latency = ffi.new("rr_histogram *")
        self._spans: list[list[int]] = []  # a device may refuse the addresses between
        for address in sorted(set(table.bits.values())):
            if address - 1 not in table.bits.values():
                self._spans.append([])
            self._spans[-1].append(address)
        self._connected = self._down = False
        self._polls = self._outages = 0
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def report(self) -> dict[str, Any]:
        return {"name": self.name, "polls": self._polls, "outages": self._outages}

    def note(self) -> str:
        trouble = f"; outages: {self._outages} ({self.problem})" if self._outages else ""
        return f"The {self.name} were read {self._polls:,} times{trouble}."

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                down = not self._poll()
                self._outages += down and not self._down
                self._down = down
                if down:
                    self._tap.set_inputs(self._word & _HELD_IN_AN_OUTAGE)
                self._tap.set_fault(down)
                self._tried.set()
                self._stopping.wait(_RECONNECT_S if down else self._table.period_s)
        except Exception as error:
            self._crash = error
            self._tap.set_inputs(self._word & _HELD_IN_AN_OUTAGE)
        finally:
            self._tried.set()
            self._connection.close()

    def _poll(self) -> bool:
        # A connection that a device has dropped is no outage if a new one works at once.
        for _ in range(2 if self._connected else 1):
            try:
                if not self._connected:
                    self._connection.connect()
                    self._connected = True
                self._word = self._read() ^ self._inverted
                self._tap.set_inputs(self._word)
            except LinkError as error:
                self.problem, self._connected = str(error), False
                self._connection.close()
            else:
                self._polls += 1
                return True
        return False

    def _read(self) -> int:
        connection = self._connection
        read = connection.read_coils if self._table.table == "coils" else connection.read_inputs
        states: dict[int, bool] = {}
        for span in self._spans:
            states.update(zip(span, read(span[0], len(span)), strict=True))
        return sum(INPUT_BITS[name] for name, at in self._table.bits.items() if states[at])
