"""The paced tick needs nothing of the allocator or the interpreter, and has its CPU to itself."""

import ctypes
import json
import os
import platform
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from relay_rt import Relay
from relay_rt._kernels import ffi, lib
from relay_rt.runs.live.events import EventFeed
from relay_rt.runs.live.run import LiveRun
from relay_rt.tick.bus import Bus
from relay_rt.tick.settings import TickSettings
from relay_rt.tick.tick import Tick

HERE = Path(__file__).parent
GENTLE = TickSettings(priority=0, lock_memory=False, spin_us=0)


@pytest.mark.skipif(
    "asan" in os.environ.get("LD_PRELOAD", "") or platform.libc_ver()[0] != "glibc",
    reason="the counter wraps glibc's allocator",
)
def test_the_tick_allocates_nothing_with_any_source_or_sender(peer_tool, tmp_path):
    counter = tmp_path / "counter.so"
    compile_it = [peer_tool("gcc"), "-shared", "-fPIC", "-o", counter, HERE / "count_allocations.c"]
    subprocess.run(compile_it, check=True)
    done = subprocess.run(
        [sys.executable, "-m", "hil_tests.runs.counted_runs", tmp_path],
        cwd=HERE.parents[1],
        env=os.environ | {"LD_PRELOAD": str(counter)},
        capture_output=True,
        text=True,
        timeout=280,
    )
    assert done.returncode == 0, done.stderr
    runs = json.loads(done.stdout)
    assert runs.pop("control")["allocations"] > 0
    assert runs == {name: {"tripped": True, "allocations": 0} for name in runs}


def test_a_thread_that_hogs_the_gil_stops_no_tick_and_changes_no_event():
    def closed_loop():
        live = LiveRun("smib-fault", fast=True)  # the trip reaches the breaker by a delay line
        relay = Relay(live.settings, traces=False)
        tick = Tick(relay, live.source.handle, Bus(), 1.3)
        return live, tick, EventFeed(tick.changes, relay, live.source, [])

    def hog():
        for _ in range(1200):
            if tick._loop.ticks == tick._loop.tick_limit:
                break
            sleep_with_gil_us(50_000)
        ticks_when_let_go.append(tick._loop.ticks)

    _live, tick, feed = closed_loop()
    tick.advance(10**6)
    expected = feed.read()
    assert "TRIP" in {event.signal for event in expected}

    _live, tick, feed = closed_loop()
    sleep_with_gil_us, ticks_when_let_go = ctypes.PyDLL(None).usleep, []
    thread, interval_s = threading.Thread(target=hog), sys.getswitchinterval()
    sys.setswitchinterval(100)  # nobody may ask for it back
    try:
        tick.start(GENTLE)
        thread.start()
        thread.join()
    finally:
        sys.setswitchinterval(interval_s)
        tick.stop()
    assert ticks_when_let_go == [26_000]
    assert feed.read() == expected


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="there is only one CPU")
def test_other_threads_keep_off_the_ticks_cpu_and_get_it_back():
    cpus, sharing = os.sched_getaffinity(0), []

    def watch(_news):
        names = {int(t.name): (t / "comm").read_text() for t in Path("/proc/self/task").iterdir()}
        sharing.append([name for t, name in names.items() if max(cpus) in os.sched_getaffinity(t)])
        raise StopIteration

    overrides = {"tick": GENTLE.model_dump() | {"cpu": max(cpus)}}
    with pytest.raises(StopIteration):
        LiveRun("smib", 60, overrides=overrides).run(watch)
    assert sharing == [["relay-rt tick\n"]]
    assert os.sched_getaffinity(0) == cpus


def settle(delays_ns, work_ns):
    """The margin and the CPU's load at each tick of a made-up host."""
    margin, margins, busy = ffi.new("rr_margin *"), [], []
    lib.rr_margin_init(margin, 40_000)
    for delay_ns in delays_ns.astype(int).tolist():
        margins.append(lib.rr_margin_ns(margin))
        lib.rr_margin_note_wake(margin, delay_ns)
        busy.append(work_ns + max(margins[-1] - delay_ns, 0))
        if len(busy) % 100 == 0:
            lib.rr_margin_note_load(margin, sum(busy[-100:]) // 100)
    return np.array(margins), np.array(busy) / lib.RR_TICK_NS


def test_the_margin_shrinks_to_what_a_quick_host_needs_in_spite_of_stalls():
    delays_ns = np.random.default_rng(1).uniform(2000, 6000, 100_000)
    delays_ns[::10_000] = 3e6
    margins, _ = settle(delays_ns, 1000)
    assert margins[50_000:].max() < 12_000
    assert (delays_ns > margins)[50_000:].mean() < 0.001


@pytest.mark.parametrize("work_ns", [10_000, 25_000, 40_000])
def test_spinning_leaves_a_tenth_of_the_cpu_whatever_the_work(work_ns):
    delays_ns = np.full(10_000, 2000)
    delays_ns[::50] = 60_000  # which asks for the longest margin
    _, load = settle(delays_ns, work_ns)
    assert 0.8 < load[200:].mean() < 0.9


def test_playback_leaves_subnormal_numbers_to_its_caller():
    Relay("smib").process(np.zeros((1000, 6)))
    assert (sys.float_info.min / 2).hex() == "0x0.8000000000000p-1022"
