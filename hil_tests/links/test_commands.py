"""`relay-rt pulse` and `relay-rt run`, as processes, against libmodbus boards."""

import signal
import subprocess
import sys

import pytest

from hil_tests.links.rig import until
from hil_tests.tick.test_tick import Bench
from relay_rt._kernels import lib
from relay_rt.base.toml_file import locate


@pytest.fixture
def lab(new_board, new_cable, tmp_path):
    """A config with a board on TCP and one on RTU."""
    cable = new_cable()
    tcp, rtu = new_board("tcp", 0), new_board("rtu", cable.far_port)
    config = tmp_path / "lab.toml"
    config.write_text(
        locate("smib-fault").read_text()
        + f"""
[[contacts]]
kind = "modbus-tcp"
address = "127.0.0.1:{tcp.port}"
timeout_s = 10
coils = {{ TRIP = 16, BLOCK = 17, HEARTBEAT = 20, HEALTHY = 21 }}

[[contacts]]
kind = "modbus-rtu"
port = "{cable.port}"
baud = 115200
timeout_s = 10
coils = {{ TRIP = 3 }}

[trip]
min_pulse_s = 10

[tick]
priority = 0
"""
    )
    return config, tcp, rtu


def started(cleanup, *arguments):
    command = [sys.executable, "-m", "relay_rt", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    cleanup(process.wait)
    cleanup(process.kill)
    return process


def test_a_run_beats_trips_both_boards_and_releases_them_on_sigterm(lab, cleanup):
    config, tcp, rtu = lab
    run = started(cleanup, "run", config, "--seconds", 100)
    until(lambda: (20, False) in tcp.changes and {16, 21} <= tcp.closed() and rtu.closed() == {3})
    run.send_signal(signal.SIGTERM)
    assert run.wait(60) == 0
    until(lambda: not tcp.closed() and not rtu.closed())


def test_the_heartbeat_follows_the_ticks_and_nothing_else():
    bench, beats = Bench([]), []
    for _ in range(4):
        bench.tick.advance(10_000)  # half a second, with a silent source
        beats.append(bool(bench.bus.handle.signals & lib.RR_HEARTBEAT))
    assert beats == [False, True, False, True]


def test_a_pulse_reaches_only_the_chosen_contact(cli, lab):
    config, tcp, rtu = lab
    done = cli("pulse", config, "trip", "--device", 2, "--seconds", 0.3)
    assert done.returncode == 0, done.stderr
    until(lambda: rtu.changes == [(3, True), (3, False)])
    assert tcp.changes == []


def test_ctrl_c_ends_a_pulse_released(lab, cleanup):
    config, tcp, rtu = lab
    pulse = started(cleanup, "pulse", config, "TRIP", "--seconds", 100)
    until(lambda: tcp.closed() == {16} and rtu.closed() == {3})
    pulse.send_signal(signal.SIGINT)
    assert pulse.wait(60) == 0
    until(lambda: not tcp.closed() and not rtu.closed())


def test_a_pulse_closes_nothing_while_a_device_is_absent(cli, lab):
    config, tcp, rtu = lab
    tcp.kill()
    done = cli("pulse", config, "TRIP")
    assert (done.returncode, rtu.changes) == (1, [])
    assert "cannot connect" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["OST"], "none follows OST"), (["TRIP", "--seconds", "nan"], "--seconds")],
)
def test_a_bad_pulse_is_explained(cli, lab, arguments, message):
    done = cli("pulse", lab[0], *arguments)
    assert done.returncode == 2
    assert message in done.stderr
