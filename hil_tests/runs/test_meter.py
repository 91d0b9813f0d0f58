import json
from types import SimpleNamespace

import numpy as np
import pytest

from hil_tests.links.iio.made_iio import Converter
from hil_tests.two_source import ABC, KV, PEAK_V, settings
from relay_rt.relay.events import Event
from relay_rt.runs.meter.first_look import FirstLook
from relay_rt.runs.meter.meter import Meter
from relay_rt.runs.meter.reading import take_reading
from relay_rt.runs.meter.wiring import findings
from relay_rt.runs.settings import load_settings
from relay_rt.signals import INPUT_BITS

RATE_HZ = 5000
OHM = 400 * np.exp(1j * np.radians(15))
SETTINGS = load_settings(settings())


def waves(order="012345", gains=1, hz=60.3):
    volts = PEAK_V * np.exp(2j * np.pi * hz * np.arange(1500) / RATE_HZ)[:, None] * ABC
    samples = np.hstack([volts, volts / OHM]).real[:, [int(k) for k in order]] * gains
    noise = np.random.default_rng(1).normal(size=samples.shape) * np.repeat([20, 1], 3)
    return (samples + noise).astype(np.float32)


def read(samples):
    return take_reading(samples, RATE_HZ, SETTINGS.line)


@pytest.mark.parametrize(("order", "hz"), [("012345", 60.3), ("021354", 58), ("012345", 50)])
def test_it_reads_what_is_on_the_wire(order, hz):
    reading = read(waves(order, hz=hz))
    volts = KV * 1e3 / np.sqrt(3) * ABC[[int(k) for k in order[:3]]]
    assert reading.volts == pytest.approx(volts, rel=0.003)
    assert reading.amps == pytest.approx(volts / OHM, rel=0.003)
    assert reading.frequency_hz == pytest.approx(hz, abs=0.01)


def test_a_right_bench_draws_no_remark():
    assert findings(read(waves()), SETTINGS) == []
    assert findings(read(waves("021354")), load_settings(settings(line={"rotation": "acb"}))) == []


@pytest.mark.parametrize(
    ("wiring", "words"),
    [
        ({"order": "012354"}, "swapped: ib and ic"),
        ({"order": "012435"}, "swapped: ia and ib"),
        ({"order": "210345"}, "swapped: va and vc"),
        ({"order": "021354"}, "turn A-C-B"),
        ({"order": "012453"}, "all three are on the wrong phases"),
        ({"order": "012534"}, "all three are on the wrong phases"),
        ({"order": "012344"}, "not 120° apart"),
        ({"gains": [1, 1, 1, 1, -1, 1]}, "ib is reversed"),
        ({"gains": [-1, 1, 1, 1, 1, 1]}, "va is reversed"),
        ({"gains": [1, 1, 1, -1, -1, -1]}, "all three CTs are reversed"),
        ({"gains": [1, 1, 0, 1, 1, 1]}, "vc reads almost nothing"),
        ({"gains": [0, 1, 1, 1, 1, 1]}, "va reads almost nothing"),
        ({"gains": [1, 1, 1, 2, 1, 1]}, "ia is 2.00 times"),
        ({"gains": 0.5}, "read as ±5 V"),
        ({"gains": np.repeat([1e3, 1], 3)}, "volts taken for kV"),
        ({"gains": np.repeat([3**0.5, 1], 3)}, "line-to-line values"),
        ({"gains": np.repeat([1, 1e-3], 3)}, "kA taken for A"),
        ({"gains": np.repeat([1, 1e3], 3)}, "check the currents' scale"),
        ({"gains": 0}, "no three-phase voltage"),
        ({"hz": 50}, "far from line.frequency_hz"),
    ],
)
def test_each_mistake_draws_its_own_remark_alone(wiring, words):
    (finding,) = findings(read(waves(**wiring)), SETTINGS)
    assert words in finding


def test_a_disturbance_or_a_gap_is_not_blamed_on_the_wiring():
    samples = waves()
    samples[1200:, 3] *= 9
    assert "changing" in findings(read(samples), SETTINGS)[0]
    samples[1200:1300] = np.nan
    assert read(samples) is None


@pytest.mark.parametrize(("rate_hz", "remarks"), [(5000, 0), (4000, 1)])
def test_a_wrong_sample_rate_is_told_from_a_sender_catching_up(rate_hz, remarks):
    source = SimpleNamespace(rate_hz=rate_hz, report=dict)
    meter, block = Meter(SimpleNamespace(settings=SETTINGS, source=source)), waves(hz=60)[:500]
    blocks = [block] * 5 + [block * np.nan] * 5 + [np.tile(block, (6, 1))] + [block] * 30
    for k, samples in enumerate(blocks, 1):
        meter.watch(SimpleNamespace(seconds=k / 10, events=[], samples=samples))
    assert sum("5,000 samples arrive" in text for text in meter.report()["findings"]) == remarks
    assert remarks or not meter.report()["findings"]


def test_a_standing_fault_is_not_blamed_on_the_wiring():
    source = SimpleNamespace(rate_hz=RATE_HZ, report=dict)
    meter = Meter(SimpleNamespace(settings=SETTINGS, source=source))
    faulted = waves(gains=[0.7, 1, 1, 5, 1, 1])
    meter.watch(SimpleNamespace(seconds=0.3, events=[Event(0, "FAULT", True)], samples=faulted))
    (finding,) = meter.report()["findings"]
    assert "FAULT is on" in finding


@pytest.mark.parametrize(
    ("gains", "words"), [(1e-3, "kV taken for volts"), ([1, 1, 1, 1, -1, 1], "ib is reversed")]
)
def test_a_run_s_first_look_skips_silence_a_dead_line_and_a_fault(gains, words):
    look = FirstLook(SETTINGS, RATE_HZ)

    def give(samples, inputs=0):
        for block in np.split(samples, 15):
            look.add(block, np.full(len(block), inputs, np.uint32))

    for _ in range(10):
        give(waves() * np.nan)
        give(waves() * 0)
        give(waves(gains=[0.7, 1, 1, 5, 1, 1]), INPUT_BITS["FAULT"])
    assert look.findings() is None
    give(waves() * np.float32(gains))
    assert words in look.findings()[0]


def test_the_command_drives_no_contact(cli):
    keys = ["source.faults.1.start_s=0.55", "tick.priority=0"]
    done = cli("meter", "smib-fault", "--seconds=1", "--json", *(f"--set={key}" for key in keys))
    last = json.loads(done.stdout.splitlines()[-1])
    assert last["link"]["trip_received_s"] is None
    assert last["measured"]["ia_a"] > 1.5 * last["measured"]["ib_a"]


def test_the_command_says_when_nothing_arrives(cli, tmp_path):
    Converter(tmp_path)
    keys = [f"--set=source.root={tmp_path}", "--set=tick.priority=0"]
    done = cli("meter", "rtds-iio", "--seconds=0.5", *keys)
    assert "No samples are arriving" in done.stdout
    assert "contacts" not in done.stdout
