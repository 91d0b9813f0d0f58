"""Paced runs of each source and sender, up to a trip. It prints what each tick allocated.

test_undisturbed.py runs it, with count_allocations.c preloaded.
"""

import ctypes
import json
import os
import socket
import sys
import tty
from contextlib import ExitStack, nullcontext, suppress
from itertools import count, cycle
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from hil_tests.links.bridge import frames
from hil_tests.links.iio.made_iio import Converter, scans
from hil_tests.links.skt import skt_rig
from hil_tests.two_source import Fault, System, settings
from relay_rt._kernels import ffi
from relay_rt.links.iec61850.sv import SvSource, SvTable
from relay_rt.links.iec61850.sv_far_side import SvEncoder
from relay_rt.runs.live.run import LiveRun
from relay_rt.runs.playback.source import RecordSource

ALLOCATIONS = ctypes.c_long.in_dll(ctypes.CDLL(None), "tick_allocations")
RATE_HZ = 5000
SAMPLES = System(rate_hz=RATE_HZ).samples(0.3, faults=[Fault("AG", 0.4, on_s=0.2)])
BLOCK = 50
GENTLE = {"tick.priority": 0, "tick.lock_memory": False, "tick.spin_us": 5}
PATIENT = {"rate_hz": RATE_HZ, "timeout_s": 1}


class TrippedError(Exception):
    pass


def counted(config, send=None, source=None):
    """`send` gets a block at each look. The fault repeats, so a stall only puts the trip off."""
    blocks = zip(count(0, BLOCK), cycle(SAMPLES.reshape(-1, BLOCK, 6)))
    before, seen = ALLOCATIONS.value, set()

    def watch(news):
        if "TRIP" in seen:
            raise TrippedError
        seen.update(event.signal for event in news.events)
        if send:
            send(*next(blocks))

    with suppress(TrippedError):
        LiveRun(config, 30, overrides=GENTLE | {"swing.compare": "all"}, source=source).run(watch)
    return {"tripped": "TRIP" in seen, "allocations": ALLOCATIONS.value - before}


def packets(first, rows):
    return [skt_rig.packet(first + k, row) for k, row in enumerate(rows)]


def skt_udp(stack):
    card = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    card.bind(("127.0.0.1", 0))
    port = skt_rig.free_port()
    source = {"kind": "skt", "points": skt_rig.POINTS, "listen": f"127.0.0.1:{port}"} | PATIENT
    back = {"kind": "skt", "points": ["TRIP"], "address": f"127.0.0.1:{card.getsockname()[1]}"}

    def send(first, rows):
        for packet in packets(first, rows):
            card.sendto(packet, ("127.0.0.1", port))

    return counted(settings(source=source) | {"contacts": [back]}, send)


def skt_tcp(stack):
    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(30)
    address, cards = f"127.0.0.1:{server.getsockname()[1]}", []
    source = {"kind": "skt", "points": skt_rig.POINTS, "transport": "tcp", "connect": address}

    def send(first, rows):
        if not cards:
            cards.append(stack.enter_context(server.accept()[0]))
        cards[0].sendall(b"".join(packets(first, rows)))

    back = {"kind": "skt", "points": ["TRIP"]}
    return counted(settings(source=source | PATIENT) | {"contacts": [back]}, send)


def sv(stack):
    """On a socket pair, since a raw socket needs rights."""
    near, far = map(stack.enter_context, socket.socketpair(type=socket.SOCK_DGRAM))
    keys = {"kind": "sv", "interface": "lo", "sv_id": "unit", "samples_per_frame": 5}
    table = SvTable(**keys, rate_hz=RATE_HZ, timeout_s=0.5)
    source, encoder = SvSource(table), SvEncoder(table, bytes(6))
    source.attach(near)
    source.opened = lambda: nullcontext(())

    def send(first, rows):
        for k in range(0, BLOCK, 5):
            far.send(encoder.encode((first + k) // 5, rows[k : k + 5]))

    return counted(settings(), send, source)


def iio(_stack):
    converter = Converter(Path(sys.argv[1]))

    def send(first, rows):
        os.write(converter.fd, b"".join(scans(rows, (first + np.arange(BLOCK)) / RATE_HZ)))

    return counted(settings(source=converter.table(**PATIENT)), send)


def bridge(_stack):
    far, near = os.openpty()
    tty.setraw(near)
    os.set_blocking(far, False)
    source = {"kind": "bridge", "port": os.ttyname(near), "gtao_scale_kv": 330, "gtao_scale_ka": 20}

    def send(first, rows):
        codes = np.pad(rows / np.repeat([330e3, 20e3], 3) * 16384, ((0, 0), (0, 2)))
        for k in range(0, BLOCK, 10):
            os.write(far, frames.samples(first + k, codes[k : k + 10], RATE_HZ))
        with suppress(BlockingIOError):
            os.read(far, 65536)

    back = {"kind": "bridge", "outputs": {"TRIP": 1}}
    return counted(settings(source=source | PATIENT) | {"contacts": [back]}, send)


def simulator(_stack):
    return counted("smib-fault")


def recorded():
    record = SimpleNamespace(timeline=SimpleNamespace(duration_s=len(SAMPLES) / RATE_HZ))
    inputs = SimpleNamespace(words=lambda *_: None)
    feed = SimpleNamespace(rate_hz=RATE_HZ, blocks=lambda: [SAMPLES], inputs=inputs)
    return RecordSource(record, feed, 0)


def record(_stack):
    return counted(settings(), source=recorded())


def control(_stack):
    """A source that calls Python, which must be caught allocating."""
    source = recorded()
    poll = source.handle.poll
    source.handle.poll = wrapped = ffi.callback(ffi.typeof(poll), lambda *given: poll(*given))
    outcome = counted(settings(), source=source)
    del wrapped
    return outcome


if __name__ == "__main__":
    with ExitStack() as opened:
        runs = (simulator, record, skt_udp, skt_tcp, sv, iio, bridge, control)
        print(json.dumps({run.__name__: run(opened) for run in runs}))
