"""The source of kind "simulator": the built-in simulator, stepped once a tick."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from relay_rt.base.errors import InputError
from relay_rt.links.builtin.far_end import FarEnd, PilotChannel, ticks
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.relay.settings import Line, RelaySettings
from relay_rt.simulator.events import LONGEST_RUN_S
from relay_rt.simulator.places import Place
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.outputs import OUTPUT_BITS
from relay_rt.tick.process import real_time
from relay_rt.tick.ring import Reader, Ring
from relay_rt.tick.source import FarNews, Playground, Source

_RATE_HZ: float = 1e9 / lib.RR_TICK_NS
_COILS = ("TRIP", "BLOCK", "ALARM", "CLOSE", "BREAKER_FAILED")
_POLE_COILS = ("TRIP_A", "TRIP_B", "TRIP_C")
# The server is a thread of this process, so a slow answer means a busy host, not a dead link.
_TIMEOUT_S = 5.0
_ROTOR_RING_BITS = 14  # 16 s, a little more than the samples' ring


class SimulatorTable(SimulatorSource):
    contact_delay_s: float = Field(
        0.001,
        ge=0,
        le=0.2,
        description="From TRIP to the breaker's coil: at the far end, and with --fast at both.",
    )
    channel: PilotChannel = Field(
        default_factory=PilotChannel, description="Between the two relays, with `[remote]`."
    )

    def build(self, line: Line, fast: bool, far: RelaySettings | None = None) -> Source:
        return _Simulated(self, line, fast, far)


class _Simulated(Source):
    kind = "simulator"
    rate_hz = _RATE_HZ
    has_vs = True

    def __init__(
        self, table: SimulatorTable, line: Line, fast: bool, far: RelaySettings | None
    ) -> None:
        from relay_rt.simulator.plant import Simulator

        self._simulator = Simulator(table, both_ends=far is not None)
        if self._simulator.frequency_hz != line.frequency_hz:
            raise InputError(
                f"line.frequency_hz: {line.frequency_hz} is not the simulated system's; "
                f"make it {self._simulator.frequency_hz:g}"
            )
        self._table = table
        self.seconds = table.seconds if table.seconds < LONGEST_RUN_S else None
        self._state = ffi.new("rr_simulator_source *")
        wire_ticks = ticks(table.contact_delay_s) if fast else 0
        lib.rr_simulator_source_init(self._state, self._simulator.handle, wire_ticks)
        self._state.single_pole = table.single_pole
        self._coils = _COILS + _POLE_COILS * table.single_pole
        self._far = far and FarEnd(far, table.channel, table.contact_delay_s)
        if self._far:
            self._state.remote = self._far.fields
        self.handle = ffi.addressof(self._state, "source")

    @contextmanager
    def opened(self) -> Iterator[Sequence[ContactsTable]]:
        if self._state.wire_ticks:
            yield ()
            return
        from relay_rt.links.modbus.coil_server import serving_coils

        with ExitStack() as stack:
            # Its thread inherits this. Otherwise a browser on this host could hold up a trip.
            with real_time(*self.urgency):
                port = stack.enter_context(serving_coils(self._on_write))
            address = f"127.0.0.1:{port}"
            coils = {name: coil for coil, name in enumerate(self._coils)}
            yield [
                ModbusTcpContacts(
                    kind="modbus-tcp", address=address, coils=coils, timeout_s=_TIMEOUT_S
                )
            ]

    def report(self) -> dict[str, Any]:
        far = {"remote": _times(self._state.ends[1])} if self._far else {}
        return super().report() | _times(self._state.ends[0]) | far

    def read_far_end(self) -> FarNews | None:
        return self._far.read() if self._far else None

    def prepare_faults(self) -> None:
        from relay_rt.simulator.plant import Simulator

        self._simulator = Simulator(
            self._table, self._far is not None, dormant=True, system=self._simulator.system
        )
        self._state.plant = self._simulator.handle
        controls = self._simulator.controls
        self.playground = Playground(controls, {self._name(at): at for at in controls.places})

    def press_far(self, inputs: int) -> None:
        lib.rr_simulator_source_press_far(self._state, inputs)

    def _name(self, place: Place) -> str:
        """Distances count away from the relay."""
        if place.line is None:
            return f"bus {place.bus}"
        lines = self._simulator.system.lines
        own, line = lines[self._table.relay_line], lines[place.line]
        nearest_first = (self._table.relay_bus, own.from_bus, own.to_bus)
        bus = next(bus for bus in nearest_first if bus in (line.from_bus, line.to_bus))
        share = place.position if bus == line.from_bus else 1 - place.position
        name = "this line" if line is own else f"line {place.line}"
        return f"{name}, {share * 100:.0f} % from {bus}"

    def watch_rotors(self) -> Sequence[str]:
        self._rotor_row = ffi.new("double[]", 1 + 2 * len(self._simulator.machines))
        ring = Ring(f"double[{len(self._rotor_row)}]", _ROTOR_RING_BITS)
        self._rotors = Reader(ring)
        self._state.rotors, self._state.rotor_row = ring.handle, self._rotor_row
        return self._simulator.machines

    def read_rotors(self) -> NDArray[np.float64]:
        return np.frombuffer(self._rotors.read().data()).reshape(-1, len(self._rotor_row))

    def notes(self) -> list[str]:
        names = ["The simulator's breaker", *(["The far breaker"] if self._far else [])]
        return [
            f"{name} {_story(**_times(end))}."
            for name, end in zip(names, self._state.ends, strict=False)
        ]

    def _on_write(self, coil: int, on: bool) -> None:
        if coil < len(self._coils):
            lib.rr_simulator_source_set(self._state, OUTPUT_BITS[self._coils[coil]], on)


def _times(end: Any) -> dict[str, float | None]:
    """Of an `rr_line_end`: when each thing first happened."""
    names = ("trip_received", "pole_opened", "breaker_opened", "reclosed")
    steps = {name: getattr(end, f"{name}_step") for name in names}
    return {
        f"{name}_s": None if at == lib.RR_NEVER else at / _RATE_HZ for name, at in steps.items()
    }


def _story(
    trip_received_s: float | None,
    pole_opened_s: float | None,
    breaker_opened_s: float | None,
    reclosed_s: float | None,
) -> str:
    steps = {
        "was open": breaker_opened_s,
        "closed again": reclosed_s,
    }
    if breaker_opened_s is None or (reclosed_s and reclosed_s < breaker_opened_s):
        steps["had a pole open"] = pole_opened_s
    known = sorted((t, text) for text, t in steps.items() if t is not None)
    told = ", then ".join(f"{text} at {t:.4f} s" for t, text in known)
    if trip_received_s is not None:
        return f"got the trip at {trip_received_s:.4f} s and {told or 'had not opened by the end'}"
    return f"{told}, with no trip from the relay" if told else "stayed closed"
