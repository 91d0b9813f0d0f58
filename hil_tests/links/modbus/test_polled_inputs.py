"""Modbus inputs, against a device that is written here from the wire format."""

import socketserver
import struct
import threading
from contextlib import suppress

import pytest

import relay_rt
from hil_tests.links.rig import until
from relay_rt._kernels import lib
from relay_rt.links.inputs import Inputs
from relay_rt.links.modbus.polled_inputs import PolledInputs
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import driving


class Answering(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            while len(frame := self.rfile.read(12)) == 12 and self.server.up:
                transaction, _, _, unit, function, first, count = struct.unpack(">HHHBBHH", frame)
                bits = self.server.words[function] >> first & (1 << count) - 1
                self.wfile.write(
                    struct.pack(">HHHBBBB", transaction, 0, 4, unit, function, 1, bits)
                )


@pytest.fixture
def device():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Answering) as server:
        server.daemon_threads, server.up, server.words = True, True, {1: 0, 2: 0}
        address = f"127.0.0.1:{server.server_address[1]}"
        server.table = {"kind": "modbus-tcp", "address": address, "timeout_s": 10}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(("table", "function"), [("coils", 1), ("discrete", 2)])
def test_inputs_follow_the_device_and_only_the_channels_drop_in_an_outage(device, table, function):
    bits = {"BREAKER_OPEN": 3, "RESET": 4, "FAULT": 20, "TRANSFER_TRIP": 21}
    modbus = device.table | {"bits": bits, "table": table}
    bus = Bus()
    links = PolledInputs.of(Inputs(invert=["BREAKER_OPEN"], modbus=modbus), bus)
    with driving(links):
        assert lib.rr_bus_inputs(bus.handle) == lib.RR_IN_BREAKER_OPEN
        device.words[function] = 1 << 3 | 3 << 20
        until(lambda: lib.rr_bus_inputs(bus.handle) == lib.RR_IN_FAULT | lib.RR_IN_TRANSFER_TRIP)
        device.up = False
        until(lambda: lib.rr_bus_link_faults(bus.handle))
        assert lib.rr_bus_inputs(bus.handle) == lib.RR_IN_FAULT
        device.words[function], device.up = 1 << 3 | 1 << 4, True
        until(lambda: not lib.rr_bus_link_faults(bus.handle))
        assert lib.rr_bus_inputs(bus.handle) == lib.RR_IN_RESET
    bus.close()
    assert "outages: 1" in links[0].note()


def test_a_polled_block_holds_a_live_trip_and_replays(device):
    device.words[2] = 1
    overrides = {"inputs.modbus": device.table | {"bits": {"EXTERNAL_BLOCK": 0}}}
    overrides |= {"source.faults.1.start_s": 0.1, "tick.priority": 0}
    ran = relay_rt.run("smib-fault", 0.2, overrides=overrides)
    assert {"EXTERNAL_BLOCK", "Z1"} <= {event.signal for event in ran.events}
    assert "TRIP" not in {event.signal for event in ran.events}
    assert relay_rt.Relay("smib-fault").process(ran.samples, ran.inputs).events == ran.events
