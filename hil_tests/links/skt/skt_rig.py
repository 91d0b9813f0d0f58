"""The skt source on a loopback socket, polled by a made-up clock so that nothing is timed."""

import select
import socket
import struct
import time
from contextlib import contextmanager

import numpy as np

from hil_tests import two_source
from relay_rt._kernels import ffi, lib
from relay_rt.runs.settings import load_settings

RATE_HZ = 5000
POINTS = ["count", "va", "vb", "vc", "ia", "ib", "ic"]


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def settings(contacts=(), **source):
    table = {"kind": "skt", "rate_hz": RATE_HZ, "points": POINTS} | source
    return load_settings(two_source.settings() | {"source": table, "contacts": list(contacts)})


def packet(count, row):
    return struct.pack(">I6f", count % 2**32, *row)


class Rig:
    def __init__(self, source):
        self.source = source
        self.now_ns = 10**9
        self.rows, self.vs, self.inputs = [], [], []
        self.troubles = []  # each new cause of ALARM that the source gave
        self._trouble = 0
        self._batch = ffi.new("rr_sample[]", lib.RR_SOURCE_BATCH)

    def poll(self, after_s=1 / RATE_HZ):
        self.now_ns += round(after_s * 1e9)
        tick, handle = ffi.new("rr_tick *", {"now_ns": self.now_ns}), self.source.handle
        count = lib.RR_SOURCE_BATCH
        while count == lib.RR_SOURCE_BATCH:
            count = handle.poll(handle, tick, self._batch)
            self.rows += [list(sample.values)[:6] for sample in self._batch[0:count]]
            self.vs += [sample.values[6] for sample in self._batch[0:count]]
            self.inputs += [sample.inputs for sample in self._batch[0:count]]
            if handle.trouble not in (0, self._trouble):
                self.troubles.append(self.source.explain(handle.trouble))
            self._trouble = handle.trouble

    @property
    def socket(self):
        return lib.rr_skt_source_socket(self.source.state)

    def send(self, *packets):
        """One a period. None is a period in which nothing comes."""
        for data in packets:
            if data is not None:
                self.card.send(data)
                assert select.select([self.socket], [], [], 20)[0]
            self.poll()

    def wait_attached(self):
        until_s = time.monotonic() + 20
        while self.socket == lib.RR_SKT_NO_SOCKET:
            assert time.monotonic() < until_s
            time.sleep(0.005)

    @property
    def samples(self):
        return np.array(self.rows).reshape(-1, 6)

    @property
    def counters(self):
        report = self.source.report()
        names = ("lost_frames", "late_frames", "bad_frames", "restarts", "silences")
        return {name.removesuffix("_frames"): report[name] for name in names if report[name]}


@contextmanager
def opened(**source):
    checked = settings(**source)
    rig = Rig(checked.source.build(checked.line, False))
    with rig.source.opened():
        rig.poll(0)
        yield rig


@contextmanager
def udp(**source):
    port = free_port()
    with (
        opened(listen=f"127.0.0.1:{port}", **source) as rig,
        socket.socket(type=socket.SOCK_DGRAM) as rig.card,
    ):
        rig.card.connect(("127.0.0.1", port))
        yield rig
