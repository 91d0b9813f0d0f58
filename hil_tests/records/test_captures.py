"""Captures of Sampled Values: real ones against tshark, and made ones with every kind of mishap."""

import gzip
import json
import struct
import subprocess
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import relay_rt
from hil_tests import two_source
from hil_tests.links.iec61850 import made_sv
from hil_tests.links.iec61850.made_sv import asdu, balanced, frame, pcap, stream
from relay_rt.base.errors import InputError
from relay_rt.records import open_record

RELAY_ORDER = [4, 5, 6, 0, 1, 2]
LINE_230_KV = {
    "line": {
        "frequency_hz": 60,
        "voltage_kv": 230,
        "z1_ohm": {"r": 4.0, "x": 40.0},
        "z0_ohm": {"r": 30.0, "x": 116.0},
    },
    "zone1": {"reach_ohm": 32.2},
    "zone2": {"reach_ohm": 48.2, "delay_s": 0.3},
    "zone3": {"reach_ohm": 88.4, "delay_s": 1.5},
    "swing": {"method": "auto"},
}


def values(record, columns=RELAY_ORDER):
    return np.concatenate(list(record.values.analog(columns, [1] * len(columns))), dtype=float)


def assert_holds(record, samples, rate_hz=4800, kept=None):
    kept = np.arange(len(samples)) if kept is None else np.array(kept)
    assert_allclose(values(record), samples[kept], atol=0.02)
    assert_allclose(record.timeline.times_s(0, len(kept)), kept / rate_hz, atol=1e-9)


def test_real_traffic(shared, peer_tool):
    path = shared / "captures/SV_Normal_Traffic.cap"
    record = open_record(path)
    assert record.timeline.samples == 10_161
    assert record.timeline.duration_s == pytest.approx(10_160 / 4800)
    assert not record.warnings
    ours = values(record, range(8))
    rms = [197.743, 198.069, 197.809, 1.325, 133295.69, 133361.74, 133302.79, 549.30]
    # The neutral current is known to three decimals only.
    found = np.sqrt(np.mean(ours[:10_160] ** 2, axis=0))
    assert found == pytest.approx(rms, rel=1e-4, abs=5e-4)
    played = relay_rt.play(path, LINE_230_KV)
    assert not played.warnings
    assert not {"TRIP", "Z1", "Z2", "Z3"} & {event.signal for event in played.events}
    assert np.nanmedian(played.traces["v1_kv"]) > 100
    rows = made_sv.tshark_fields(peer_tool("tshark"), path, "sv.meas_value")
    theirs = np.array([row["sv.meas_value"] for row in rows], float) * np.repeat([1e-3, 1e-2], 4)
    assert_allclose(ours, theirs, rtol=1e-7)


def test_a_real_frame_with_invalid_voltages_and_a_trailer(shared, cli):
    path = shared / "captures/SV_pcapOne.pcap"
    (row,) = values(open_record(path), range(8))
    assert_allclose(row, [-1.030, 1.675, -0.842, -0.196, *[np.nan] * 4], rtol=1e-6)
    facts = json.loads(cli("info", path, "--json").stdout)
    assert "RSB4MU0101" in facts["device"]
    assert facts["warnings"][0].startswith("Va, Vb, Vc, Vn: marked invalid")


@pytest.mark.parametrize(
    ("rate_hz", "per_frame"), [(4000, 1), (4800, 1), (4800, 2), (12800, 8), (14400, 6), (15360, 8)]
)
@pytest.mark.parametrize("wraps", [False, True])
def test_each_profile_is_known_by_its_counter_or_its_clock(tmp_path, rate_hz, per_frame, wraps):
    samples = balanced(240, rate_hz)
    frames = stream(samples, rate_hz, rate_hz - 48 if wraps else 48, per_frame)
    jitter_s = np.random.default_rng(1).uniform(0, 1e-4, len(frames))
    frames = [(t + late_s, data) for (t, data), late_s in zip(frames, jitter_s, strict=True)]
    record = open_record(pcap(tmp_path / "a.pcap", frames))
    assert_holds(record, samples, rate_hz)
    assert not record.warnings


def test_a_counter_that_runs_to_65535(tmp_path):
    samples = balanced(200)
    frames = stream(samples, first=65_500, modulus=65_536)
    assert_holds(open_record(pcap(tmp_path / "a.pcap", frames)), samples)


def test_containers(tmp_path, peer_tool):
    samples = balanced(100)
    frames = stream(samples, tags=b"\x81\0\x80\1")
    cooked = [(t, b"\0\2\0\1\0\6" + data[6:12] + bytes(2) + data[12:]) for t, data in frames]
    cooked_2 = [
        (t, data[16:18] + bytes(10) + data[6:12] + bytes(2) + data[18:]) for t, data in frames
    ]
    paths = [
        pcap(tmp_path / "big.CAP", frames, ">"),
        pcap(tmp_path / "any.pcap", cooked, link_type=113),
        pcap(tmp_path / "any2.pcap", cooked_2, link_type=276),
    ]
    for kind, origin in (("pcapng", 0), ("nsecpcap", 0), ("pcapng", 4)):
        paths.append(tmp_path / f"{len(paths)}.pcapng")
        subprocess.run([peer_tool("editcap"), "-F", kind, paths[origin], paths[-1]], check=True)
    for path in paths:
        assert_holds(record := open_record(path), samples)
        assert str(record.start) == "2020-09-13 12:26:40", path
        assert record.device.endswith("02:00:00:00:00:01")


def test_lost_repeated_late_and_damaged_frames(tmp_path):
    samples = balanced(400)
    frames = stream(samples, first=4700)
    frames[300] = (frames[300][0], frames[300][1][:-1])
    frames[350] = (frames[350][0], frame(asdu(60_000, [1] * 8)))
    order = [*range(90), *range(110, 200), 199, 201, 200, *range(202, 400)]
    path = pcap(tmp_path / "a.pcap", [frames[k] for k in order])
    path.write_bytes(path.read_bytes()[:-10])
    record = open_record(path)
    assert_holds(record, samples, kept=sorted(set(order) - {200, 300, 350, 399}))
    told = " ".join(record.warnings)
    assert all(part in told for part in ("cut short", "1 frames", "3 samples are repeated"))


@pytest.mark.parametrize("pause", [1000, 3500, 4800, 12_000])
def test_a_pause_keeps_its_length_though_the_counter_goes_round(tmp_path, pause):
    later = stream(balanced(100), first=100 + pause)
    frames = stream(balanced(100)) + [(t + (100 + pause) / 4800, data) for t, data in later]
    record = open_record(pcap(tmp_path / "a.pcap", frames))
    assert record.timeline.duration_s * 4800 == pytest.approx(199 + pause, abs=1.01)


def test_a_stream_is_chosen_and_the_other_changes_nothing(tmp_path, cli):
    samples = balanced(100)
    other = stream(samples * 0.1, first=900, sv_id=b"\x1b[31m", appid=0x4002)
    path = pcap(tmp_path / "a.pcap", sorted(stream(samples, sv_id=b"4001") + other))
    done = cli("play", path)
    assert done.returncode == 2
    assert '1: svID "4001", APPID 0x4000' in done.stderr
    assert r'2: svID "\x1b[31m", APPID 0x4002' in done.stderr
    for wanted in ("4001", 4001, 1):
        assert_holds(open_record(path, stream=wanted), samples)
    assert_holds(open_record(path, stream=2), samples * 0.1)
    assert relay_rt.play(path, LINE_230_KV, {"record.stream": 4001}).samples == 100
    with pytest.raises(InputError, match=r"(?s)no stream 'MU'.*4001"):
        open_record(path, stream="MU")


@pytest.mark.parametrize(("quality", "trips"), [(made_sv.DERIVED, True), (1, False)])
def test_a_fault_trips_unless_its_values_are_invalid(tmp_path, quality, trips):
    samples = balanced(1440) * np.repeat([two_source.KV / 230, 0], 3)
    turn = 2 * np.pi * (np.arange(1440)[:, None] / 80 - np.arange(3) / 3)
    peak_v = samples[:, 0].max() / 2
    fault = np.c_[peak_v * np.cos(turn), (peak_v * np.exp(1j * turn) / (two_source.Z1 / 2)).real]
    samples[960:] = fault[960:]
    frames = [
        (k / 4800, frame(asdu(k, row, {4: quality * (k >= 960)})))
        for k, row in enumerate(made_sv.le_counts(samples))
    ]
    played = relay_rt.play(pcap(tmp_path / "a.pcap", frames), two_source.settings())
    assert [0.2 < t < 0.235 for t in two_source.rises(played, "TRIP")] == [True] * trips
    assert any(t > 0.2 for t in two_source.rises(played, "ALARM")) != trips


def test_another_data_set_is_never_guessed_at(tmp_path):
    frames = [(k / 4800, frame(asdu(k, range(9)))) for k in range(20)]
    record = open_record(path := pcap(tmp_path / "a.pcap", frames))
    assert_array_equal(values(record, range(9))[0], range(9))
    assert "in counts" in record.warnings[0]
    with pytest.raises(InputError, match="name all of"):
        relay_rt.play(path, LINE_230_KV)


def test_files_that_hold_no_samples(tmp_path):
    path, good = tmp_path / "a.pcap", frame(asdu(0, range(8)))
    for data, message in [
        (b"", "not a pcap"),
        (gzip.compress(b"x"), "unpack it"),
        (pcap(path, []).read_bytes()[:10], "cut short after 0"),
        (pcap(path, [(0, bytes(60))]).read_bytes(), "none of its 1 packets"),
        (pcap(path, [(0, good[:96])]).read_bytes(), "capture whole frames"),
        (pcap(path, [(0, good)], link_type=105).read_bytes(), "link type is 105"),
    ]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=message):
            open_record(path)


def pcapng(frames):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(">2I", kind, len(body) + 12) + body + struct.pack(">I", len(body) + 12)

    options = struct.pack(">2HB3x2Hq", 9, 1, 0x80 | 20, 14, 8, made_sv.EPOCH_S)
    blocks = [block(0x0A0D0D0A, struct.pack(">I2Hq", 0x1A2B3C4D, 1, 0, -1))]
    blocks.append(block(1, struct.pack(">2HI", 1, 0, 0) + options))
    for t, data in frames:
        blocks.append(block(6, struct.pack(">IQ2I", 0, round(t * 2**20), *[len(data)] * 2) + data))
    return b"".join(blocks)


def test_a_big_endian_pcapng_with_a_binary_clock(tmp_path):
    (path := tmp_path / "a.pcapng").write_bytes(pcapng(stream(balanced(50))))
    assert_holds(record := open_record(path), balanced(50))
    assert str(record.start) == "2020-09-13 12:26:40"


@given(st.booleans(), st.lists(st.tuples(st.integers(0, 500), st.integers(0, 255)), max_size=6))
def test_a_damaged_capture_is_read_or_refused(tmp_path_factory, newer, changes):
    path, frames = tmp_path_factory.getbasetemp() / "damaged.pcap", stream(balanced(4))
    data = bytearray(pcapng(frames) if newer else pcap(path, frames).read_bytes())
    for at, byte in changes:
        data[at] = byte
    path.write_bytes(data)
    with suppress(InputError):
        record = open_record(path)
        assert len(values(record, [0])) == record.timeline.samples <= 4
        assert (record.timeline.steps_s > 0).all()
