"""The tick's half of the source and the contacts, on a socket pair and a made-up clock."""

import socket
from contextlib import closing

import numpy as np
import pytest

from hil_tests.links.bridge import frames
from hil_tests.two_source import rises
from relay_rt import Relay
from relay_rt._kernels import ffi, lib
from relay_rt.runs.settings import load_settings
from relay_rt.tick.bus import Bus

FRAME_NS = 500_000
MS = 1_000_000


def load_codes(first, count=10):
    """230 kV and 1 kA peak at unity power factor, on the shipped scales."""
    angle = 2 * np.pi * (60 * (first + np.arange(count))[:, None] / 20000 - np.arange(8) / 3)
    volts = np.array([187.8 * 5 / 200] * 3 + [1 * 5 / 10] * 3 + [0, 0])
    return np.round(volts * np.cos(angle) * 3276.8)


class Host:
    def __init__(self, **source):
        self.settings = load_settings("rtds-bridge", {f"source.{k}": v for k, v in source.items()})
        self.source = self.settings.source.build(self.settings.line, False)
        self.near, self.far = socket.socketpair()
        self.far.setblocking(False)
        self.link = self.source._port.link
        self.link.fd = self.near.fileno()
        self.now_ns = 10**9
        self.values, self.vs, self.inputs = [], [], []

    def tick(self, data=b""):
        self.far.sendall(data)
        self.now_ns += FRAME_NS
        batch, count = ffi.new("rr_sample[]", 64), 64
        while count == 64:
            tick = ffi.new("rr_tick *", {"now_ns": self.now_ns})
            count = self.source.handle.poll(self.source.handle, tick, batch)
            self.values += [list(sample.values)[:6] for sample in batch[0:count]]
            self.vs += [sample.values[6] for sample in batch[0:count]]
            self.inputs += [sample.inputs for sample in batch[0:count]]


def test_codes_become_primary_values_and_pins_become_inputs():
    channels = {"va": 8, "vb": 2, "vc": 3, "ia": 4, "ib": 5, "ic": 1}
    inputs = {"FAULT": 1, "RESET": 3}
    host = Host(channels=channels, invert=["ib"], offset={"vb": 1.25}, inputs=inputs)
    codes = [[-32768, 8192, 0, 4096, 4096, 32767, 0, 16384]] * 3
    for byte in frames.samples(5, codes, pins=[1, 2, 5]):  # however the port cuts it up
        host.tick(bytes([byte]))
    assert host.values == [[200e3, 50e3, 0, 2500, -2500, -20e3]] * 3
    assert host.inputs == [lib.RR_IN_FAULT, 0, lib.RR_IN_FAULT | lib.RR_IN_RESET]
    clipped = host.source.report()["clipped"]
    assert {name: count for name, count in clipped.items() if count} == {"ic": 3}
    assert "Clipped: ic." in host.source.notes()[1]


def sound(k, shift=0, **options):
    return frames.samples(10 * k + shift, load_codes(10 * k), **options)


def spoiled(k, **options):
    return frames.samples(10 * k, load_codes(10 * k) * ([0.1] * 3 + [15] * 5), **options)


def during(length, make):
    return lambda k: make(k) if 300 <= k < 300 + length else sound(k)


# What is sent in place of frame k; the counter that shows it; whether the relay is inhibited.
MISHAPS = {
    "lost": (during(1, lambda k: b""), "lost_frames", False),
    "many-lost": (during(20, lambda k: b""), "lost_frames", True),
    "repeated": (during(50, lambda k: sound(k) * 2), "late_frames", False),
    "reordered": (during(2, lambda k: sound(601 - k)), "late_frames", False),
    "short": (during(1, lambda k: sound(k)[:90]), "bad_frames", None),
    "no-rows": (during(1, lambda k: frames.samples(0, np.zeros((0, 8)))), "bad_frames", False),
    "too-long": (during(1, lambda k: frames.samples(0, load_codes(0, 11))), "bad_frames", False),
    "garbage": (during(80, lambda k: np.random.default_rng(k).bytes(187)), "bad_frames", True),
    "other-version": (during(80, lambda k: spoiled(k, version=2)), "bad_frames", True),
    "other-rate": (during(80, lambda k: spoiled(k, rate_hz=2000)), "bad_frames", True),
    "converter": (during(80, lambda k: spoiled(k, status=(0, 2, 0))), "adc_fault_frames", True),
    "silence": (during(200, lambda k: b""), "silences", True),
    "restart": (lambda k: sound(k, -3000 if k >= 300 else 0), "restarts", True),
    "wrap": (lambda k: sound(k, -3005), None, False),
}


@pytest.mark.parametrize("name", MISHAPS)
def test_a_mishap_is_counted_never_trips_and_passes(name):
    make, counter, inhibits = MISHAPS[name]
    host = Host()
    for k in range(900):
        host.tick(make(k))
    report = host.source.report()
    if counter:
        assert report[counter] > 0
    else:
        assert not any(report[key] for key in ("lost_frames", "late_frames", "bad_frames"))
    values = np.array(host.values, np.float32)
    assert len(values) == 9000  # the sample count kept time
    true = load_codes(0, 9000)[:, :6] / 3276.8 * ([40e3] * 3 + [2e3] * 3)
    given = np.isfinite(values)
    assert np.allclose(values[given], true[given])
    assert given[-3000:].all()
    result = Relay(host.settings, 20000).process(values)
    assert {event.signal for event in result.events} <= {"ALARM"}
    assert not result.events or not result.events[-1].on
    if inhibits is not None:
        assert any(t > 0.1 for t in rises(result, "ALARM")) == inhibits


class Contacts(Host):
    """With a bridge that obeys at once, for as long as it is plugged in."""

    def __init__(self):
        super().__init__()
        self.state = state = ffi.new("rr_bridge_sender *")
        lib.rr_bridge_sender_init(state, self.link, 100)
        state.signal_of_contact[2] = state.commands = lib.RR_TRIP
        state.hold_ns, state.stale_ns = 20 * MS, 250 * MS
        self.status, self.count = (0, 0, 0), 0

    def run(self, ms, signals=0, hears=True, speaks=True):
        """The contacts of each command that the bridge heard."""
        heard = []
        for _ in range(round(2 * ms)):
            self.count += 1
            self.tick(sound(self.count, status=self.status) if speaks else b"")
            sender = ffi.addressof(self.state, "sender")
            self.healthy = sender.send(sender, signals, self.now_ns)
            try:
                commands = frames.read_commands(self.far.recv(4096))
            except BlockingIOError:
                continue
            for seen, watchdog_ms, contacts, sequence in commands if hears else ():
                assert (seen, watchdog_ms) == (10 * self.count + 9, 100)
                self.status = (contacts, frames.HEARD, sequence)
                heard.append(contacts)
        return heard


def test_nothing_is_written_to_a_port_that_is_no_bridge():
    contacts = Contacts()
    assert contacts.run(50, lib.RR_TRIP, speaks=False) == []
    assert not contacts.healthy


def test_a_brief_trip_survives_a_lost_command_and_is_held():
    contacts = Contacts()
    assert contacts.run(100) == [0] * 10
    contacts.run(0.5, lib.RR_TRIP, hears=False)
    assert set(contacts.run(30)) == {0b100}
    assert contacts.run(1) == [0]
    assert contacts.healthy


def test_a_trip_that_ended_during_an_outage_is_never_delivered():
    contacts = Contacts()
    contacts.run(20)
    contacts.run(110, hears=False, speaks=False)
    assert not contacts.healthy
    contacts.run(50, lib.RR_TRIP, hears=False, speaks=False)
    assert set(contacts.run(50)) == {0}
    assert (contacts.healthy, contacts.state.outages, contacts.state.stale_commands) == (True, 1, 1)


def test_a_bridge_that_streams_but_does_not_obey_is_unreachable():
    contacts = Contacts()
    contacts.run(20)
    contacts.status = (0, 0, contacts.status[2])
    contacts.run(110, hears=False)
    assert not contacts.healthy


def test_an_inverted_contact_is_closed_while_its_signal_is_off():
    table = {"kind": "bridge", "outputs": {"HEALTHY": 1, "TRIP": 3}, "invert": ["TRIP"]}
    contacts = Contacts()
    with closing(Bus()) as bus:
        contacts.state = (
            load_settings("rtds-bridge", {"contacts": [table]}).contacts[0].build(bus)._state
        )
    contacts.state.link, contacts.state.reads_link = contacts.link, False
    assert set(contacts.run(150)) == {0b100}
    assert set(contacts.run(150, lib.RR_TRIP | lib.RR_HEALTHY)) == {0b001}
    assert contacts.healthy


def test_a_spare_input_gives_vs_and_pins_give_the_far_end():
    channels = dict(
        zip(("va", "vb", "vc", "ia", "ib", "ic", "vs"), (1, 2, 3, 4, 5, 6, 8), strict=True)
    )
    inputs = {"RECEIVE": 1, "TRANSFER_TRIP": 4}
    host = Host(channels=channels, invert=["vs"], offset={"vs": 1.25}, inputs=inputs)
    host.tick(frames.samples(0, [[0] * 7 + [8192], [0] * 7 + [-32768]], pins=[1, 8]))
    assert host.source.has_vs
    assert host.vs == [-50e3, 450e3]
    assert host.inputs == [16, 256]
    assert host.source.report()["clipped"]["vs"] == 1


def scheme_contacts():
    outputs = {"SEND": 1, "CLOSE": 2, "LOCKOUT": 3, "SEND_C": 4}
    (table,) = load_settings(
        "rtds-bridge", {"contacts": [{"kind": "bridge", "outputs": outputs}]}
    ).contacts
    contacts = Contacts()
    with closing(Bus()) as bus:
        contacts.state = table.build(bus)._state
    contacts.state.link, contacts.state.reads_link = contacts.link, False
    contacts.run(20)
    return contacts


def test_the_schemes_signals_fit_version_1_of_the_protocol():
    contacts = scheme_contacts()
    for place, word in enumerate((lib.RR_SEND, lib.RR_CLOSE, lib.RR_LOCKOUT, lib.RR_SEND_C)):
        assert set(contacts.run(15, word)) == {1 << place}
    assert contacts.state.stale_commands == 0


@pytest.mark.parametrize("deaf_ms", [0, 110])
def test_a_close_or_send_that_was_missed_is_not_made_up_and_the_close_is_counted(deaf_ms):
    contacts = scheme_contacts()
    contacts.run(deaf_ms, hears=False, speaks=False)
    contacts.run(20, lib.RR_CLOSE | lib.RR_SEND, hears=False, speaks=False)
    assert set(contacts.run(300)) == {0}
    assert contacts.state.stale_commands == 1
