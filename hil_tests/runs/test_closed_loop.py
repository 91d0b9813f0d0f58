"""Whole runs. The paced ones assert what happened and in what order, never how soon."""

import ctypes
import json
import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import relay_rt
from relay_rt import Relay
from relay_rt.base.toml_file import SHIPPED
from relay_rt.links.modbus.coil_server import serving_coils
from relay_rt.runs.live.run import LiveRun
from relay_rt.runs.settings import load_settings

GENTLE = {"tick.priority": 0, "tick.spin_us": 0, "tick.lock_memory": False}
GENTLE_FLAGS = [f"--set={key}={json.dumps(value)}" for key, value in GENTLE.items()]
CYCLE = 333
PR_CAPBSET_DROP, CAP_IPC_LOCK, CAP_SYS_NICE = 24, 14, 23
# The fault comes early, and TRIP stands for longer than a test needs to see it.
STANDING_TRIP = {"source.faults.1.start_s": 0.1, "trip.min_pulse_s": 10}


def rises(events, name):
    return [event.t for event in events if event.signal == name and event.on]


def contacts_on(port, **coils):
    return [{"kind": "modbus-tcp", "address": f"127.0.0.1:{port}", "coils": coils, "timeout_s": 10}]


@pytest.fixture(scope="module")
def paced_fault():
    """smib-fault in real time, for as long as this machine needs to get the trip across."""
    for seconds in (0.6, 3, 15):
        overrides = GENTLE | {"source.faults.1.start_s": 0.2}
        result = relay_rt.run("smib-fault", seconds, overrides=overrides)
        if (result.source["breaker_opened_s"] or seconds) < seconds - 0.05:
            break
    return result


def test_the_trip_stops_the_current_through_modbus(paced_fault):
    tripped_s, source = rises(paced_fault.events, "TRIP")[0], paced_fault.source
    assert 0.2 < tripped_s < source["trip_received_s"] < source["breaker_opened_s"]
    amps = np.abs(paced_fault.samples[:, 3:])
    assert amps[round(tripped_s * 20000) :][:CYCLE].max() > 2 * amps[:CYCLE].max()
    assert amps[-CYCLE:].max() < 0.01 * amps[:CYCLE].max()
    (contacts,) = paced_fault.contacts
    assert contacts["name"].startswith("modbus-tcp 127.0.0.1:")
    assert contacts["released"]
    assert paced_fault.timing["contact_latency_us"]["count"] >= 1
    assert paced_fault.timing["ticks"] == len(paced_fault.samples)


@pytest.mark.parametrize("block", [1, 7, 333, 10**6])
def test_a_live_run_played_back_in_any_blocks_gives_the_same_events(paced_fault, block):
    relay, samples = Relay(load_settings("smib-fault"), paced_fault.rate_hz), paced_fault.samples
    blocks = (slice(start, start + block) for start in range(0, len(samples), block))
    played = [
        event
        for each in blocks
        for event in relay.process(samples[each], paced_fault.inputs[each]).events
    ]
    assert played == paced_fault.events != []


def test_a_fast_run_repeats_exactly_and_its_contact_has_the_set_delay():
    delayed = {"source.contact_delay_s": 0.02}
    first, second = (relay_rt.run("smib-fault", fast=True, overrides=delayed) for _ in range(2))
    assert first.events == second.events
    assert first.samples.tobytes() == second.samples.tobytes()
    delay_s = first.source["trip_received_s"] - rises(first.events, "TRIP")[0]
    assert delay_s == pytest.approx(0.02, abs=51e-6)
    assert first.traces


def test_a_fast_run_longer_than_the_ring_keeps_every_sample_and_drives_no_real_contact():
    written = {}
    with serving_coils(written.__setitem__) as port:
        overrides = {"contacts": contacts_on(port, TRIP=0)}
        result = relay_rt.run("smib-fault", 14, fast=True, overrides=overrides)
    assert result.samples.shape == (280_000, 6)
    assert not written


def test_smib_blocks_zone_3_on_its_stable_swing_and_does_not_trip():
    events = relay_rt.run("smib", fast=True).events
    assert all(rises(events, name) for name in ("Z3", "BLOCK", "SWING_STABLE"))
    assert not any(rises(events, name) for name in ("TRIP", "SWING_UNSTABLE", "ALARM"))


def test_smib_unstable_is_called_unstable():
    events = relay_rt.run("smib-unstable", fast=True).events
    assert rises(events, "SWING_UNSTABLE")
    assert not rises(events, "SWING_STABLE")


def test_a_system_file_is_found_beside_its_config_or_else_from_here(tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/mine.toml").write_text((SHIPPED / "systems/smib.toml").read_text())
    config = (SHIPPED / "smib.toml").read_text().replace('system = "smib"', 'system = "mine.toml"')
    (tmp_path / "lab/bench.toml").write_text(config)
    monkeypatch.chdir(tmp_path)
    for name, overrides in (("lab/bench.toml", {}), ("smib", {"source.system": "lab/mine.toml"})):
        assert load_settings(name, overrides).source.system == str(tmp_path / "lab/mine.toml")


def test_an_internal_error_releases_the_contacts_and_restores_the_process():
    coils = {}
    before = sys.getswitchinterval(), signal.getsignal(signal.SIGINT)

    def break_once_closed(_news):
        if coils[0]:
            raise ZeroDivisionError

    with serving_coils(coils.__setitem__) as port:
        overrides = GENTLE | STANDING_TRIP | {"contacts": contacts_on(port, TRIP=0)}
        with pytest.raises(ZeroDivisionError):
            LiveRun("smib-fault", 30, overrides=overrides).run(break_once_closed)
    assert coils == {0: False}
    assert (sys.getswitchinterval(), signal.getsignal(signal.SIGINT)) == before


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_releases_the_contacts_and_prints_the_summary(number):
    coils = {}
    with serving_coils(coils.__setitem__) as port:
        contacts = f'kind="modbus-tcp", address="127.0.0.1:{port}", coils={{TRIP=3}}, timeout_s=10'
        flags = [f"--set={key}={value}" for key, value in STANDING_TRIP.items()]
        flags += [*GENTLE_FLAGS, f"--set=contacts=[{{{contacts}}}]", "--seconds=60"]
        command = [sys.executable, "-m", "relay_rt", "run", "smib-fault", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            while not coils.get(3) and process.poll() is None:
                time.sleep(0.005)
            process.send_signal(number)
            output, _ = process.communicate(timeout=60)
    assert (process.returncode, coils) == (0, {3: False})
    for expected in ("TRIP", f"Stopped by {number.name}", "lateness", f"{port}: released"):
        assert expected in output


def give_up_real_time_rights():
    for limit in (resource.RLIMIT_RTPRIO, resource.RLIMIT_MEMLOCK):
        resource.setrlimit(limit, (0, 0))
    for capability in (CAP_IPC_LOCK, CAP_SYS_NICE) if os.geteuid() == 0 else ():
        ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, capability, 0, 0, 0)


def test_without_rights_it_runs_from_any_folder_and_says_what_was_refused(cli, tmp_path):
    done = cli("run", "--seconds=0.1", "--json", cwd=tmp_path, preexec_fn=give_up_real_time_rights)
    timing = json.loads(done.stdout)["timing"]
    assert (done.returncode, timing["ticks"]) == (0, 2000)
    assert timing["rights"] == {"priority": "refused", "cpu": "not asked", "lock_memory": "refused"}
    assert timing["lateness_us"]["p50"] <= timing["lateness_us"]["p99"]
    assert timing["lateness_us"]["p99"] <= timing["lateness_us"]["max"]
    assert "refused: SCHED_FIFO, locked memory" in done.stderr


def test_contacts_that_refuse_raise_alarm_and_fail_the_command(cli):
    with serving_coils(lambda *_: None) as port:
        contacts = (
            f'kind="modbus-tcp", address="127.0.0.1:{port}", coils={{TRIP=999}}, timeout_s=10'
        )
        done = cli("run", "--seconds=0.1", "--json", f"--set=contacts=[{{{contacts}}}]")
    alarm = json.loads(done.stdout)["events"][0]
    assert (alarm["t"], alarm["signal"], alarm["on"]) == (0, "ALARM", True)
    assert "no such coil" in alarm["cause"]
    assert done.returncode == 1
    assert "could not release" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"config": "smib-falt"}, "did you mean smib-fault"),
        ({"seconds": float("nan")}, "seconds: should be"),
        ({"seconds": 0}, "seconds: should be"),
        ({"seconds": 10**6}, "keeps every sample"),
        ({"overrides": {"source": None}}, "smib: source: missing"),
        ({"overrides": {"source.kind": "simulater"}}, "source.kind: .*did you mean simulator"),
        ({"overrides": {"tick.prioriti": 1}}, "tick.prioriti: .*did you mean priority"),
        ({"config": "~no-such-user/bench.toml"}, "No such file"),
        ({"overrides": {"source.system": "smbi"}}, "source: smbi: .*did you mean smib"),
        ({"overrides": {"tick.cpu": True}}, "tick.cpu: should be"),
        ({"overrides": {"tick.cpu": 1023}}, "tick.cpu: this machine has no CPU 1023"),
        ({"overrides": {"line.frequency_hz": 50}}, "line.frequency_hz: .*60"),
        ({"overrides": {"contacts": {"kind": "modbus-tcp"}}}, r"contacts: .*\[\[contacts\]\]"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(relay_rt.InputError, match=message):
        relay_rt.run(**arguments)
