"""The driver and its worker against a device that is written here from the wire format."""

import socket
import socketserver
import struct
import subprocess
import threading
from contextlib import ExitStack, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_tests.links.rig import BLOCK, PATIENT_S, TRIP, until, wired
from hil_tests.links.skt.skt_rig import free_port
from relay_rt._kernels import lib
from relay_rt.base.errors import InputError, RunError
from relay_rt.base.table import validate
from relay_rt.links.modbus.coil_server import serving_coils
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.links.modbus.far_side import serving_modbus
from relay_rt.links.sockets import split_address
from relay_rt.tick.outputs import OUTPUT_BITS


class Device(socketserver.ThreadingTCPServer):
    """32 coils, which are registers too: 256 closes and 512 opens. `mode` makes it misbehave."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Connection)
        self.port = self.server_address[1]
        self.coils = [False] * 32
        self.writes = []
        self.mode = "good"
        self.lacks = ()  # functions
        self.loses = None  # the start of a request whose answer is lost, once
        self.stall_after = None  # a write whose answer waits for `answering`
        self.answering = threading.Event()
        self.answering.set()

    def answer(self, function, address, value):
        if self.mode == "garbage":
            return b"\x63\xff"
        if address >= len(self.coils):
            return bytes([function | 0x80, 2])
        if function in self.lacks:
            return bytes([function | 0x80, 1])
        if function == 6:
            self.coils[address] = {256: True, 512: False}[value]
            return struct.pack(">BHH", function, address, value)
        if function == 3:
            return struct.pack(f">BB{value}H", 3, 2 * value, *self.coils[address : address + value])
        if function == 5:
            self.coils[address] = value == 0xFF00 and self.mode != "stuck"
            self.writes.append((address, value == 0xFF00))
            if self.writes[-1] == self.stall_after:
                self.answering.clear()
            return struct.pack(">BHH", function, address, value)
        bits = sum(on << k for k, on in enumerate(self.coils[address : address + value]))
        size = (value + 7) // 8
        return bytes([function, size]) + bits.to_bytes(size, "little")


class Connection(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            while len(frame := self.rfile.read(12)) == 12 and self.server.mode != "hanging up":
                if self.server.mode == "silent":
                    continue
                transaction, _, _, unit, *request = struct.unpack(">HHHBBHH", frame)
                pdu = self.server.answer(*request)
                if self.server.loses and frame[7:].startswith(self.server.loses):
                    self.server.loses = None
                    continue
                self.server.answering.wait()
                self.wfile.write(struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu)


@pytest.fixture
def new_device():
    with ExitStack() as stack:

        def start():
            device = stack.enter_context(Device())
            threading.Thread(target=device.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(device.shutdown)
            stack.callback(device.answering.set)
            return device

        yield start


@pytest.fixture
def device(new_device):
    return new_device()


def table(port, **keys):
    defaults = {"address": f"127.0.0.1:{port}", "coils": {"TRIP": 0}, "timeout_s": PATIENT_S}
    return validate(ModbusTcpContacts, {"kind": "modbus-tcp"} | defaults | keys, "bench.toml")


def test_contacts_start_released_follow_the_word_and_end_released(device):
    device.coils[:] = [True] * 32
    with wired(table(device.port, coils={"BLOCK": 16, "TRIP": 25, "Z1": 17})) as bench:
        assert [k for k, on in enumerate(device.coils) if not on] == [16, 17, 25]
        bench.publish(TRIP | BLOCK)
        until(lambda: device.coils[16])
        assert device.writes[3:] == [(25, True), (16, True)]
    assert [k for k, on in enumerate(device.coils) if not on] == [16, 17, 25]
    report = bench.workers[0].report()
    assert (report["released"], report["outages"], report["latency_us"]["count"]) == (True, 0, 2)


def test_a_brief_trip_behind_a_slow_write_reaches_the_coil(device, monkeypatch):
    monkeypatch.setattr("relay_rt.tick.backlog.STALE_NS", PATIENT_S * 10**9)
    with wired(table(device.port, coils={"TRIP": 0, "BLOCK": 1}, read_back=False)) as bench:
        device.answering.clear()
        bench.publish(BLOCK)
        until(lambda: device.coils[1])
        bench.publish(BLOCK | TRIP, BLOCK)
        device.answering.set()
        until(lambda: [on for coil, on in device.writes if coil == 0] == [False, True, False])


@pytest.mark.parametrize("mode", ["hanging up", "silent", "garbage"])
def test_an_outage_alarms_and_then_the_state_is_written_without_the_stale_trip(device, mode):
    with wired(table(device.port, coils={"TRIP": 0, "BLOCK": 1}, timeout_s=0.05)) as bench:
        device.mode = mode
        until(bench.faults)
        bench.publish(TRIP, BLOCK)
        until(lambda: bench.workers[0].report()["stale_commands"])
        device.mode = "good"
        until(lambda: device.coils[1] and not bench.faults())
    assert (0, True) not in device.writes


def test_a_standing_trip_is_written_again_to_a_restarted_device(device):
    with wired(table(device.port)) as bench:
        bench.publish(TRIP)
        until(lambda: device.coils[0])
        device.mode = "hanging up"
        until(bench.faults)
        device.coils[0], device.mode = False, "good"
        until(lambda: device.coils[0] and not bench.faults())


def test_read_back_mends_a_coil_and_alarms_if_it_cannot(device):
    with wired(table(device.port)) as bench:
        device.coils[0] = True
        until(lambda: not device.coils[0])
        assert (bench.workers[0].report()["corrections"], bench.faults()) == (1, 0)
        device.mode = "stuck"
        bench.publish(TRIP)
        until(bench.faults)
        assert "read back" in bench.workers[0].problem


def test_a_hung_device_does_not_hold_up_another(new_device):
    hung, good = new_device(), new_device()
    with wired(table(hung.port), table(good.port)) as bench:
        hung.answering.clear()
        for word in (TRIP, 0, TRIP):
            bench.publish(word)
            until(lambda word=word: good.coils[0] == bool(word))
        assert bench.workers[0].report()["latency_us"]["count"] == 0
        assert not bench.workers[0].problem
        hung.answering.set()


def test_an_absent_device_and_a_missing_coil_are_named(device):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with wired(
            table(unheard.getsockname()[1]), table(device.port, coils={"TRIP": 99})
        ) as bench:
            assert bench.faults() == 0b11
    absent, wrong = (worker.report() for worker in bench.workers)
    assert "refused" in absent["problem"]
    assert "no such coil" in wrong["problem"]
    assert not absent["released"]


def test_a_trip_cuts_in_between_a_slow_devices_other_writes(device):
    with wired(table(device.port, coils={"Z1": 1, "Z2": 2, "Z3": 3, "TRIP": 0})) as bench:
        zones = lib.RR_Z1 | lib.RR_Z2 | lib.RR_Z3
        device.writes.clear()
        device.stall_after = (1, True)
        bench.publish(zones)
        until(lambda: not device.answering.is_set())
        device.stall_after = None  # that write may be given up for the trip, and made again
        bench.publish(zones | TRIP)
        device.answering.set()
        until(lambda: device.coils[3])
        assert list(dict(device.writes)) == [1, 0, 2, 3]


@pytest.mark.parametrize("lost", [b"\1", b"\5\0\1\xff"], ids=["read-back", "write of BLOCK"])
def test_a_trip_does_not_wait_for_a_lost_answer(device, lost):
    with wired(table(device.port, coils={"TRIP": 0, "BLOCK": 1})) as bench:
        device.loses = lost
        bench.publish(BLOCK)
        until(lambda: not device.loses)
        bench.publish(BLOCK | TRIP)
        until(lambda: device.coils[0])
        assert (bench.workers[0].problem, bench.faults()) == ("", 0)  # it did not time out


def test_a_board_that_takes_commands_in_registers_is_switched_and_read_back(device):
    device.lacks = (1, 5)
    keys = {"coils": None, "registers": {"TRIP": 1}, "closed_value": 256, "open_value": 512}
    with wired(table(device.port, **keys)) as bench:
        bench.publish(TRIP)
        until(lambda: device.coils[1])
        device.coils[1] = False
        until(lambda: device.coils[1])
        assert not bench.faults()
    assert not device.coils[1]


@pytest.mark.parametrize(
    ("trouble", "keys", "advice"),
    [
        ({"lacks": (1,)}, {}, "set read_back = false"),
        ({"lacks": (1, 5)}, {}, "needs registers"),
        ({"mode": "silent"}, {"timeout_s": 0.05}, 'framing = "rtu"'),
    ],
)
def test_a_refusal_names_the_key_that_helps(device, trouble, keys, advice):
    vars(device).update(trouble)
    with wired(table(device.port, **keys)) as bench:
        assert advice in bench.workers[0].problem


def test_an_inverted_coil_is_closed_while_its_signal_is_off_and_when_released(device):
    with wired(table(device.port, coils={"TRIP": 0, "BLOCK": 1}, invert=["TRIP"])) as bench:
        assert device.coils[:2] == [True, False]
        bench.publish(TRIP | BLOCK)
        until(lambda: device.coils[:2] == [False, True])
        assert (bench.faults(), bench.workers[0].report()["corrections"]) == (0, 0)
    assert device.coils[:2] == [True, False]


def test_healthy_is_closed_only_while_the_tick_runs_with_no_alarm(device):
    def tick_until(word, closed):
        def ticked():
            bench.publish(*[word] * 50)
            lib.rr_bus_send(bench.bus.handle)
            return device.coils[0] == closed

        until(ticked)

    with wired(table(device.port, coils={"HEALTHY": 0})) as bench:
        bench.bus.show_health(rate_hz=1000)
        bench.publish(*[0] * 99)
        assert bench.bus.handle.signals == 0
        tick_until(0, closed=True)
        tick_until(lib.RR_ALARM, closed=False)
        tick_until(TRIP, closed=True)
        until(lambda: not device.coils[0])  # with no more ticks
        tick_until(0, closed=True)
    assert not device.coils[0]


def test_the_stand_in_follows_an_inverted_register_in_rtu_frames():
    keys = {"coils": None, "registers": {"TRIP": 2}, "invert": ["TRIP"], "framing": "rtu"}
    contacts, trips = table(free_port(socket.SOCK_STREAM), closed_value=7, **keys), []
    with serving_modbus(contacts, trips.append), wired(contacts) as bench:
        bench.publish(TRIP)
        until(lambda: {"TRIP": True} in trips)
    assert trips == [{"TRIP": on} for on in (False, True, False)]


def test_every_signal_has_a_coil_of_its_own():
    coils = {name: 100 + k for k, name in enumerate(OUTPUT_BITS)}
    contacts, states = table(free_port(socket.SOCK_STREAM), coils=coils), {}
    with serving_modbus(contacts, states.update), wired(contacts) as bench:
        for name, bit in OUTPUT_BITS.items():
            bench.publish(bit)
            alone = {other: other == name for other in coils}
            until(lambda alone=alone: lib.rr_bus_send(bench.bus.handle) or states == alone)


def test_a_refused_coil_keeps_no_other_from_being_written_or_released(device):
    with wired(table(device.port, coils={"BLOCK": 99, "Z1": 1})) as bench:
        bench.publish(lib.RR_Z1)
        until(lambda: device.coils[1])
        assert bench.faults()
    assert not device.coils[1]


def test_libmodbus_restarted_mid_trip_gets_the_trip_again(new_board):
    first = new_board("tcp", 0)
    with wired(table(first.port, coils={"TRIP": 9, "BLOCK": 2, "Z1": 3})) as bench:
        bench.publish(TRIP | BLOCK)
        until(lambda: first.closed() == {2, 9})
        first.kill()
        until(bench.faults)
        second = new_board("tcp", first.port)
        until(lambda: second.closed() == {2, 9} and not bench.faults())
    until(lambda: not second.closed())


def test_an_error_inside_a_driver_releases_its_contacts(device):
    def trip_then_break():
        with wired(table(device.port)) as bench:
            bench.publish(TRIP)
            until(lambda: device.coils[0])
            bench.workers[0]._driver.read = lambda: 1 / 0
            until(bench.faults)

    with pytest.raises(RunError, match="ZeroDivisionError"):
        trip_then_break()
    assert not device.coils[0]


def test_mbpoll_reads_what_the_driver_wrote_and_operates_the_server(peer_tool):
    seen = {}
    with serving_coils(seen.__setitem__) as port:

        def mbpoll(*arguments):
            command = [peer_tool("mbpoll"), "-1", "-0", "-t0", "-o10", f"-p{port}", *arguments]
            return subprocess.run(command, capture_output=True, text=True, check=True).stdout

        with wired(table(port, coils={"TRIP": 9, "BLOCK": 2, "Z1": 3})) as bench:
            bench.publish(TRIP | BLOCK)
            until(lambda: seen[2])
            lines = mbpoll("-r0", "-c12", "127.0.0.1").splitlines()
        coils = [int(line.split()[-1]) for line in lines if line.startswith("[")]
        assert coils == [0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0]
        mbpoll("-r4", "127.0.0.1", "1", "0", "1")
    assert {coil for coil, on in seen.items() if on} == {4, 6}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"coils": {"trip": 0}}, "coils: 'trip' is not a signal; did you mean TRIP"),
        ({"coils": {"TRIP": 0, "BLOCK": 0}}, "share coil 0"),
        ({"coils": {"TRIP": True}}, "coils.TRIP"),
        ({"coils": {}}, "coils: empty"),
        ({"coils": None}, "coils: missing"),
        ({"registers": {"Z1": 0}}, "both coils and registers"),
        ({"closed_value": 256}, "are for registers"),
        ({"invert": ["trip"]}, "invert: 'trip' has no output here; did you mean TRIP"),
        ({"framing": "rtu", "unit": 0}, "every board"),
        ({"address": "tcp://127.0.0.1"}, "address: .* is not an address"),
        ({"address": "127.0.0.1:70000"}, "no port 70000"),
    ],
)
def test_bad_keys_are_explained(keys, message):
    with pytest.raises(InputError, match=f"bench.toml: .*{message}"):
        table(5020, **keys)


def test_addresses_split():
    assert split_address("localhost", 502) == ("localhost", 502)
    assert split_address("[::1]:5020", 502) == ("::1", 5020)


@given(st.text("a1.:[]%-_ \n\x1bé", max_size=12))
def test_any_address_is_refused_or_fit_for_the_resolver(text):
    try:
        host, port = split_address(text, 502)
    except ValueError:
        return
    assert host.encode("idna")
    assert host.isprintable()
    assert 0 < port < 65536
