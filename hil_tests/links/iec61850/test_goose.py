"""GOOSE frames: ours as tshark reads them, and real ones as we do."""

import signal
import socket
import struct
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from queue import SimpleQueue
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relay_rt._kernels import ffi, lib
from relay_rt.links.iec61850.goose import GooseContacts
from relay_rt.links.iec61850.goose_far_side import decode, signals_in, subscribing
from relay_rt.links.iec61850.icd import icd_bytes
from relay_rt.links.sockets import raw_socket
from relay_rt.tick.bus import Bus
from relay_rt.tick.outputs import OUTPUT_BITS

TRIP, BLOCK, Z1 = (OUTPUT_BITS[name] for name in ("TRIP", "BLOCK", "Z1"))
GOOSE = 0x88B8
MS = 10**6


def table(**keys):
    usual = {"kind": "goose", "interface": "relay0", "signals": ["BLOCK", "TRIP"]}
    return GooseContacts.model_validate(usual | keys)


def trip_in(message, contacts):
    return signals_in(message, contacts).get("TRIP")


class Publisher:
    """The shipped sender, on the test's clock and a socket pair."""

    def __init__(self, **keys):
        self.state, self.frames = table(**keys).sender(bytes.fromhex("020000000001")), []

    def send(self, signals, *times_ms):
        """Returns the times at which frames left."""
        near, far = socket.socketpair(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self.state.socket, sender, left_ms = near.fileno(), ffi.addressof(self.state, "sender"), []
        with near, far:
            for ms in times_ms:
                assert sender.send(sender, signals, ms * MS)
                with suppress(BlockingIOError):
                    self.frames.append(far.recv(2000))
                    left_ms.append(ms)
        return left_ms


def frame_of(signals, /, **keys):
    publisher = Publisher(**keys)
    publisher.send(signals, 0)
    return publisher.frames[0]


def waiting(link):
    frames = []
    with suppress(BlockingIOError):
        while True:
            frames.append(link.recv(2000, socket.MSG_DONTWAIT))
    return frames


@pytest.fixture
def tshark(peer_tool):
    """Each frame as a dict from tshark's field names to the elements that hold them."""

    def read(frames):
        capture = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
        capture += b"".join(struct.pack("<4I", 0, 0, len(f), len(f)) + f for f in frames)
        command = [peer_tool("tshark"), "-r", "-", "-T", "pdml"]
        pdml = subprocess.run(command, input=capture, capture_output=True, check=True).stdout
        packets = []
        for packet in ElementTree.fromstring(pdml):
            packets.append(fields := {})
            for field in packet.iter():
                fields.setdefault(field.get("name", "").removeprefix("goose."), []).append(field)
            assert not [name for name in fields if name.startswith("_ws")]  # malformed, or expert
        assert len(packets) == len(frames)
        return packets

    return read


def shown(packet, name):
    texts = [field.get("show") for field in packet.get(name, [])]
    return " ".join({"True": "1", "False": "0"}.get(text, text) for text in texts)


def utc_s(packet):
    clock, fraction = shown(packet, "t").removesuffix(" UTC").split(".")
    whole = datetime.strptime(clock, "%b %d, %Y %H:%M:%S").replace(tzinfo=UTC)
    return whole.timestamp() + float(f"0.{fraction}")


def test_tshark_reads_what_we_send(tshark):
    plain, began_s = Publisher(), time.time()
    plain.send(0, 0, 4)
    plain.send(TRIP, 5)
    keys = {
        "ied_name": "L" * 28,
        "signals": list(OUTPUT_BITS),
        "appid": 0x3FFE,
        "conf_rev": 2**31 - 1,
    }
    full = Publisher(**keys, vlan_id=0x123, vlan_priority=6, destination="01-0c-cd-01-01-ff")
    full.state.stamp.state_number = 127
    full.send(Z1, 0)
    packets = tshark([*plain.frames, *full.frames, frame_of(BLOCK, quality=False)])
    usual = {
        "eth.dst": "01:0c:cd:01:00:01",
        "eth.src": "02:00:00:00:00:01",
        "vlan.id": "",
        "appid": "0x0001",
        "gocbRef": "RelayRTPROT/LLN0$GO$Contacts",
        "datSet": "RelayRTPROT/LLN0$Signals",
        "goID": "RelayRT",
        "confRev": "1",
        "simulation": "0",
        "ndsCom": "0",
        "numDatSetEntries": "4",
        "bit_string": "00:00 00:00",
        "length": str(len(plain.frames[0]) - 14),
    }
    expected = [
        usual | {"stNum": "1", "sqNum": "0", "timeAllowedtoLive": "16", "boolean": "0 0"},
        usual | {"stNum": "1", "sqNum": "1", "timeAllowedtoLive": "32", "boolean": "0 0"},
        usual | {"stNum": "2", "sqNum": "0", "timeAllowedtoLive": "16", "boolean": "0 1"},
        {"eth.dst": "01:0c:cd:01:01:ff", "vlan.id": "291", "vlan.priority": "6", "appid": "0x3ffe"}
        | {
            "stNum": "128",
            "confRev": str(2**31 - 1),
            "boolean": "1" + " 0" * (len(OUTPUT_BITS) - 1),
        },
        {"numDatSetEntries": "2", "boolean": "1 0", "bit_string": ""},
    ]
    for packet, fields in zip(packets, expected, strict=True):
        assert {name: shown(packet, name) for name in fields} == fields
    first, repeat, change = map(utc_s, packets[:3])
    assert began_s - 1e-6 <= first == repeat < change <= time.time()


def test_we_read_real_traffic_as_tshark_does(shared, tshark):
    capture, at, frames = (shared / "captures/GOOSE_only.pcap").read_bytes(), 24, []
    while at < len(capture):
        (size,) = struct.unpack_from("<I", capture, at + 8)
        frames.append(capture[at + 16 : at + 16 + size])
        at += 16 + size
    assert len(frames) == 827
    kinds = {0x83: "boolean", 0x84: "bit_string", 0x85: "integer", 0x91: "utc_time"}

    def items(data, depth):
        for entry in data.findall("field[@name='goose.Data']"):
            value = entry[-1]
            kind = value.get("name").removeprefix("goose.")
            yield depth, kind, "" if kind == "structure" else value.get("value")
            yield from items(value, depth + 1)

    for frame, packet in zip(frames, tshark(frames), strict=True):
        message = decode(frame)
        ours = {
            "eth.dst": message.destination.hex(":"),
            "appid": f"0x{message.appid:04x}",
            "gocbRef": message.control_block,
            "datSet": message.data_set,
            "goID": message.go_id,
            "timeAllowedtoLive": str(message.time_to_live_ms),
            "stNum": str(message.state_number),
            "sqNum": str(message.sequence_number),
            "confRev": str(message.conf_rev),
            "simulation": str(int(message.simulated)),
            "ndsCom": str(int(message.needs_commissioning)),
            "numDatSetEntries": str(sum(depth == 0 for depth, *_ in message.items)),
        }
        assert ours == {name: shown(packet, name) for name in ours}
        assert message.utc_ns / 1e9 == pytest.approx(utc_s(packet), abs=1e-6, rel=0)
        # tshark leaves out a bit string's first byte, the count of unused bits.
        assert list(items(packet["allData"][0], 0)) == [
            (depth, "structure", "")
            if tag == 0xA2
            else (depth, kinds[tag], data[tag == 0x84 :].hex())
            for depth, tag, data in message.items
        ]


def test_gaps_double_and_a_change_starts_them_again():
    publisher = Publisher(repeat_s=0.1)
    left_ms = publisher.send(0, *range(330))
    assert left_ms == [0, 4, 12, 28, 60, 124, 224, 324]
    assert publisher.send(Z1, 330) == []  # it is not in the data set
    assert publisher.send(TRIP, *range(331, 345)) == [331, 335, 343]
    messages = [decode(frame) for frame in publisher.frames]
    numbers = [(message.state_number, message.sequence_number) for message in messages]
    assert numbers == [(1, n) for n in range(8)] + [(2, n) for n in range(3)]
    for message, sent_ms, second_next_ms in zip(messages, left_ms, left_ms[2:], strict=False):
        assert sent_ms + message.time_to_live_ms > second_next_ms


def test_both_numbers_wrap_to_one():
    publisher = Publisher()
    publisher.send(0, 0)
    publisher.state.stamp.state_number = publisher.state.stamp.sequence_number = 2**32 - 1
    publisher.send(0, 100, 200)
    publisher.send(TRIP, 201)
    numbers = [(m.state_number, m.sequence_number) for m in map(decode, publisher.frames[1:])]
    assert numbers == [(2**32 - 1, 2**32 - 1), (2**32 - 1, 1), (1, 0)]


@given(st.binary(max_size=20), st.none() | st.integers(0, 4094), st.integers(1, 140))
def test_a_trailer_changes_nothing_and_a_cut_frame_is_refused(trailer, vlan_id, cut):
    frame = frame_of(TRIP, vlan_id=vlan_id)
    assert trip_in(decode(frame + trailer), table()) is True
    assert decode(frame[:-cut]) is None


@pytest.mark.parametrize(
    "other",
    [{"ied_name": "B"}, {"appid": 2}, {"conf_rev": 2}, {"destination": "01:0C:CD:01:00:02"}],
)
def test_another_publisher_s_trip_is_ignored(other):
    assert trip_in(decode(frame_of(TRIP, **other)), table()) is None


@pytest.mark.parametrize("flag", [b"\x87\x01", b"\x89\x01"])
def test_a_simulated_or_uncommissioned_trip_is_ignored(flag):
    before, _, after = frame_of(TRIP).rpartition(flag + b"\x00")
    assert trip_in(decode(before + flag + b"\x01" + after), table()) is None


def test_the_stand_in_drops_a_trip_that_has_expired(veth):
    states = SimpleQueue()
    with subscribing(table(interface=veth[1]), states.put), raw_socket("", veth[0]) as link:
        link.send(frame_of(TRIP))
        assert [states.get(timeout=30)["TRIP"] for _ in range(2)] == [True, False]


@pytest.mark.parametrize("end", [0, 1])
def test_a_dead_link_is_a_fault_and_an_old_trip_does_not_outlive_it(veth, end):
    bus = Bus()
    link = table().build(bus)

    def until_fault_is(faulty, state):
        subprocess.run(["ip", "link", "set", veth[end], state], check=True)
        deadline_s = time.monotonic() + 30
        while lib.rr_bus_link_faults(bus.handle) != faulty:
            assert time.monotonic() < deadline_s
            link.check()
            lib.rr_bus_send(bus.handle)
            time.sleep(0.001)

    with raw_socket("", veth[1], GOOSE) as far:
        until_fault_is(True, "down")
        lib.rr_bus_publish(bus.handle, TRIP)
        lib.rr_bus_publish(bus.handle, BLOCK)
        until_fault_is(False, "up")
        link.stop()
        link.wait_stopped()
        far.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)  # clears the news of its going down
        assert {trip_in(decode(frame), table()) for frame in waiting(far)} == {False}
    assert link.report().items() >= {"outages": 1, "released": True}.items()


def test_pulse(veth, cli):
    with raw_socket("", veth[1], GOOSE) as far:
        done = cli("pulse", "sim-61850-fault", "TRIP", "--seconds=0.1")
        messages = [decode(frame) for frame in waiting(far)]
    assert done.returncode == 0, done.stderr
    states = {(m.state_number, trip_in(m, table(signals=["TRIP"]))) for m in messages}
    assert states == {(1, False), (2, True), (3, False)}


@pytest.mark.usefixtures("cli")
def test_a_run_that_is_stopped_in_a_trip_releases_it(veth):
    contacts = f'contacts=[{{kind="goose", interface="{veth[0]}", signals=["BLOCK", "TRIP"]}}]'
    command = [sys.executable, "-m", "relay_rt", "run", "smib-fault", "--seconds=60", "--json"]
    command += [f"--set={contacts}", "--set=trip.min_pulse_s=10"]
    with raw_socket("", veth[1], GOOSE) as far, subprocess.Popen(command) as relay:
        try:
            far.settimeout(60)
            while not trip_in(decode(far.recv(2000)), table()):
                pass
        finally:
            relay.send_signal(signal.SIGTERM)
        relay.wait(60)
        far.settimeout(None)
        assert [trip_in(decode(frame), table()) for frame in waiting(far)[-4:]] == [False] * 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"signals": ["TRP"]}, "did you mean TRIP"),
        ({"signals": ["TRIP", "TRIP"]}, "twice"),
        ({"ied_name": "1<a>"}, "no IED name"),
        ({"repeat_s": 0.002}, "below first_repeat_s"),
    ],
)
def test_bad_settings(keys, message):
    with pytest.raises(ValueError, match=message):
        table(**keys)


def test_the_icd_file_describes_the_frames(cli, tmp_path):
    keys = {"ied_name": "Bay7", "appid": 0x2A, "vlan_id": 0x1B, "conf_rev": 9}
    options = [f"--set=contacts.1.{key}={value}" for key, value in keys.items()]
    options.append('--set=contacts.1.signals=["BLOCK", "TRIP"]')
    assert cli("icd", "rtds-61850", *options, cwd=tmp_path).returncode == 0
    again = cli("icd", "rtds-61850", *options, cwd=tmp_path)
    assert (again.returncode, "left alone" in again.stderr) == (2, True)

    root, message = ElementTree.parse(tmp_path / "Bay7.icd"), decode(frame_of(TRIP, **keys))
    block = root.find(".//{*}GSEControl").attrib
    node = root.find("{*}IED").get("name") + root.find(".//{*}LDevice").get("inst") + "/LLN0"
    assert message.control_block == f"{node}$GO${block['name']}"
    assert message.data_set == f"{node}${root.find('.//{*}DataSet').get('name')}"
    assert (message.go_id, message.conf_rev) == (block["appID"], int(block["confRev"]))
    address = {p.get("type"): p.text for p in root.findall(".//{*}P")}
    assert address == {
        "MAC-Address": message.destination.hex("-").upper(),
        "APPID": "002A",
        "VLAN-ID": "01B",
        "VLAN-PRIORITY": "4",
    }
    signals = {doi.get("name"): doi.get("desc") for doi in root.findall(".//{*}DOI")}
    entries = [(signals[e.get("doName")], e.get("daName")) for e in root.findall(".//{*}FCDA")]
    assert len(entries) == len(message.items)
    assert message.items[entries.index(("TRIP", "stVal"))] == (0, 0x83, b"\1")
    types = {each.get("id") for each in root.find("{*}DataTypeTemplates")}
    assert {each.get("lnType") for each in root.findall(".//*[@lnType]")} <= types
    assert {each.get("type") for each in root.findall("{*}DataTypeTemplates//*[@type]")} <= types


def test_the_icd_file_has_whole_milliseconds():
    root = ElementTree.fromstring(icd_bytes(table(first_repeat_s=0.0027, repeat_s=0.1234)))
    assert [root.find(f".//{{*}}{tag}").text for tag in ("MinTime", "MaxTime")] == ["3", "123"]


def test_a_receiver_lifts_the_card_s_vlan_filter_while_it_is_open(veth):
    def shown():
        return subprocess.check_output(["ip", "-d", "link", "show", veth[0]], text=True)

    with raw_socket("source.interface", veth[0], GOOSE):
        assert "promiscuity 1" in shown()
    assert "promiscuity 0" in shown()


def test_an_inverted_entry_is_true_while_its_signal_is_off():
    keys = {"signals": ["TRIP", "HEALTHY"], "invert": ["TRIP"], "quality": False}
    for word, sent in ((0, [True, False]), (TRIP | lib.RR_HEALTHY, [False, True])):
        message = decode(frame_of(word, **keys))
        assert [any(content) for *_, content in message.items] == sent
        assert trip_in(message, table(**keys)) == bool(word)
    assert b'desc="not TRIP"' in icd_bytes(table(**keys))


def test_a_trip_that_never_left_is_counted():
    state = table().sender(bytes(6))  # with no socket
    for ms, word in enumerate((BLOCK, TRIP, TRIP, 0)):
        assert not lib.rr_goose_sender_put(state, word, ms * MS)
    assert state.dropped.count == 1
