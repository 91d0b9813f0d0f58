"""The portable core at 20 kS/s, compiled for this machine, against the model of the AD7606."""

import ctypes as c
import subprocess
from pathlib import Path

import numpy as np
import pytest

from hil_tests.links.bridge import frames

FIRMWARE = Path(__file__).resolve().parents[3] / "firmware_bridge"
SOUND, ABSENT, STUCK_BUSY, SLIPPED = range(4)


class Chip(c.Structure):
    _fields_ = (
        ("volts", c.c_float * 8),
        ("health", c.c_int),
        ("violations", c.c_uint),
        ("now_ns", c.c_uint64),
    )


class Board:
    def __init__(self, library, first_sample=0):
        self.library = library
        library.bench_start(20000, c.c_uint32(first_sample))
        self.chip = Chip.in_dll(library, "chip")
        self.pins = c.c_uint8.in_dll(library, "bench_pins")
        self.waiting = b""

    @property
    def contacts(self):
        return c.c_uint8.in_dll(self.library, "bench_contacts").value

    def run(self, steps, data=b""):
        self.waiting += data
        sent = []
        for _ in range(steps):
            taken = self.library.bench_step(self.waiting, c.c_size_t(len(self.waiting)))
            self.waiting = self.waiting[taken:]
            if size := c.c_size_t.in_dll(self.library, "bench_frame_size").value:
                data = bytes((c.c_uint8 * size).in_dll(self.library, "bench_frame"))
                sent.append(frames.read_samples(data))
        return sent


@pytest.fixture(scope="module")
def library(peer_tool, tmp_path_factory):
    built = tmp_path_factory.mktemp("core") / "core.so"
    sources = [Path(__file__).with_name("bench_board.c"), FIRMWARE / "model/ad7606_model.c"]
    sources += [*FIRMWARE.glob("core/*.c"), *FIRMWARE.glob("protocol/*.c")]
    flags = ["-std=c11", "-shared", "-fPIC", f"-I{FIRMWARE}"]
    subprocess.run([peer_tool("gcc"), *flags, *sources, "-lm", "-o", built], check=True)
    return c.CDLL(str(built))


@pytest.fixture
def board(library):
    return Board(library)


def test_each_row_holds_the_volts_and_pins_of_its_own_instant(library):
    board = Board(library, 2**32 - 20)
    codes = np.random.default_rng(1).integers(-32768, 32768, (40, 8))
    codes[0], codes[1], codes[2] = 0, -32768, 32767
    sent = []
    for number, row in enumerate(codes):
        board.chip.volts[:], board.pins.value = row * 10 / 32768, number
        began_ns = board.chip.now_ns
        sent += board.run(1)
        assert board.chip.now_ns - began_ns < 20_000  # the model's time, not the machine's
    assert [each.first for each in sent] == [2**32 - 20, 2**32 - 10, 0, 10]
    rows = np.concatenate([each.rows for each in sent])
    assert (rows["codes"] == codes).all()
    assert list(rows["pins"]) == list(range(40))
    assert {(each.rate_hz, each.status) for each in sent} == {(20000, (0, 0, 0))}
    assert board.chip.violations == 0


@pytest.mark.parametrize("health", [ABSENT, STUCK_BUSY, SLIPPED])
def test_one_failed_conversion_marks_its_frame_and_no_other(board, health):
    sent = board.run(13)
    board.chip.health = health
    sent += board.run(1)
    if health != SLIPPED:  # that one the firmware's own reset must cure
        board.chip.health = SOUND
    sent += board.run(16)
    assert [each.status[1] for each in sent] == [0, frames.ADC_FAULT, 0]
    assert board.chip.violations == 0


def test_the_watchdog_releases_the_contacts_on_time_whatever_noise_comes(board):
    sent = board.run(2000, frames.command(0, 0b0101, watchdog_ms=100, sequence=7) + b"\7\0" * 20000)
    assert board.contacts == 0b0101
    assert sent[-1].status == (0b0101, frames.HEARD, 7)
    board.run(1)
    assert board.contacts == 0
    assert board.run(9)[0].status == (0, 0, 7)


def test_a_command_with_any_one_bit_wrong_is_ignored_and_the_next_is_obeyed(board):
    good = frames.command(0, 1)
    for bit in range(8 * len(good)):
        damaged = int.from_bytes(good) ^ 1 << bit
        board.run(2, damaged.to_bytes(len(good)) + b"\0")
        assert board.contacts == 0
    board.run(1, good)
    assert board.contacts == 1


@pytest.mark.parametrize(
    "wrong",
    [{"seen": 999}, {"seen": 3100}, {"version": 2}, {"watchdog_ms": 9}, {"watchdog_ms": 2001}],
    ids=["stale", "before-a-restart", "version", "short-watchdog", "long-watchdog"],
)
def test_a_doubtful_command_closes_nothing(board, wrong):
    board.run(3000)
    board.run(1, frames.command(**{"seen": 2999, "contacts": 1} | wrong))
    assert board.contacts == 0
    board.run(1, frames.command(2999, 1))
    assert board.contacts == 1
