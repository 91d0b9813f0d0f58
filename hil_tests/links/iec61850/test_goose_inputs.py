"""GOOSE as inputs: frames written here from the wire format, and real ones, on a made-up clock."""

import socket
import struct
import subprocess
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_tests.links.iec61850.made_sv import ber
from hil_tests.links.iec61850.test_goose import Publisher
from hil_tests.links.iec61850.test_goose import table as contacts
from hil_tests.links.rig import until
from relay_rt._kernels import ffi, lib
from relay_rt.base.errors import InputError
from relay_rt.links.iec61850.goose_inputs import GooseInputs, explain
from relay_rt.links.inputs import Inputs
from relay_rt.links.registry import input_links
from relay_rt.links.sockets import raw_socket
from relay_rt.runs.settings import load_settings
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import driving

NAME = "FarCFG/LLN0$GO$Pilot"
TABLE = {"interface": "relay0", "control_block": NAME, "entries": {"RECEIVE": 1}}
RECEIVE, TRANSFER = 16, 256
ON, OFF, TIME = ber(0x83, b"\xff"), ber(0x83, b"\0"), ber(0x91, bytes(8))
GOOD, INVALID, QUESTIONABLE, TEST = (
    ber(0x84, bytes.fromhex(bits)) for bits in ("030000", "034000", "03c000", "030010")
)
MOVING, OPEN, CLOSED, BOTH = (ber(0x84, bytes([6, place << 6])) for place in range(4))


def structure(*members):
    return ber(0xA2, b"".join(members))


def frame(*data, **keys):
    usual = {"name": NAME, "ttl": 100, "t": 1000, "st": 5, "sq": 0, "test": 0, "rev": 1, "nds": 0}
    keys = usual | {"mac": 2, "appid": 3, "tag": b"", "reserved": 0} | keys
    fields = [keys["name"].encode(), keys["ttl"].to_bytes(5), b"set", b"id"]
    fields += [(keys["t"] << 32).to_bytes(8), keys["st"].to_bytes(5), keys["sq"].to_bytes(5)]
    fields += [bytes([n]) for n in (keys["test"], keys["rev"], keys["nds"], len(data))]
    body = b"".join(ber(0x80 + k, field) for k, field in enumerate(fields))
    pdu = ber(0x61, body + ber(0xAB, b"".join(data)))
    head = struct.pack(">5H", 0x88B8, keys["appid"], 8 + len(pdu), keys["reserved"], 0)
    return bytes.fromhex("010ccd010003") + keys["mac"].to_bytes(6) + keys["tag"] + head + pdu


class Subscriber:
    def __init__(self, inverted=0, own=(), **keys):
        self.bus, self.now_ns = Bus(), 10**9
        self.bus.publishers += own
        self.state = GooseInputs.model_validate(TABLE | keys).subscriber(inverted, self.bus)
        self.bus.add_sender(ffi.addressof(self.state, "turn"))

    def hear(self, *frames, after_ms=1):
        """The inputs, and the cause of any ALARM."""
        self.now_ns += round(after_ms * 10**6)
        for data in frames:
            lib.rr_goose_subscriber_hear(self.state, data, len(data), self.now_ns)
        turn = self.bus.handle.taps[0].sender
        sound = turn.send(turn, 0, self.now_ns)
        return lib.rr_bus_inputs(self.bus.handle), "" if sound else explain(self.state)


@pytest.mark.parametrize(
    ("data", "entry", "keys", "on", "cause"),
    [
        ([OFF, GOOD, ON, GOOD], 3, {}, True, ""),
        ([ON, OFF], 2, {}, False, ""),
        ([structure(OFF, GOOD, TIME), structure(ON, GOOD, TIME)], 2, {}, True, ""),
        ([structure(OFF, OFF, ON, GOOD), INVALID], [1, 3], {}, True, ""),
        ([ber(0xA1, structure(OFF) + structure(OFF, ON))], [1, 2, 2], {}, True, ""),
        ([CLOSED], 1, {}, True, ""),
        ([OPEN], 1, {}, False, ""),
        ([OPEN], 1, {"inverted": RECEIVE}, True, ""),
        ([MOVING], 1, {"inverted": RECEIVE}, False, ""),
        ([BOTH], 1, {}, False, "RECEIVE is marked"),
        ([ON, INVALID], 1, {"accept": ["test", "questionable"]}, False, "RECEIVE is marked"),
        ([OFF, INVALID], 1, {"inverted": RECEIVE}, False, "RECEIVE is marked"),
        ([ON, TEST], 1, {}, False, "RECEIVE is marked"),
        ([ON, TEST], 1, {"accept": ["test"]}, True, ""),
        ([ON, QUESTIONABLE], 1, {}, False, "RECEIVE is marked"),
        ([ON, QUESTIONABLE], 1, {"accept": ["questionable"]}, True, ""),
        ([ON, INVALID], 1, {"quality": "none"}, True, ""),
        ([GOOD, ON, INVALID, ON], 2, {"quality": "before"}, True, ""),
        ([GOOD, ON, INVALID, ON], 4, {"quality": "before"}, False, "RECEIVE is marked"),
        ([structure(ON, ON, INVALID)], 1, {}, False, "RECEIVE is marked"),
        ([ON, GOOD], 2, {}, False, "entries.RECEIVE"),
        ([ON], 2, {}, False, "entries.RECEIVE"),
        ([ON, ON], [1, 1], {}, False, "entries.RECEIVE"),
        ([structure(), ON], 1, {}, False, "entries.RECEIVE"),
        ([structure(ON), structure(ON)], [1, 2], {}, False, "entries.RECEIVE"),
    ],
)
def test_entries(data, entry, keys, on, cause):
    inputs, told = Subscriber(entries={"RECEIVE": entry}, **keys).hear(frame(*data))
    assert (inputs, bool(told)) == (RECEIVE * on, bool(cause))
    assert cause in told


def test_one_bad_quality_leaves_the_other_inputs():
    subscriber = Subscriber(entries={"RECEIVE": 1, "TRANSFER_TRIP": 3})
    assert subscriber.hear(frame(ON, INVALID, ON, GOOD))[0] == TRANSFER


def test_an_input_lives_as_long_as_its_frame_and_no_repeat_of_it_helps():
    subscriber = Subscriber()
    assert "no usable frame" in subscriber.hear()[1]
    assert subscriber.hear(frame(ON, tag=b"\x81\0\x80\5")) == (RECEIVE, "")
    assert subscriber.hear(frame(ON), after_ms=99) == (RECEIVE, "")
    for _ in range(3):
        inputs, cause = subscriber.hear(frame(ON))
        assert (inputs, "time to live" in cause) == (0, True)
    assert subscriber.hear(frame(ON, sq=9, ttl=2**32 - 1)) == (RECEIVE, "")
    assert subscriber.hear(after_ms=241_000)[0] == 0


@pytest.mark.parametrize(
    ("first", "second", "taken"),
    [
        ({}, {"st": 4, "t": 999}, False),
        ({}, {"st": 4}, False),
        ({"sq": 3}, {"sq": 2}, False),
        ({}, {"st": 900, "t": 10}, False),  # from before a restart
        ({}, {"st": 1, "t": 1001}, True),  # a restart
        ({}, {"st": 6, "t": 10}, True),  # its clock was set back
        ({}, {"st": 8}, True),  # it has no clock, and frames were lost
        ({"st": 2**32 - 1}, {"st": 1}, True),
        ({"sq": 2**32 - 1}, {"sq": 1}, True),
    ],
)
def test_old_frames_are_told_from_new(first, second, taken):
    assert Subscriber().hear(frame(OFF, **first), frame(ON, **second)) == (RECEIVE * taken, "")


def test_a_restart_with_the_clock_reset_takes_expiry_and_two_frames():
    subscriber = Subscriber()
    reborn = [frame(ON, st=1, t=0, sq=sq) for sq in range(4)]
    assert subscriber.hear(frame(OFF), *reborn[:2]) == (0, "")
    assert subscriber.hear(reborn[2], after_ms=200)[0] == 0
    assert subscriber.hear(reborn[3]) == (RECEIVE, "")


@given(st.lists(st.integers(0, 11), min_size=1, max_size=40))
def test_however_frames_are_doubled_and_reordered_the_newest_decides(order):
    subscriber, newest = Subscriber(), 0
    for n in order:
        state, newest = n // 3, max(newest, n // 3)
        heard = subscriber.hear(frame((OFF, ON)[state % 2], st=state + 1, sq=n % 3, t=state))
        assert heard == (RECEIVE * (newest % 2), "")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"test": 1}, "inputs.goose.simulated"),
        ({"reserved": 0x8000}, "inputs.goose.simulated"),
        ({"nds": 1}, "ndsCom"),
        ({"rev": 2}, "confRev is 2, not 1"),
        ({"mac": 7}, "two streams fit"),
    ],
)
def test_a_frame_that_may_not_be_used_drops_the_inputs_at_once(keys, cause):
    subscriber = Subscriber()
    subscriber.hear(frame(ON))
    inputs, told = subscriber.hear(frame(ON, sq=1, **keys))
    assert (inputs, cause in told) == (0, True)
    assert subscriber.hear(frame(ON, sq=2), after_ms=100) == (RECEIVE, "")


def test_other_streams_and_a_test_set_change_nothing():
    keys = {"appid": 3, "destination": "01:0C:CD:01:00:03"}
    others = [frame(ON, name=NAME + "2"), frame(ON, appid=4), frame(ON, mac=7, test=1)]
    others += [b"\3" + frame(ON, st=6)[1:], frame(ON, st=6)[:-1]]
    assert Subscriber(**keys).hear(frame(OFF), *others) == (0, "")
    chosen = Subscriber(publisher="00:00:00:00:00:07", simulated=True)
    assert chosen.hear(frame(OFF, test=1), *others) == (RECEIVE, "")


def test_our_own_frames_are_never_taken_though_a_namesake_s_are():
    ours = Publisher(signals=["SEND"])
    ours.send(lib.RR_SEND, 0)
    (sent,) = ours.frames
    own = [ffi.addressof(ours.state, "block")]
    subscriber = Subscriber(own=own, control_block=contacts().control_block)
    assert subscriber.hear(sent)[0] == 0
    assert subscriber.hear(sent[:11] + b"\x99" + sent[12:]) == (RECEIVE, "")


def test_a_frame_s_life_counts_from_its_arrival_and_not_from_its_reading():
    near, far = socket.socketpair(type=socket.SOCK_DGRAM)
    subscriber = Subscriber()
    with near, far:
        lib.rr_goose_subscriber_attach(subscriber.state, near.fileno())
        far.send(frame(ON, ttl=10))
        time.sleep(0.02)
        inputs, cause = subscriber.hear()
    assert (inputs, "time to live" in cause) == (0, True)


def test_every_real_publisher_is_followed_as_tshark_reads_it(shared, peer_tool):
    path = shared / "captures/GOOSE_only.pcap"
    capture, at, frames = path.read_bytes(), 24, []
    while at < len(capture):
        (size,) = struct.unpack_from("<I", capture, at + 8)
        frames.append(capture[at + 16 : at + 16 + size])
        at += 16 + size
    command = [peer_tool("tshark"), "-r", path, "-T", "fields", "-eframe.time_delta"]
    fields = subprocess.check_output([*command, "-egoose.gocbRef", "-egoose.boolean"], text=True)
    rows = [line.split("\t") for line in fields.splitlines()]
    names = {name for _, name, booleans in rows if booleans}
    keys = {"accept": ["questionable"]}  # as several mark their first entry
    subscribers = {
        name: Subscriber(control_block=name, entries={"RECEIVE": 1 + ("KL3" in name)}, **keys)
        for name in names  # that one begins with a structure that holds an integer
    }
    states = []
    for data, (gap_s, name, booleans) in zip(frames, rows, strict=True):
        heard = {n: each.hear(data, after_ms=float(gap_s) * 1e3) for n, each in subscribers.items()}
        if booleans:
            states.append(booleans.split(",")[0] in ("1", "True"))
            assert heard[name] == (RECEIVE * states[-1], ""), name
    assert len(names) >= 10
    assert set(states) == {False, True}
    assert [each.state.outages for each in subscribers.values()] == [0] * len(names)


def test_on_a_cable_an_input_comes_and_goes_with_the_carrier(veth):
    with closing(Bus()) as bus:
        links = input_links(Inputs(goose=TABLE), bus)
        lib.rr_bus_set_inputs(bus.handle, 1)  # as the Modbus poller does

        def state():
            links[0].check()
            lib.rr_bus_send(bus.handle)
            return lib.rr_bus_inputs(bus.handle), lib.rr_bus_link_faults(bus.handle)

        with driving(links), raw_socket("", veth[1]) as far:
            far.send(frame(ON, name="\x1b[2J"))
            until(
                lambda: state() == (1, 1) and "Heard: '\\x1b[2J', APPID 0x0003" in links[0].note()
            )
            far.send(frame(ON, ttl=200_000, tag=b"\x81\0\x80\5"))
            until(lambda: state() == (1 | RECEIVE, 0))
            subprocess.run(["ip", "link", "set", veth[1], "down"], check=True)
            until(lambda: state() == (1, 1))
    assert "unplugged" in links[0].note()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"control_block": None}, "give control_block or appid"),
        ({"control_block": "é"}, "printable ASCII"),
        ({"entries": {"RECIEVE": 1}}, "RECEIVE"),
        ({"entries": {"RECEIVE": 0}}, "entries.RECEIVE: 0 is no place"),
        ({"entries": {"RECEIVE": True}}, "no place"),
        ({"entries": {"RECEIVE": [1] * 5}}, "no place"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        load_settings("sim-fault", {"inputs.goose": TABLE | keys})


def test_the_source_does_not_invert_what_goose_brings():
    assert Inputs(invert=["RECEIVE", "BREAKER_OPEN"], goose=TABLE).source_inversion == 1
