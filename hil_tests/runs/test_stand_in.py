"""`relay-rt sim` and `relay-rt run` as two processes."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime

import numpy as np
import pytest

from hil_tests.links.skt.skt_rig import POINTS, free_port, settings, udp
from hil_tests.two_source import Fault, System
from hil_tests.two_source import settings as relay_settings
from relay_rt import Relay
from relay_rt.base.errors import InputError
from relay_rt.links.skt.far_side import SktFeed
from relay_rt.relay.events import Event
from relay_rt.runs.live.shots import ShotLog
from relay_rt.runs.settings import load_settings
from relay_rt.runs.stand_in.breaker import Breaker
from relay_rt.runs.stand_in.sampler import Sampler
from relay_rt.signals import INPUT_BITS
from relay_rt.simulator.plant import Simulator


@contextmanager
def started(*arguments):
    command = [sys.executable, "-m", "relay_rt", *arguments, "--json"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            assert process.stderr.readline().startswith(("Running", "Standing in"))
            yield process
        finally:
            process.kill()


def pair(config, shots, *assignments):
    """The relay's report and the stand-in's shots. A stalled host must not pass for silence."""
    wiring = [f"source.listen=127.0.0.1:{free_port()}", "source.timeout_s=1", *assignments]
    options = [f"--set={assignment}" for assignment in [*wiring, "sim.pause_s=0.3"]]
    with started("run", config, *options) as relay, started("sim", config, *options) as sim:
        played = [json.loads(sim.stdout.readline()) for _ in range(shots)]
        relay.send_signal(signal.SIGINT)
        report, errors = relay.communicate(timeout=60)
        assert relay.returncode == 0, errors
        sim.send_signal(signal.SIGINT)
        assert sim.wait(60) == 0
    return json.loads(report), played


def modbus():
    address = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    return f"contacts.1.address={address}", "contacts.1.timeout_s=5"


def skt():
    return [f'contacts=[{{kind="skt", address="127.0.0.1:{free_port()}", points=["TRIP"]}}]']


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize(("contacts", "count"), [(modbus, 2), (skt, 1)])
def test_a_fault_is_cleared_shot_after_shot(contacts, count):
    report, played = pair("sim-fault", count, "sim.seconds=2", *contacts())
    assert len(report["shots"]) >= count
    for shot, case in zip(report["shots"], played, strict=False):
        assert shot["cause"] == "zone 1"
        assert 0.004 < shot["operate_s"] < 2 / 60
        assert case["trip_received_s"] >= 1 + shot["operate_s"]
        assert case["breaker_opened_s"] == pytest.approx(case["trip_received_s"] + 0.04, abs=0.01)
        into_case = datetime.fromisoformat(shot["utc"]) - datetime.fromisoformat(case["utc"])
        assert 0.9 < into_case.total_seconds() < 2 + case["most_behind_s"]
    assert report["source"]["bad_frames"] == 0
    assert report["wiring"] == []
    assert "did not reach" not in report["verdict"]


@pytest.mark.usefixtures("cli")
def test_a_swing_is_ridden_through():
    report, (case,) = pair("sim-swing", 1, *modbus())
    risen = {event["signal"] for event in report["events"] if event["on"]}
    assert {"Z3", "BLOCK", "SWING_STABLE"} <= risen
    assert "TRIP" not in risen
    assert report["shots"][0]["blocked"]
    assert case["trip_received_s"] is case["breaker_opened_s"] is None


@pytest.mark.usefixtures("cli")
def test_the_summary_names_a_trip_that_was_dropped_and_ends_with_the_meter():
    keys = [f"source.listen=127.0.0.1:{free_port()}", "source.timeout_s=1", "tick.priority=0"]
    options = [f"--set={key}" for key in (*keys, *modbus(), "sim.seconds=1.2")]
    absent = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    slips = [f"--set=contacts.1.address={absent}", "--set=line.voltage_kv=400"]
    with started("run", "sim-fault", *options, *slips) as relay:
        with started("sim", "sim-fault", *options):
            assert any("TRIP" in line for line in relay.stderr)
        relay.send_signal(signal.SIGINT)
        summary, (shot, *_) = relay.stderr.read(), json.loads(relay.stdout.read())["shots"]
    assert f"TRIP by zone 1, NOT DELIVERED to modbus-tcp {absent}" in summary
    assert shot["undelivered"] == [f"modbus-tcp {absent}"]
    assert summary.index("NOT RELEASED") < summary.index("! The voltage is 1.2 times")


@pytest.mark.usefixtures("cli")
def test_the_meter_can_be_rehearsed():
    keys = [f"source.listen=127.0.0.1:{free_port()}", "source.timeout_s=1", "tick.priority=0"]
    options = [f"--set={key}" for key in (*keys, *modbus(), "sim.faults.1.start_s=0.01")]
    command = [sys.executable, "-m", "relay_rt", "meter", "sim-fault", "--json", "--seconds=30"]
    with (
        started("sim", "sim-fault", "--healthy", *options),
        subprocess.Popen([*command, *options], stdout=subprocess.PIPE) as meter,
    ):
        reading = next(each for each in map(json.loads, meter.stdout) if not each["findings"])
        meter.stdout.close()
        assert meter.wait(20) == 1  # it has no display left
    assert (reading["inputs"], reading["measured"]["voltage_rotation"]) == ([], "abc")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "rtds-gtnet"], "sim: missing"),
        (["sim", "sim-fault", "--set=source.rate_hz=25000"], "at most 20000"),
        (["sim", "sim-fault", "--set=sim.single_pole=true"], "give TRIP_A, TRIP_B and TRIP_C"),
        (["sim", "sim-pilot-near", "--far=smib"], "--far: source.kind"),
        (["run", "sim-fault", "--fast"], "leave out --fast"),
    ],
)
def test_refusals(cli, arguments, message):
    done = cli(*arguments)
    assert done.returncode == 2
    assert message in done.stderr


@pytest.mark.parametrize("preset", ["gtnet", "opal-rt", "typhoon", "villas-binary"])
def test_the_feed_mirrors_the_source_s_table(preset):
    keys = {"preset": preset, "steps_per_packet": 4, "points": [*POINTS, "FAULT"]}
    keys |= {"invert": ["ib"], "offset": {"va": 3}, "amps_per_unit": 8}
    rows = np.arange(24, dtype=np.float32).reshape(4, 6)
    with udp(**keys) as rig:
        listen = f"127.0.0.1:{rig.card.getpeername()[1]}"
        overrides = {f"source.{key}": value for key, value in keys.items()}
        overrides |= {"source.listen": listen, "source.volts_per_unit": 1}
        feed = SktFeed(load_settings("sim-fault", overrides).source, 0)
        feed.send(0, rows, 0)
        feed.close()
        while not rig.rows:
            rig.poll()
    assert rig.rows == rows.tolist()


def test_a_trip_in_the_next_case_is_not_timed_from_the_last_one_s_fault():
    log, good, missing = ShotLog(1000), np.zeros((20, 6)), np.full((300, 6), np.nan)
    log.add([Event(1.0, "FAULT", True)], good, 86_400)
    log.add([], missing, 86_400)
    log.add([Event(3.0, "TRIP", True, "zone 3")], good, 86_400.5)
    log.add([Event(4.0, "FAULT", True), Event(4.02, "TRIP", True, "zone 1")], good, 86_400.5)
    assert [(shot.utc, shot.as_dict()["operate_s"]) for shot in log.shots] == [
        ("1970-01-02T00:00:01.000Z", None),
        ("1970-01-02T00:00:03.500Z", None),
        ("1970-01-02T00:00:04.500Z", 0.02),
    ]


def test_a_fault_that_began_while_samples_were_missing_has_no_operate_time():
    system = System()
    t, samples = system.times(0.6), system.samples(0.6, faults=[Fault("AG", 0.3)])
    for gap_ends_s, is_timed in ((0.2, True), (0.35, False)):
        holed = np.where(((t > 0.1) & (t < gap_ends_s))[:, None], np.nan, samples)
        events = (
            Relay(relay_settings(), system.rate_hz)
            .process(holed, INPUT_BITS["FAULT"] * (t >= 0.3))
            .events
        )
        log = ShotLog(system.rate_hz)
        log.add(events, holed, None)
        assert log.shots[0].trip_s
        assert (log.shots[0].operate_s is not None) == is_timed
        assert ("after the fault flag" in log.verdict(events)) == is_timed


def test_the_verdict_tells_of_every_shot_and_not_of_the_wait_for_the_first():
    events = [Event(0.001, "ALARM", True, "samples missing"), Event(0.54, "ALARM", False)]
    for fault_s, operate_s in ((1, 0.004), (2, None), (3, 0.009)):
        events.append(Event(fault_s, "FAULT", True))
        events += [Event(fault_s + operate_s, "TRIP", True, "zone 1")] if operate_s else []
    log, late = ShotLog(1000), ShotLog(1000)
    log.add(events, np.concatenate([np.full((500, 6), np.nan), np.zeros((20, 6))]), None)
    log.note_dropped("a board")
    assert log.verdict(events) == (
        "Of 3 shots, 2 tripped by zone 1, 1 did not trip; operate times were 4.0 to 9.0 ms; "
        "in 1, the trip did not reach all its contacts. "
        "First of all: Tripped at 1.004 s (zone 1), 4.0 ms after the fault flag."
    )
    assert "ALARM rose" in log.verdict(events[:1])  # it never ended
    late.add(events, np.zeros((20, 6)), None)
    assert "ALARM rose" in late.verdict(events)  # the case had begun


@pytest.mark.usefixtures("cli", "veth")  # a namespace of its own, for the shipped ports
def test_a_built_in_scenario_is_reclosed_by_a_relay_process():
    keys = ["source.timeout_s=1", "contacts.1.timeout_s=5", "recloser.pulse_s=0.2"]
    keys += ["breaker_failure.delay_s=5"]
    with (
        started("run", "sim-reclose", *(f"--set={key}" for key in keys)) as relay,
        started("sim", "reclose", "--shots=1", "--set=source.seconds=2") as sim,
    ):
        assert "[remote] is not played" in sim.stderr.readline()
        case = json.loads(sim.stdout.readline())
        relay.send_signal(signal.SIGINT)
        events = json.loads(relay.communicate(timeout=60)[0])["events"]
    risen = {event["signal"] for event in events if event["on"]}
    assert risen & {"TRIP_A", "TRIP_B", "CLOSE", "LOCKOUT"} == {"TRIP_A", "CLOSE"}
    assert case["breaker_opened_s"] is None
    assert case["reclosed_s"] > case["pole_opened_s"] + 0.5


def test_a_stuck_pole_opens_on_a_pulse_of_breaker_failed_alone():
    case = load_settings("sim-reclose", {"sim.stuck_poles": "a"}).sim
    simulator, breaker = Simulator(case), Breaker(0, single_pole=True)
    sampler = Sampler(simulator, 5000, 500)
    for name, all_open in (("TRIP_A", False), ("BREAKER_FAILED", True)):
        breaker.on_signals({name: True})
        breaker.on_signals({name: False})
        breaker.obey(simulator.handle, 1)
        _, (rows,) = sampler.take()
        assert breaker.watch(simulator.handle, 1) == all_open
        assert bool(breaker.times["pole_opened_s"]) == all_open
        assert (abs(rows[:, 6] - rows[:, 0]).max() > 5e3) == all_open  # vs is across it


def test_the_feed_carries_vs_and_a_missing_one_spoils_no_sample():
    keys = {"points": [*POINTS, "vs", "TRANSFER_TRIP"], "steps_per_packet": 2}
    keys |= {"invert": ["vs"], "offset": {"vs": 3}}
    rows = np.array([range(7), [*range(6), np.nan]], np.float32)
    with udp(**keys) as rig:
        listen = f"127.0.0.1:{rig.card.getpeername()[1]}"
        feed = SktFeed(settings(listen=listen, **keys).source, 0)
        feed.send(0, rows, 256)
        feed.close()
        while not rig.rows:
            rig.poll(0)
    np.testing.assert_array_equal(np.c_[rig.rows, rig.vs], rows)
    assert (rig.inputs, rig.counters, rig.source.has_vs) == ([256, 256], {}, True)
    with pytest.raises(InputError, match="invert names vs, which is not wired"):
        settings(invert=["vs"])
