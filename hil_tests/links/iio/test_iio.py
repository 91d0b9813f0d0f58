"""The IIO source on a made-up converter. Most tests give the tick a made-up clock too."""

import os
import struct
import threading
from contextlib import ExitStack

import numpy as np
import pytest

from hil_tests.links.iio.made_iio import Converter, scans
from hil_tests.links.rig import until
from hil_tests.two_source import ABC, PEAK_V, Fault, System, settings
from relay_rt import Relay
from relay_rt._kernels import lib
from relay_rt.base.errors import InputError
from relay_rt.links.modbus.coil_server import serving_coils
from relay_rt.relay.events import operate_time_s
from relay_rt.runs.live.events import EventFeed
from relay_rt.runs.live.run import LiveRun
from relay_rt.tick.bus import Bus
from relay_rt.tick.ring import Reader
from relay_rt.tick.tick import Tick

SCAN_HZ = 10_000
LOAD = System(rate_hz=SCAN_HZ).samples(0.6, degrees=30)
TIMES = np.arange(len(LOAD)) / SCAN_HZ
GOOD = scans(LOAD, TIMES)


class Bench:
    def __init__(self, converter, stack, **keys):
        self.converter = converter
        live = LiveRun(settings(source=converter.table(**keys)))
        self.source, self.now_s = live.source, 0.0
        relay = Relay(live.settings, self.source.rate_hz, traces=False)
        self.tick = Tick(relay, self.source.handle, Bus(), None)
        self.feed = EventFeed(self.tick.changes, relay, self.source, [])
        stack.enter_context(self.source.opened())

    def wait(self, seconds):
        for _ in range(round(seconds * 1000)):
            self.now_s += 0.001
            lib.rr_loop_tick(self.tick._loop, round(self.now_s * 1e9))

    def send(self, frames):
        for start in range(0, len(frames), 10):
            os.write(self.converter.fd, b"".join(frames[start : start + 10]))
            self.wait(0.001)

    def events(self):
        return [(event.signal, event.on) for event in self.feed.read()]

    def samples(self):
        return np.frombuffer(Reader(self.tick.samples).read().data(), "8f4")[:, :6]


@pytest.fixture
def converter(tmp_path):
    return Converter(tmp_path)


@pytest.fixture
def new_bench():
    with ExitStack() as stack:
        yield lambda converter, **keys: Bench(converter, stack, **keys)


@pytest.mark.parametrize("old", [False, True])
def test_it_enables_up_to_the_last_that_it_reads_and_stops_the_buffer_afterwards(tmp_path, old):
    converter = Converter(tmp_path, old=old)
    with ExitStack() as stack:
        Bench(converter, stack, inputs={"FAULT": "voltage6"})
        on = [(converter.elements / f"in_voltage{k}_en").read_text().strip() for k in range(8)]
        assert "".join(on) == "11111110"
        assert converter.enabled
        assert (converter.buffer / "length").read_text() == "8192\n"
        assert (converter.folder / "current_timestamp_clock").read_text() == "monotonic\n"
    assert not converter.enabled


@pytest.mark.parametrize("named", [(0, 1, 2, 4, 5, 6), (2, 3, 4, 5, 6, 7), (7, 5, 3, 2, 1, 0)])
def test_an_ad7606_gives_the_channels_that_are_named(converter, new_bench, named):
    converter.set(in_voltage_scale=1)
    channels = [f"voltage{k}" for k in named]
    bench = new_bench(converter, channels=channels, gtao_scale_kv=5, gtao_scale_ka=5)
    # As Linux's driver does, it sends the chip's first codes, whichever channels are enabled.
    count = sum(int(path.read_text()) for path in converter.elements.glob("in_voltage*_en"))
    codes = struct.pack(f"<{count}h", *range(1000, 1000 * count + 1, 1000)).ljust(16, b"\0")
    bench.send([codes + struct.pack("<q", k * 100_000) for k in range(10)])
    assert bench.samples()[0] == pytest.approx([1000 * (k + 1) for k in named])


def test_a_mixed_layout_decodes_to_volts_worked_out_by_hand(tmp_path, new_bench):
    types = [
        "le:s12/16>>4",
        "be:s18/32>>2",
        "le:u8/8>>0",
        "be:u16/16X2>>0",
        "le:s24/32",
        "be:s16/16",
    ]
    converter = Converter(tmp_path, types=types, indices=[3, 4, 0, 7, 12, 9])
    converter.set(in_voltage_scale=1, in_voltage1_scale=0.5, in_voltage2_offset=-128)
    bench = new_bench(
        converter, gtao_scale_kv=5, gtao_scale_ka=0.5, invert=["ic"], offset={"ia": 0.25}
    )
    scan = bytes.fromhex("8a ee  6fff  f00007d3  04e2 eeee  fc18 eeee  feffff55 eeeeeeee")
    bench.send([scan + struct.pack("<q", k * 100_000) for k in range(10)])
    # Codes -10, 500, 138, 1250, -2 and -1000, at 1 kV and 100 A a volt.
    assert bench.samples()[0] == pytest.approx([-10, 250, 10, 100, -0.2, 100])


@pytest.mark.parametrize("scan_hz", [1500, 7000, 40_000])
def test_uneven_scans_become_the_even_wave(converter, new_bench, scan_hz):
    def wave(t):
        turn = np.exp(2j * np.pi * 59 * t)[:, None] * ABC
        return np.hstack([PEAK_V * turn, 20e3 * turn * -1j]).real

    t = np.append(0, np.cumsum(np.random.default_rng(1).uniform(0.4, 1.6, 1000) / scan_hz))
    bench = new_bench(converter)
    bench.send(scans(wave(t), t))
    got = bench.samples()
    assert len(got) == np.ceil(t[-1] * 4800)
    error = np.abs(got - wave(np.arange(len(got)) / 4800)) / np.repeat([PEAK_V, 20e3], 3)
    assert error.max() < 1e-3  # a straight line is 2 % out at the slowest rate
    assert bench.source.report()["scan_rate_hz"] == pytest.approx(scan_hz, rel=0.15)


def _garbage(count):
    return [np.random.default_rng(k).bytes(24) for k in range(count)]


def _clock_set(by_s):
    return scans(LOAD[2000:], TIMES[2000:] + by_s)


# What follows the first 2000 scans; the counter that must show it; whether it raises ALARM.
MISHAPS = {
    "one lost": (GOOD[2001:], "lost_frames", False),
    "0.8 ms lost": (GOOD[2008:], "lost_frames", False),
    "half a cycle lost": (GOOD[2083:], "lost_frames", True),
    "repeated": (GOOD[1995:], "late_frames", False),
    "a burst repeated": (GOOD[1917:], "restarts", True),
    "reordered": ([GOOD[2001], GOOD[2000], *GOOD[2002:]], "late_frames", False),
    "short": ([*GOOD[2000:2005], GOOD[2005][:11], *GOOD[2006:]], "bad_frames", False),
    "garbage": (_garbage(5) + GOOD[2000:], "bad_frames", False),
    "garbage instead": (_garbage(83) + GOOD[2083:], "bad_frames", True),
    "clock set back": (_clock_set(-900), "restarts", True),
    "clock set ahead": (_clock_set(3600), "restarts", True),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_mishap_shows_trips_nothing_and_passes(converter, new_bench, mishap):
    rest, counter, alarms = MISHAPS[mishap]
    bench = new_bench(converter)
    bench.send(GOOD[:2000])
    assert bench.source.report()[counter] == 0
    bench.send(rest)
    assert bench.events() == [("ALARM", True), ("ALARM", False)] * alarms
    assert bench.source.report()[counter] > 0
    assert np.isfinite(bench.samples()[-1500:]).all()


def test_silence_alarms_and_the_samples_keep_time(converter, new_bench):
    bench = new_bench(converter)
    bench.send(GOOD[:2000])
    bench.wait(0.2)
    assert bench.events() == [("ALARM", True)]
    bench.send(GOOD[4000:])
    assert bench.events() == [("ALARM", False)]
    assert len(bench.samples()) == pytest.approx(0.6 * 4800, abs=2)
    report = bench.source.report()
    assert (report["silences"], report["lost_frames"]) == (1, 2000)


def test_an_unplugged_converter_is_found_again_under_another_number(converter, new_bench):
    bench = new_bench(converter)
    bench.send(GOOD[:2000])
    converter.unplug()
    until(lambda: bench.source.report()["problem"])
    bench.wait(0.1)
    bench.converter = Converter(converter.root, number=3)
    until(lambda: bench.source.report()["reopenings"])
    bench.send(GOOD[3000:])
    assert bench.converter.enabled
    assert bench.events() == [("ALARM", True), ("ALARM", False)]


def test_clipping_is_reported_and_the_fault_still_trips(converter, new_bench):
    system = System(rate_hz=SCAN_HZ)
    t, faulted = system.times(0.4), system.samples(0.4, faults=[Fault("AG", 0.2)])
    bench = new_bench(converter, gtao_scale_ka=3.5, inputs={"FAULT": "voltage6"})
    bench.send(scans(faulted * np.repeat([1, 20 / 3.5], 3), t, seventh_v=5 * (t >= 0.3)))
    assert 0.002 < operate_time_s(bench.feed.read()) < 0.04
    clipped = bench.source.report()["clipped"]
    assert clipped.pop("ia") == pytest.approx(np.sum(np.abs(faulted[:, 3]) >= 7e3), rel=0.03)
    assert not any(clipped.values())
    assert "CLIPPED: ia in" in bench.source.notes()[1]


def test_a_narrow_converter_clips_before_the_card_does(converter, new_bench):
    bench = new_bench(converter, scale_mv=0.152588)
    bench.send(scans([[1e9, -1e9, 0, 0, 0, 0]], [0]))
    assert list(bench.source.report()["clipped"].values()) == [1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("keys", "file", "text", "message"),
    [
        ({"device": "ad7607"}, None, None, r"no device is named 'ad7607'; choose from iio:device0"),
        ({"root": "/nonexistent"}, None, None, "holds no IIO device"),
        ({"inputs": {"FAULT": "voltage8"}}, None, None, "has no channel 'voltage8'"),
        ({"inputs": {"FAULT": "voltage0"}}, None, None, "voltage0 is taken twice"),
        ({"inputs": {"fault": "voltage6"}}, None, None, "did you mean FAULT"),
        ({}, "in_voltage_scale", None, "set source.scale_mv"),
        ({}, "in_voltage_scale", "nan", "in_voltage_scale: 'nan' is not a number"),
        ({}, "buffer0/in_timestamp_en", None, "no buffer with time stamps"),
        ({}, "buffer0/in_voltage2_type", "le:s16/16>>4", "in_voltage2_type: .* no integer type"),
        ({}, "buffer0/in_voltage2_type", "le:s16/16X3>>0", "size depends on the kernel"),
        ({}, "buffer0/enable", None, "enable: cannot write 0"),
    ],
)
def test_a_bad_set_up_is_named(converter, new_bench, keys, file, text, message):
    if file:
        (converter.folder / file).write_text(text) if text else (converter.folder / file).unlink()
    with pytest.raises(InputError, match=message):
        new_bench(converter, **keys)


def test_the_shipped_config_closes_the_trip_coil(cli, converter):
    system = System(rate_hz=SCAN_HZ)
    t = system.times(0.6)
    frames = scans(system.samples(0.6, faults=[Fault("BC", 0.3)]), t, seventh_v=5 * (t >= 0.3))

    def convert():
        until(lambda: converter.enabled)
        for start in range(0, len(frames), 100):  # within what a pipe writes whole
            os.write(converter.fd, b"".join(frames[start : start + 100]))

    feeder = threading.Thread(target=convert, daemon=True)
    feeder.start()
    writes = []
    with serving_coils(lambda *write: writes.append(write)) as port:
        keys = [f"source.root={converter.root}", "source.gtao_scale_kv=330", "line.voltage_kv=400"]
        keys += ["source.inputs.FAULT=voltage6", "source.timeout_s=10", "tick.priority=0"]
        keys += [f"contacts.1.address=127.0.0.1:{port}", "contacts.1.timeout_s=10"]
        done = cli("run", "rtds-iio", "--seconds=1", *(f"--set={key}" for key in keys))
    assert "(zone 1)" in done.stdout, done.stderr
    assert "ms after the fault flag" in done.stdout, done.stderr
    assert [on for coil, on in writes if coil == 0] == [False, True, False]


def test_a_seventh_channel_is_vs(converter, new_bench):
    keys = {"channels": [f"voltage{k}" for k in range(7)], "invert": ["vs"], "scale": {"vs": 2}}
    bench = new_bench(converter, **keys)
    bench.send(scans(LOAD, TIMES, seventh_v=5 * LOAD[:, 1] / 330e3)[:200])
    rows = np.frombuffer(Reader(bench.tick.samples).read().data(), "8f4")
    assert bench.source.has_vs
    assert len(rows) > 90
    assert rows[:, 6] == pytest.approx(-2 * rows[:, 1], abs=50)
