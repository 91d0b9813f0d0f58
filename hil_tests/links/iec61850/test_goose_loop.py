"""Sampled Values in and GOOSE out: `relay-rt run` and `relay-rt sim` at the two ends of a cable."""

import json
import signal

import pytest

from hil_tests.runs.test_stand_in import started
from relay_rt.bench import goose

pytestmark = pytest.mark.usefixtures("veth", "cli")


def one_shot(config, *assignments):
    """The relay's report and the stand-in's. A stalled host must not pass for silence."""
    options = [f"--set={assignment}" for assignment in ("source.timeout_s=0.5", *assignments)]
    with started("run", config, *options) as relay:
        with started("sim", config, "--shots=1", *options) as sim:
            case = json.loads(sim.stdout.readline())
        relay.send_signal(signal.SIGINT)
        output, errors = relay.communicate(timeout=60)
    assert relay.returncode == 0, errors
    report = json.loads(output)
    assert report["contacts"][0]["released"]
    return [event for event in report["events"] if event["on"]], case


def test_a_fault_is_cleared():
    risen, case = one_shot("sim-61850-fault", "contacts.1.vlan_id=5", "sim.seconds=2")
    assert [event["cause"] for event in risen if event["signal"] == "TRIP"] == ["zone 1"]
    assert case["trip_received_s"] > case["fault_s"]
    assert case["breaker_opened_s"] == pytest.approx(case["trip_received_s"] + 0.04, abs=0.01)


def test_a_swing_is_ridden_through():
    risen, case = one_shot("sim-61850-swing")
    signals = {event["signal"] for event in risen}
    assert {"Z3", "BLOCK", "SWING_STABLE"} <= signals
    assert "TRIP" not in signals
    assert case["trip_received_s"] is case["breaker_opened_s"] is None


def test_the_benchmark_times_both_edges_of_each_trip():
    median, p99, worst = goose.measure_for(0.6)
    assert 2 <= median.count <= 8  # 4 faults of 8 cycles fit
    assert 0 < median.value <= p99.value <= worst.value
    assert 0 < median.baseline <= worst.baseline
