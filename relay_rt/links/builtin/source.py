"""The source of kind "simulator": the built-in simulator, stepped once a tick."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from relay_rt.base.errors import InputError
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.relay.settings import Line
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.ring import Reader, Ring
from relay_rt.tick.source import Source

_RATE_HZ: float = 1e9 / lib.RR_TICK_NS
_COILS = {"TRIP": 0, "BLOCK": 1, "ALARM": 2}
# The server is a thread of this process, so a slow answer means a busy host, not a dead link.
_TIMEOUT_S = 5.0
_ROTOR_RING_BITS = 14  # 16 s, a little more than the samples' ring


class SimulatorTable(SimulatorSource):
    contact_delay_s: float = Field(
        0.001, ge=0, le=0.2, description="With --fast only: from TRIP to the breaker's coil."
    )

    def build(self, line: Line, fast: bool) -> Source:
        return _Simulated(self, line, fast)


class _Simulated(Source):
    kind = "simulator"
    rate_hz = _RATE_HZ

    def __init__(self, table: SimulatorTable, line: Line, fast: bool) -> None:
        from relay_rt.simulator.plant import Simulator

        self._simulator = Simulator(table)
        if self._simulator.frequency_hz != line.frequency_hz:
            raise InputError(
                f"line.frequency_hz: {line.frequency_hz} is not the simulated system's; "
                f"make it {self._simulator.frequency_hz:g}"
            )
        self.seconds = table.seconds
        self._state = ffi.new("rr_simulator_source *")
        wire_ticks = max(round(table.contact_delay_s * _RATE_HZ), 1) if fast else 0
        lib.rr_simulator_source_init(self._state, self._simulator.handle, wire_ticks)
        self.handle = ffi.addressof(self._state, "source")

    @contextmanager
    def opened(self) -> Iterator[Sequence[ContactsTable]]:
        if self._state.wire_ticks:
            yield ()
            return
        from relay_rt.links.modbus.coil_server import serving_coils

        with serving_coils(self._on_write) as port:
            address = f"127.0.0.1:{port}"
            yield [
                ModbusTcpContacts(
                    kind="modbus-tcp", address=address, coils=_COILS, timeout_s=_TIMEOUT_S
                )
            ]

    def report(self) -> dict[str, Any]:
        return super().report() | {
            "trip_received_s": _seconds(self._state.trip_received_step),
            "breaker_opened_s": _seconds(self._state.breaker_opened_step),
        }

    def watch_rotors(self) -> Sequence[str]:
        self._rotor_row = ffi.new("double[]", 1 + 2 * len(self._simulator.machines))
        ring = Ring(f"double[{len(self._rotor_row)}]", _ROTOR_RING_BITS)
        self._rotors = Reader(ring)
        self._state.rotors, self._state.rotor_row = ring.handle, self._rotor_row
        return self._simulator.machines

    def read_rotors(self) -> NDArray[np.float64]:
        return np.frombuffer(self._rotors.read().data()).reshape(-1, len(self._rotor_row))

    def notes(self) -> list[str]:
        received_s = _seconds(self._state.trip_received_step)
        opened_s = _seconds(self._state.breaker_opened_step)
        opened = (
            "had not opened by the end" if opened_s is None else f"was open at {opened_s:.4f} s"
        )
        if received_s is not None:
            return [f"The simulator's breaker got the trip at {received_s:.4f} s and {opened}."]
        if opened_s is not None:
            return [f"The simulator's breaker {opened}, with no trip from the relay."]
        return ["The simulator's breaker stayed closed."]

    def _on_write(self, coil: int, on: bool) -> None:
        if coil == _COILS["TRIP"] and on:
            lib.rr_simulator_source_trip(self._state)


def _seconds(step: int) -> float | None:
    return None if step == lib.RR_NEVER else step / _RATE_HZ
