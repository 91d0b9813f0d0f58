"""From the arrival of the Sampled Values frame that changes TRIP until that of the GOOSE frame.

The kernel stamps both, at the two ends of a veth pair. This file is also the program that does the
work, in a network namespace of its own, so nothing reaches a real interface.
"""

import json
import multiprocessing
import shutil
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import RunError
from relay_rt.bench.figure import PERCENTILES, Figure
from relay_rt.bench.kernels import ffi, lib
from relay_rt.bench.samples import fault_period
from relay_rt.links.iec61850.ethernet import GOOSE_ETHERTYPE, SV_ETHERTYPE
from relay_rt.links.iec61850.goose import GooseContacts
from relay_rt.links.iec61850.goose_far_side import decode
from relay_rt.links.iec61850.sv import SvTable
from relay_rt.links.iec61850.sv_far_side import SvEncoder
from relay_rt.links.sockets import own_mac, raw_socket
from relay_rt.runs.live.run import LiveRun, News
from relay_rt.runs.settings import Settings, load_settings
from relay_rt.tick.process import real_time

_QUICK_S, _LONG_S = 2.0, 30.0
_CONFIG, _NEAR, _FAR = "sim-61850-fault", "relay0", "sim0"
_OVERRIDES = {
    "swing.method": "none",
    "trip.min_pulse_s": 0.03,
    "source.timeout_s": 0.5,
    "contacts": [{"kind": "goose", "interface": _NEAR, "signals": ["TRIP"]}],
}
# A user namespace needs no right, but loses the real-time ones, so it is the second choice.
_NAMESPACES = (["--net"], ["--map-root-user", "--net"])
_MAKE_PAIR = (
    f"PATH=$PATH:/usr/sbin:/sbin; ip link add {_NEAR} type veth peer name {_FAR} && "
    f'ip link set {_NEAR} up && ip link set {_FAR} up && exec "$@"'
)
_SO_TIMESTAMPNS, _TIMESPEC = 35, struct.Struct("ll")  # Python's socket module lacks them
_LAST_ANSWER_S = 0.2  # longer than the host is likely to stall
_PATIENCE_S = 10


def measure(long: bool = False) -> Iterator[Figure]:
    return measure_for(_LONG_S if long else _QUICK_S)


def measure_for(seconds: float) -> Iterator[Figure]:
    if not (inside := _namespace()):
        print(
            "relay-rt: warning: goose is left out; it needs `unshare`, `ip` and a kernel that "
            "grants a network namespace",
            file=sys.stderr,
        )
        return
    command = [*inside, sys.executable, "-m", __name__, str(seconds)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RunError(f"goose: {done.stderr.strip().rpartition(chr(10))[2] or 'it was stopped'}")
    relay_us, bare_us = json.loads(done.stdout)
    for name, percent in PERCENTILES.items():
        value, baseline = (float(np.percentile(us, percent)) for us in (relay_us, bare_us))
        yield Figure("sv to goose", name, "µs", value, baseline, "a bare answer", len(relay_us))


def _namespace() -> list[str] | None:
    """What to put before a command, to run it beside a new veth pair."""
    for options in _NAMESPACES if shutil.which("unshare") else ():
        inside = ["unshare", *options, "sh", "-c", _MAKE_PAIR, "sh"]
        if subprocess.run([*inside, "true"], capture_output=True).returncode == 0:
            return inside
    return None


def _relay(settings: Settings, seconds: float) -> tuple[list[int], list[float]]:
    """The frames that changed TRIP, and the delay of each."""
    live = LiveRun(settings, seconds + _LAST_ANSWER_S)
    present: list[NDArray[np.bool_]] = []
    with _publisher(settings, seconds) as (begin, delays_us):

        def watch(news: News) -> None:
            if not present:
                begin()
            present.append(~np.isnan(news.samples[:, 0]))

        outcome = live.run(watch)
        if outcome.source["lost_frames"] or outcome.source["late_frames"]:
            raise RunError("the host stalled and frames were lost; try again")
        # The relay also counts the missing samples before the first frame.
        came = np.concatenate(present)
        frame_of = np.cumsum(came) - 1
        changes = [round(e.t * live.source.rate_hz) for e in outcome.events if e.signal == "TRIP"]
        deciding = [int(frame_of[sample]) for sample in changes if came[sample]]
        if not deciding:
            raise RunError("the relay did not trip")
        return deciding, delays_us(deciding)


def _bare(settings: Settings, seconds: float, deciding: list[int]) -> list[float]:
    """Python sleeps in `recv` and answers the same frames with ready ones, deciding nothing."""
    (table,) = settings.contacts
    assert isinstance(table, GooseContacts)
    with (
        raw_socket("goose", _NEAR, SV_ETHERTYPE) as link,
        _publisher(settings, seconds) as (begin, delays_us),
    ):
        sender, answers = table.sender(own_mac(link)), {}
        block, frame = ffi.addressof(sender, "block"), ffi.new("uint8_t[]", lib.RR_GOOSE_MAX_FRAME)
        for state, number in enumerate(deciding, start=2):
            stamp = ffi.new("rr_goose_stamp *", {"state_number": state})
            answers[number] = ffi.buffer(frame, lib.rr_goose_encode(block, stamp, 0, frame))[:]
        link.settimeout(_PATIENCE_S)
        begin()
        for number in range(deciding[-1] + 1):
            link.recv(lib.RR_GOOSE_MAX_FRAME)
            if number in answers:
                link.send(answers[number])
        return delays_us(deciding)


@contextmanager
def _publisher(
    settings: Settings, seconds: float
) -> Iterator[tuple[Callable[[], None], Callable[[list[int]], list[float]]]]:
    """Gives a call that starts the stream, and one for the delays from the frames named."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(
        target=_publish, args=(settings, seconds, theirs)
    )
    process.start()
    theirs.close()

    def delays_us(deciding: list[int]) -> list[float]:
        ours.send("the last answer has left")
        sample_ns, state_ns = ours.recv()
        # State 1 is the release at the start.
        return [(state_ns[k] - sample_ns[n]) / 1000 for k, n in enumerate(deciding, start=2)]

    try:
        ours.recv()
        yield lambda: ours.send("begin"), delays_us
    finally:
        process.kill()
        process.join()


def _publish(settings: Settings, seconds: float, parent: Connection) -> None:
    table = settings.source
    assert isinstance(table, SvTable)
    far, near = raw_socket("goose", _FAR, GOOSE_ETHERTYPE), raw_socket("goose", _NEAR, SV_ETHERTYPE)
    for link in (far, near):
        link.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    encoder, rows = SvEncoder(table, own_mac(far)), fault_period(settings, table.rate_hz)
    sample_ns: list[int] = []
    answers: list[tuple[bytes, int]] = []
    parent.send("ready")
    if not parent.poll(_PATIENCE_S):
        return
    parent.recv()
    with real_time(settings.tick.priority // 2, settings.tick.cpu):
        began_s = time.monotonic()
        for number in range(round(seconds * table.rate_hz)):
            frame = encoder.encode(number, rows[number % len(rows)][None])
            time.sleep(max(began_s + number / table.rate_hz - time.monotonic(), 0))
            far.send(frame)
            sample_ns += [ns for _, ns in _stamped(near)]
            answers += _stamped(far)
    parent.poll(_PATIENCE_S)
    sample_ns += [ns for _, ns in _stamped(near)]
    messages = [(decode(frame), ns) for frame, ns in [*answers, *_stamped(far)]]
    parent.send((sample_ns, {m.state_number: ns for m, ns in reversed(messages) if m}))


def _stamped(link: socket.socket) -> Iterator[tuple[bytes, int]]:
    """The frames that are waiting, each with the time of its arrival."""
    with suppress(BlockingIOError):
        while True:
            frame, ((*_, stamp),), *_ = link.recvmsg(
                lib.RR_GOOSE_MAX_FRAME, socket.CMSG_SPACE(_TIMESPEC.size), socket.MSG_DONTWAIT
            )
            seconds, ns = _TIMESPEC.unpack(stamp)
            yield frame, seconds * 10**9 + ns


def _main(seconds: float) -> None:
    settings = load_settings(_CONFIG, _OVERRIDES)
    try:
        deciding, relay_us = _relay(settings, seconds)
    except RunError as error:
        sys.exit(str(error))
    print(json.dumps([relay_us, _bare(settings, seconds, deciding)]))


if __name__ == "__main__":
    _main(float(sys.argv[1]))
