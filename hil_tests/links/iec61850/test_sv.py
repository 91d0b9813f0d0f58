"""The sv source, polled by a made-up clock; and the stand-in's frames, as tshark reads them."""

import select
import socket
from contextlib import closing, contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hil_tests import two_source
from hil_tests.links.iec61850 import made_sv
from hil_tests.links.iec61850.made_sv import asdu, balanced, frame, le_counts, stream
from hil_tests.links.skt.skt_rig import Rig
from relay_rt.base.errors import InputError
from relay_rt.links.iec61850.sv_far_side import SvEncoder, SvFeed
from relay_rt.links.sockets import raw_socket
from relay_rt.runs.settings import load_settings
from relay_rt.runs.stand_in.sampler import Sampler
from relay_rt.simulator.plant import Simulator

SAMPLES = balanced(96)
ROW = le_counts(SAMPLES)[0]
OTHER_MAC = bytes.fromhex("020000000002")


def table(**keys):
    source = {"kind": "sv", "interface": "relay0", "sv_id": "MU01", "rate_hz": 4800} | keys
    source = {key: value for key, value in source.items() if value is not None}
    return load_settings(two_source.settings() | {"source": source}).source


class SvRig(Rig):
    @property
    def socket(self):
        return self.source.state.socket

    @property
    def notes(self):
        return "\n".join(self.source.notes())


@contextmanager
def opened(waiting=(), **keys):
    rig = SvRig(table(**keys).build(None, False))
    near, rig.card = socket.socketpair(type=socket.SOCK_DGRAM)
    with near, rig.card:
        for data in waiting:
            rig.card.send(data)
        rig.source.attach(near)
        rig.poll(0)
        yield rig


def frames(samples=SAMPLES, **options):
    return [data for _, data in stream(samples, **options)]


@pytest.mark.parametrize("per_frame", [1, 2, 6, 8])
def test_samples_come_in_order_across_the_wrap(per_frame):
    with opened() as rig:
        rig.send(*frames(first=4790, per_frame=per_frame))
    assert_allclose(rig.samples, SAMPLES, atol=0.02)
    assert not rig.counters


def test_tags_trailers_long_lengths_and_optional_fields():
    with opened() as rig:
        rig.send(
            frame(asdu(0, ROW), tags=b"\x81\0\x80\1"),
            frame(asdu(1, ROW), tags=b"\x88\xa8\0\5\x81\0\x80\1"),
            frame(asdu(2, ROW), trailer=b"\0\1\xa0\x72\x88\xfb"),
            frame(asdu(3, ROW, optional=True)),
        )
    assert_allclose(rig.samples, SAMPLES[[0] * 4], atol=0.02)


def test_gaps_keep_time_and_repeats_are_dropped():
    sent = frames(first=4790, per_frame=2)
    with opened() as rig:
        rig.send(*sent[:4], *sent[7:20], sent[19], *sent[20:])
    expected = SAMPLES.copy()
    expected[8:14] = np.nan
    assert_allclose(rig.samples, expected, atol=0.02)
    assert rig.counters == {"lost": 3, "late": 1}


def test_a_whole_turn_of_the_counter_is_a_gap_too():
    with opened() as rig:
        rig.send(frame(asdu(0, ROW)))
        rig.poll(1)
        rig.send(frame(asdu(1, ROW)))
    assert np.isnan(rig.samples[:, 0]).sum() == pytest.approx(4800, abs=1)


def test_every_cut_of_a_frame_is_bad():
    whole = frame(asdu(0, ROW))
    with opened() as rig:
        rig.send(
            *(whole[:size] for size in range(14, len(whole))), frame(asdu(0, ROW), asdu(2, ROW))
        )
    assert not len(rig.samples)
    assert rig.counters == {"bad": len(whole) - 13}


@pytest.mark.parametrize(
    ("accept", "usable"),
    [
        ([], {0, 0x2000, 0x400}),
        (["test"], {0, 0x2000, 0x400, 0x800}),
        (["questionable"], {0, 0x2000, 0x400, 3}),
    ],
)
def test_quality(accept, usable):
    qualities = [0, 1, 2, 3, 0x400, 0x800, 0x801, 0x2000, 0x2001]
    with opened(accept=accept) as rig:
        # The neutrals are not used, so their quality is of no account.
        rig.send(*(frame(asdu(k, ROW, {5: q, 3: 1, 7: 1})) for k, q in enumerate(qualities)))
    assert np.isfinite(rig.samples).all(axis=1).tolist() == [q in usable for q in qualities]
    assert rig.source.report()["invalid_samples"] == len(qualities) - len(usable)


@pytest.mark.parametrize(
    ("keys", "other"),
    [
        ({}, {"sv_id": b"MU011"}),
        ({"sv_id": None, "appid": 0x4000}, {"appid": 0x4001}),
        ({"publisher": "02-00-00-00-00-01"}, {"publisher": OTHER_MAC}),
        ({}, {"simulated": True}),
    ],
)
def test_a_second_stream_changes_nothing(keys, other):
    pairs = zip(frames(SAMPLES * 0.1, first=1, **other), frames(), strict=True)
    with opened(**keys) as rig:
        rig.send(*(data for pair in pairs for data in pair))
    assert_allclose(rig.samples, SAMPLES, atol=0.02)
    assert not rig.counters
    assert len(rig.source.report()["streams_seen"]) == 2


def test_a_namesake_never_takes_over():
    with opened() as rig:
        rig.send(*frames())
        rig.poll(2)
        rig.send(*frames(first=96, publisher=OTHER_MAC))
    assert np.isnan(rig.samples[96:]).all()
    assert "ignored" in rig.notes


def test_namesakes_at_the_start_are_refused():
    both = [frame(asdu(0, ROW)), frame(asdu(0, ROW), appid=0x4007)]
    with pytest.raises(InputError, match=r"(?s)2 streams fit.*0x4000.*0x4007"), opened(both):
        pass


def test_the_streams_seen_are_listed_when_none_fits():
    with opened(sv_id=4001) as rig:
        assert "No stream came on relay0" in rig.notes
        rig.send(*(frame(asdu(0, ROW, sv_id=b"MU%d\n" % k)) for k in range(40)))
        assert r'svID "MU7\x0a", APPID 0x4000, from 02:00:00:00:00:01' in rig.notes
        rig.send(frame(asdu(0, ROW, sv_id=b"4001")))  # though the list is full
    assert len(rig.samples) == 1


def test_another_data_set_needs_its_positions():
    nine = frame(asdu(0, [1000, 2000, 3000, 0, 0, 0, 100, 200, 300]))
    with opened() as rig:
        rig.send(nine)
    assert not len(rig.samples)
    assert "has 9 channels" in rig.notes
    positions = {"ia": 1, "ib": 2, "ic": 3, "va": 7, "vb": 8, "vc": 9}
    with opened(positions=positions, invert=["ib"]) as rig:
        rig.send(nine, frame(asdu(1, ROW)))
    assert_allclose(rig.samples, [[1, 2, 3, 1, -2, 3]])


def test_a_wrong_rate_is_named_and_never_spliced():
    with opened(rate_hz=4000) as rig:
        rig.send(*(frame(asdu(count, ROW)) for count in (3999, 4000, 4799, 0)))
    assert np.isnan(rig.samples[:, 0]).sum() >= 8
    assert "smpCnt reached 4799" in rig.notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"interface": None}, "source.interface: missing"),
        ({"sv_id": None}, "give sv_id or appid"),
        ({"sv_id": "é"}, "printable ASCII"),
        ({"positions": {"va": 1}}, "a place of its own"),
        ({"timeout_s": 1}, "0.5 or less"),
    ],
)
def test_bad_settings(keys, message):
    with pytest.raises(InputError, match=message):
        table(**keys)


def test_the_stand_in_samples_between_the_simulators_steps():
    case = load_settings("sim-fault").sim
    steps = Simulator(case).run(0.05)
    for rate_hz, per_packet in ((4800, 1), (15_360, 8), (5000, 2)):
        sampler = Sampler(Simulator(case), rate_hz, per_packet)
        taken = np.concatenate([sampler.take()[1][0, :, :6] for _ in range(200 // per_packet)])
        t = np.arange(1, 201) / rate_hz - 50e-6
        expected = np.transpose([np.interp(t, steps.t, column) for column in steps.samples.T])
        assert_allclose(taken, expected, atol=0.1)


def test_tshark_reads_what_the_stand_in_sends(veth, peer_tool, tmp_path):
    cases = [
        {"samples_per_frame": 1},
        {"samples_per_frame": 2, "appid": 0x4123, "simulated": True},
        {"samples_per_frame": 8, "sv_id": "M" * 34, "publisher": "02:00:00:00:00:07"},
    ]
    heard = []
    with raw_socket("test", veth[0], 0x88BA) as link:
        link.settimeout(20)
        for keys in cases:
            with closing(SvFeed(table(interface=veth[1], **keys), 0)) as feed:
                feed.send(4801, SAMPLES[: feed.samples_per_packet], 0)
            heard.append(link.recv(2000))
    tagged = SvEncoder(table(), made_sv.PUBLISHER).encode(0, SAMPLES[:1])  # as it is on the wire
    path = made_sv.pcap(tmp_path / "sent.pcap", [(0, data) for data in [*heard, tagged]])
    names = (
        "appid length reserve1.s_bit noASDU svID smpCnt confRev smpSynch meas_value meas_quality"
    )
    fields = [f"sv.{name}" for name in names.split()]
    fields += ["eth.src", "eth.dst", "vlan.priority", "vlan.id", "_ws.malformed", "_ws.expert"]
    *rows, last = made_sv.tshark_fields(peer_tool("tshark"), path, *fields)
    assert not any(row["_ws.malformed"] or row["_ws.expert"] for row in [*rows, last])
    assert (last["vlan.priority"], last["vlan.id"], last["sv.smpCnt"]) == (["4"], ["0"], ["0"])
    assert rows[2]["eth.src"] == ["02:00:00:00:00:07"]
    for keys, row, data in zip(cases, rows, heard, strict=True):
        count = keys["samples_per_frame"]
        assert row["eth.dst"] == ["01:0c:cd:04:00:00"]
        assert int(row["sv.appid"][0], 0) == keys.get("appid", 0x4000)
        assert row["sv.length"] == [str(len(data) - 14)]
        assert (row["sv.reserve1.s_bit"][0] in ("1", "True")) == keys.get("simulated", False)
        assert row["sv.noASDU"] == [str(count)]
        assert row["sv.svID"] == [keys.get("sv_id", "MU01")] * count
        assert row["sv.smpCnt"] == [str(count + k) for k in range(count)]
        assert (row["sv.confRev"], row["sv.smpSynch"]) == (["1"] * count, ["0"] * count)
        assert_array_equal(
            np.array(row["sv.meas_value"], int), np.ravel(le_counts(SAMPLES[:count]))
        )
        assert [int(word, 0) for word in row["sv.meas_quality"]] == [0, 0, 0, 0x2000] * 2 * count


def test_on_a_raw_socket_with_a_vlan_and_a_second_stream(veth):
    rig = SvRig(table(interface=veth[0]).build(None, False))
    pairs = zip(frames(sv_id=b"MU02"), frames(tags=b"\x81\0\x80\x07"), strict=True)
    with rig.source.opened(), raw_socket("test", veth[1]) as rig.card:
        rig.card.send(frame(asdu(4000, ROW)))  # from before the first tick, so stale
        assert select.select([rig.socket], [], [], 20)[0]
        rig.poll(0)
        rig.send(*(data for pair in pairs for data in pair))
    assert_allclose(rig.samples, SAMPLES, atol=0.02)
    assert not rig.counters


def test_while_a_namesake_is_heard_nothing_is_believed_and_both_are_named():
    with opened() as rig:
        pairs = zip(frames(), frames(publisher=OTHER_MAC), strict=True)
        rig.send(*(data for pair in pairs for data in pair))
        trouble = rig.source.explain(rig.source.handle.trouble)
    assert np.isnan(rig.samples[2:]).all()
    assert all(word in trouble for word in ("two senders", "00:00:01", "00:00:02", "publisher"))


def test_vs_has_a_place_and_its_quality_costs_no_other_channel():
    positions = {"ia": 1, "ib": 2, "ic": 3, "va": 5, "vb": 6, "vc": 7, "vs": 8}
    row = [*ROW[:7], 1234500]
    with opened(positions=positions, invert=["vs"]) as rig:
        rig.send(frame(asdu(0, row)), frame(asdu(1, row, {7: 1})))
        sent = SvEncoder(table(positions=positions, invert=["vs"]), made_sv.PUBLISHER)
    assert_allclose(rig.samples, SAMPLES[[0, 0]], atol=0.02)
    assert_array_equal(rig.vs, [-12345, np.nan])
    assert rig.source.has_vs
    assert sent.encode(0, np.c_[SAMPLES[:1], -12345])[-8:-4] == (1234500).to_bytes(4)
    with pytest.raises(InputError, match="a place of its own"):
        table(positions=positions | {"vs": 7})
