"""Two `relay-rt run` processes form a POTT scheme over GOOSE, with one stand-in for both."""

import json
import signal
import subprocess

import pytest

from hil_tests.links.iec61850 import made_sv
from hil_tests.links.iec61850.test_goose import GOOSE, waiting
from hil_tests.runs.test_stand_in import started
from relay_rt.links.sockets import raw_socket

pytestmark = pytest.mark.usefixtures("cli")
# No stall of a loaded machine may pass for silence, or let zone 2 or the far breaker come first.
LENIENT = ["source.timeout_s=1", "contacts.2.first_repeat_s=0.1", "zone2.delay_s=5"]
LENIENT += ["zone3.delay_s=6", "pilot.echo=false"]
CASE = ["--set=sim.breaker_time_s=0.6", "--set=sim.seconds=2", "--set=sim.faults.1.start_s=0.7"]


def relay(name, interface):
    keys = [*LENIENT, f"contacts.2.interface={interface}", f"inputs.goose.interface={interface}"]
    return started("run", f"sim-pilot-{name}", *(f"--set={key}" for key in keys))


def shot(veth):
    """When each signal of each relay first rose, with its cause; and the stand-in's report."""
    risen = []
    with relay("near", veth[0]) as near, relay("far", veth[1]) as far:
        with started("sim", "sim-pilot-near", "--far=sim-pilot-far", "--shots=1", *CASE) as sim:
            case = json.loads(sim.stdout.readline())
        for process in (near, far):
            process.send_signal(signal.SIGINT)
            events = json.loads(process.communicate(timeout=60)[0])["events"]
            risen.append({event["signal"]: event for event in reversed(events) if event["on"]})
    return *risen, case


def test_the_near_end_trips_on_the_far_end_s_permission(veth, peer_tool, tmp_path):
    with raw_socket("", veth[0], GOOSE) as at_near, raw_socket("", veth[1], GOOSE) as at_far:
        near, far, case = shot(veth)
        frames = waiting(at_near) + waiting(at_far)
    assert near["TRIP"]["cause"] == "pilot"
    assert near["TRIP"]["t"] >= max(near["RECEIVE"]["t"], near["Z2"]["t"])
    assert "Z1" not in near or near["Z1"]["t"] > near["TRIP"]["t"]
    assert {"TRIP", "SEND", "RECEIVE"} <= far.keys()
    assert case["breaker_opened_s"]
    assert case["remote"]["breaker_opened_s"]
    assert case["trip_received_s"] < case["remote"]["pole_opened_s"]

    path = made_sv.pcap(tmp_path / "pott.pcap", [(0, data) for data in frames])
    command = [peer_tool("tshark"), "-r", path, "-Y", "goose && !_ws.malformed", "-T", "fields"]
    command += ["-egoose.gocbRef", "-egoose.stNum", "-egoose.boolean"]
    text = subprocess.check_output(command, text=True).replace("True", "1").replace("False", "0")
    rows = [line.split("\t") for line in text.splitlines()]
    assert len(rows) == len(frames)
    for name in ("Near", "Far"):
        states = {int(n): on for ref, n, on in rows if ref == f"{name}PROT/LLN0$GO$Contacts"}
        assert (states[1], states[2], states[max(states)]) == ("0,0", "1,0", "0,0")
