"""Contacts of kind "bridge": the bridge's own outputs, sent from the tick."""

import time
from contextlib import ExitStack
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from relay_rt.links.bridge.port import BAUD, BridgePort
from relay_rt.links.kernels import ffi, lib
from relay_rt.tick.backlog import CLOSE, COMMANDS, HOLD_NS, STALE_NS
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import Link, contacts_report
from relay_rt.tick.outputs import OUTPUT_BITS, Invertible, check_outputs

_CONFIRM_S = 0.5  # the least wait for the bridge to show a release, at the start and the end


class BridgeContacts(Invertible):
    kind: Literal["bridge"]
    outputs: dict[str, Annotated[int, Field(ge=1, le=lib.RR_BRIDGE_CONTACTS, strict=True)]] = Field(
        description="The bridge's contact for each signal, from 1 to 4."
    )
    port: str | None = Field(
        None,
        pattern=r"^[^\x00]{1,300}$",
        description="The serial port. Leave it out when the source is the same bridge.",
    )
    baud: int = Field(BAUD, ge=9600, le=12_000_000, description="For a port of its own.")
    watchdog_s: float = Field(
        0.1,
        ge=lib.RB_SHORTEST_WATCHDOG_MS / 1000,
        le=lib.RB_LONGEST_WATCHDOG_MS / 1000,
        description="The bridge releases its contacts after this long without a command.",
    )

    @field_validator("outputs")
    @classmethod
    def _check_outputs(cls, outputs: dict[str, int]) -> dict[str, int]:
        check_outputs(outputs, "contact")
        return outputs

    def build(self, bus: Bus) -> Link:
        return _BridgeLink(self, bus)


class _BridgeLink:
    def __init__(self, table: BridgeContacts, bus: Bus) -> None:
        path = table.port or ""  # load_settings gives it the source's
        self.name = f"bridge {path}"
        self._shared = path in BridgePort.held
        self._port = BridgePort.held[path] if self._shared else BridgePort(path, table.baud)
        self._own_port = ExitStack()
        self._confirm_s = max(_CONFIRM_S, 2 * table.watchdog_s)
        self._released = False
        self._state = state = ffi.new("rr_bridge_sender *")
        lib.rr_bridge_sender_init(state, self._port.link, round(table.watchdog_s * 1000))
        state.reads_link = not self._shared
        state.commands, state.hold_ns, state.stale_ns = sum(COMMANDS) | CLOSE, HOLD_NS, STALE_NS
        for name, contact in table.outputs.items():
            state.signal_of_contact[contact - 1] = OUTPUT_BITS[name]
            state.inverted |= (name in table.invert) << contact - 1
            state.never_late |= (name == "CLOSE") << contact - 1
        self.latency = ffi.addressof(state, "latency")
        self._sender = ffi.addressof(state, "sender")
        bus.add_sender(self._sender)

    @property
    def problem(self) -> str:
        if not (self._state.down or self._state.outages):
            return ""
        return self._port.problem or "the bridge did not confirm its contacts"

    @property
    def stale_commands(self) -> int:
        return int(self._state.stale_commands)

    def start(self) -> None:
        if not self._shared:
            self._own_port.enter_context(self._port.opened("contacts.port"))
        self.stop()

    def wait_started(self) -> None:
        self._await_release()

    def stop(self) -> None:
        lib.rr_bridge_sender_release(self._state)
        self._send_release()

    def wait_stopped(self) -> None:
        with self._own_port:
            self._released = self._await_release()

    def check(self) -> None:
        pass

    def report(self) -> dict[str, Any]:
        # Every command carries the whole state, so there is nothing to correct.
        return contacts_report(self, outages=self._state.outages, released=self._released)

    def _send_release(self) -> None:
        lib.rr_bridge_link_skim(self._port.link)
        self._sender.send(self._sender, 0, time.monotonic_ns())

    def _await_release(self) -> bool:
        given_up_s = time.monotonic() + self._confirm_s
        while not self._state.confirmed and time.monotonic() < given_up_s:
            time.sleep(0.001)
            self._send_release()
        return bool(self._state.confirmed)
