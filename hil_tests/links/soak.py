"""A lab's mishaps, mixed at random into load, swings and faults, through the real SKT decoder.

python -m hil_tests.links.soak 100000
"""

import socket
import sys
from collections import Counter

import numpy as np

from hil_tests.links.skt.skt_rig import settings
from hil_tests.relay.rough import log_uniform
from hil_tests.two_source import KINDS, Fault, System, rises, slip, swing
from relay_rt import Relay, Result
from relay_rt._kernels import ffi, lib
from relay_rt.tick.source import sample_type

SAMPLE = sample_type(6)
RATE_HZ, SECONDS, POLL_S = 2400, 2.0, 0.002
MISHAPS = ("loss", "doubling", "reordering", "restart", "stall", "outage")
SHARES = (0.35, 0.25, 0.25, 0.07, 0.04, 0.04)
FRESH_S = 0.25  # no contact may close on samples older than this,
TRIP_S = 0.15  # and a fault in zone 1 trips within this, even in a swing


def draw_case(rng):
    """Samples, and the fault on the line if there is one."""
    system = System(
        rate_hz=RATE_HZ, sir=rng.uniform(0.2, 1.5), lines=rng.uniform(2, 2.6), noise=3e-4
    )
    degrees = (
        rng.uniform(-50, 50),
        slip(log_uniform(rng, 0.2, 5) * rng.choice([-1, 1])),
        swing(log_uniform(rng, 0.3, 2), rng.uniform(90, 145)),
    )[rng.integers(3)]
    on_s = rng.uniform(0.3, SECONDS - 0.6)
    place = rng.choice([0.001, rng.uniform(0.05, 0.6)], p=[0.1, 0.9])
    fault = Fault(rng.choice(KINDS), place, on_s, on_s + 0.2) if rng.random() < 0.5 else None
    return system.samples(SECONDS, degrees, [fault] if fault else []), fault


def draw_deliveries(rng, count, mishaps):
    """Which row arrives when, under which counter; and the spans in which the relay is stalled."""
    rows, numbers = np.arange(count), np.arange(count) + rng.integers(2**32)
    at_s, copies, stalls = rows / RATE_HZ, np.ones(count, int), []
    for kind in mishaps:
        first = rng.integers(count)
        short, long = (
            round(RATE_HZ * log_uniform(rng, *s)) + 1 for s in ((1e-4, 0.01), (0.01, 0.6))
        )
        if kind in ("loss", "outage"):
            copies[first : first + (short if kind == "loss" else long)] = 0
        elif kind == "doubling":
            copies[first : first + long] *= 2
        elif kind == "reordering":
            at_s[first : first + rng.integers(1, 6)] += short / RATE_HZ
        elif kind == "restart":
            numbers[first:] += rng.choice([-numbers[first], rng.integers(2**32)])
        elif rng.random() < 0.5:
            at_s[first : first + long] = (first + long) / RATE_HZ
        else:
            stalls.append((first / RATE_HZ, (first + long) / RATE_HZ))
    order = np.repeat(rows, np.minimum(copies, 3))
    order = order[np.argsort(at_s[order], kind="stable")]
    return order, numbers[order], at_s[order], stalls


def deliver(samples, order, numbers, at_s, stalls):
    """Each poll's time, and the samples that it handed over."""
    frames = np.zeros(len(order), [("count", ">u4"), ("values", ">f4", 6)])
    frames["count"], frames["values"] = numbers % 2**32, samples[order]
    data, size = frames.tobytes(), frames.itemsize
    checked = settings(rate_hz=RATE_HZ)
    source = checked.source.build(checked.line, False)
    tick, batch = ffi.new("rr_tick *"), ffi.new("rr_sample[]", lib.RR_SOURCE_BATCH)
    near, far = socket.socketpair(type=socket.SOCK_DGRAM)
    with near, far:
        lib.rr_skt_source_attach(source.state, near.fileno())
        source.state.reading, sent = True, 0
        for now_s in np.arange(0, SECONDS + 0.02, POLL_S):
            if any(start <= now_s < end for start, end in stalls):
                continue
            tick.now_ns, due, got = round((1 + now_s) * 1e9), at_s.searchsorted(now_s, "right"), b""
            while True:  # a socket pair holds few datagrams, so a backlog goes in parts
                part = range(sent, min(due, sent + 8))
                for number in part:
                    far.send(data[number * size : (number + 1) * size])
                sent += len(part)
                count = source.handle.poll(source.handle, tick, batch)
                got += ffi.buffer(batch, count * SAMPLE.itemsize)
                if sent == due and count < lib.RR_SOURCE_BATCH:
                    break
            yield now_s, np.frombuffer(got, SAMPLE)["values"]


def judge(seed):
    """How many mishaps there were, and what went wrong."""
    rng = np.random.default_rng(seed)
    samples, fault = draw_case(rng)
    mishaps = rng.choice(MISHAPS, rng.integers(1, 40), p=SHARES)
    polls = list(deliver(samples, *draw_deliveries(rng, len(samples), mishaps)))
    recording = np.vstack([block for _, block in polls])
    clock_s = np.concatenate([np.full(len(block), now_s) for now_s, block in polls])
    live = Relay(settings(), RATE_HZ, traces=False)
    cuts = np.cumsum([len(block) for _, block in polls])[::25]
    result = Result.join(live.process(block) for block in np.split(recording, cuts))

    wrong = []
    if Relay(settings(), RATE_HZ, traces=False).process(recording).events != result.events:
        wrong.append("replays otherwise")
    first_s, last_s = (fault.on_s, fault.off_s + FRESH_S + 0.05) if fault else (np.inf, 0)
    if any(not first_s <= clock_s[round(t * RATE_HZ)] <= last_s for t in rises(result, "TRIP")):
        wrong.append("false trip")
    if fault and not rises(result, "TRIP"):
        # A stalled relay says so as soon as it runs again.
        edges = [
            (clock_s[round(e.t * RATE_HZ)], e.on) for e in result.events if e.signal == "ALARM"
        ]
        seen_s = clock_s[min(clock_s.searchsorted(fault.on_s + TRIP_S), len(clock_s) - 1)]
        stood = [False, *(on for at_s, on in edges if at_s <= fault.on_s)][-1]
        if not stood and not any(fault.on_s < at_s <= seen_s for at_s, _ in edges):
            wrong.append("neither TRIP nor ALARM")
    return len(mishaps), wrong, bool(fault), bool(rises(result, "TRIP"))


def soak(least_mishaps, first_seed=0):
    totals, seed = Counter(), first_seed
    while totals["mishaps"] < least_mishaps:
        count, wrong, faulted, tripped = judge(seed)
        totals.update(mishaps=count, cases=1, faults=faulted, trips=tripped)
        totals.update(f"{what}, seed {seed}" for what in wrong)
        seed += 1
    return totals


if __name__ == "__main__":
    print(*(f"{name}: {n:,}" for name, n in soak(*map(int, sys.argv[1:])).items()), sep="\n")
