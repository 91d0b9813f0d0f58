"""The tick, fed by a source that hands over whatever the test says has arrived."""

import itertools
import time
from types import SimpleNamespace

import numpy as np
import pytest

from relay_rt import Relay
from relay_rt._kernels import ffi, lib
from relay_rt.runs.live.events import EventFeed
from relay_rt.runs.settings import load_settings
from relay_rt.tick.bus import Bus
from relay_rt.tick.ring import Reader
from relay_rt.tick.settings import TickSettings
from relay_rt.tick.tick import Tick

RATE_HZ = 5000
SETTINGS = {
    "line": {
        "frequency_hz": 60,
        "voltage_kv": 230,
        "z1_ohm": {"r": 4, "x": 40},
        "z0_ohm": {"r": 30, "x": 116},
    },
    "zone1": {"reach_ohm": 32},
    "zone2": {"reach_ohm": 48, "delay_s": 0.3},
    "zone3": {"reach_ohm": 88, "delay_s": 1.5},
}


def waves(seconds, ohms):
    angle = 2 * np.pi * (60 * np.arange(round(seconds * RATE_HZ))[:, None] / RATE_HZ)
    volts = 188e3 * np.exp(1j * (angle - 2 * np.pi * np.arange(3) / 3))
    return np.hstack([volts, volts / ohms]).real.astype(np.float32)


class Bench:
    def __init__(self, arrivals, seconds=None):
        arrivals = iter(arrivals)

        @ffi.callback("size_t(rr_source *, const rr_tick *, rr_sample *)")
        def poll(_source, _tick, batch):
            block = next(arrivals, np.empty((0, 6), np.float32))
            for k, row in enumerate(block):
                batch[k] = (row.tolist(), 0)
            return len(block)

        self.poll, self.bus = poll, Bus()
        relay = Relay(load_settings(SETTINGS), RATE_HZ, traces=False)
        self.tick = Tick(relay, ffi.new("rr_source *", {"poll": poll}), self.bus, seconds)
        link = SimpleNamespace(name="board", problem="unplugged")
        self.feed = EventFeed(self.tick.changes, relay, SimpleNamespace(rate_hz=RATE_HZ), [link])


def test_ragged_arrivals_give_the_events_of_playback_and_the_ring_keeps_the_gap():
    gap = np.full((100, 6), np.nan, np.float32)
    samples = np.vstack([waves(0.2, 400), waves(0.1, 2 + 20j), gap, waves(0.3, 400)])
    sizes = np.random.default_rng(1).choice([0, 0, 1, 3, lib.RR_SOURCE_BATCH], len(samples))
    bench = Bench(np.split(samples, np.cumsum(sizes)))
    bench.tick.advance(len(samples))
    events = bench.feed.read()
    assert {"TRIP", "ALARM"} <= {event.signal for event in events}
    assert events == list(Relay(load_settings(SETTINGS), RATE_HZ).process(samples).events)
    no_inputs = np.pad(samples, ((0, 0), (0, 2)))
    assert Reader(bench.tick.samples).read().data() == no_inputs.tobytes()


def test_a_flooded_source_cannot_hold_one_tick_for_ever():
    bench = Bench(itertools.repeat(waves(1, 400)[: lib.RR_SOURCE_BATCH]))
    bench.tick.advance(1)
    assert bench.tick.samples.written > lib.RR_SOURCE_BATCH


def test_alarm_is_on_while_either_the_link_or_the_relay_says_so():
    samples = np.vstack([waves(0.2, 400), np.full((500, 6), np.nan, np.float32), waves(0.5, 400)])
    bench = Bench(samples[:, None])
    # The link fails before the gap in the samples and is back in the middle of it.
    for ticks, faulty, alarmed in ((750, 0, 0), (500, 1, 1), (100, 0, 1), (2650, 0, 0)):
        lib.rr_bus_set_link_fault(bench.bus.handle, 0, faulty)
        bench.tick.advance(ticks)
        assert bool(bench.bus.handle.signals & lib.RR_ALARM) == alarmed
    on, gap, again, off = (event for event in bench.feed.read() if event.signal == "ALARM")
    assert (on.t, on.on, on.cause) == (0.15, True, "contacts unreachable: board: unplugged")
    assert gap.cause == again.cause == "samples missing or not finite"
    assert (gap.t, again.t) == pytest.approx((0.201, 0.25), abs=1e-3)
    assert (off.t > 0.3, off.on) == (True, False)


def test_a_stall_makes_ticks_late_and_skips_none():
    def arrivals():
        time.sleep(0.02)
        yield from waves(1, 400)[:, None]

    bench = Bench(arrivals(), seconds=0.05)
    began = time.monotonic()
    bench.tick.start(TickSettings(priority=0, lock_memory=False, spin_us=0))
    while not bench.tick.finished:
        time.sleep(0.001)
    bench.tick.stop()
    assert time.monotonic() - began >= 0.05
    timing = bench.tick.timing()
    assert timing["ticks"] == bench.tick.samples.written == timing["lateness_us"]["count"] == 1000
    assert timing["late_ticks"] >= 398
    # As cyclictest counts, the 399 deadlines that the stall overran make one late wake.
    assert timing["late_wakes"] >= 1
    assert timing["wake_lateness_us"]["count"] <= 1000 - 398
    assert timing["lateness_us"]["max"] >= 19_950
    assert timing["compute_us"]["max"] >= 20_000
    assert set(timing["rights"].values()) == {"not asked"}


def test_a_sender_gets_a_change_before_the_next_sample_and_a_turn_every_tick():
    samples = np.vstack([waves(0.2, 400), waves(0.1, 2 + 20j)])
    bench, calls = Bench(np.split(samples, 50)), []

    @ffi.callback("bool(rr_sender *, uint32_t, int64_t)")
    def send(_sender, signals, _now_ns):
        calls.append((bench.tick.count, bench.tick.samples.written, signals))
        return bench.tick.count < 55

    sender = ffi.new("rr_sender *", {"send": send})
    bench.bus.add_sender(sender)
    bench.tick.advance(60)
    bench.bus.close()
    events = bench.feed.read()
    tripped_s = next(event.t for event in events if event.signal == "TRIP")
    assert next(taken for _, taken, word in calls if word & lib.RR_TRIP) == round(
        tripped_s * RATE_HZ
    )
    assert {tick for tick, _, _ in calls} == set(range(60))
    assert (events[-1].signal, events[-1].on) == ("ALARM", True)
