"""The firmware under QEMU, and whole runs against it. Each step waits for its cause."""

import json
import queue
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from relay_rt.base.errors import InputError
from relay_rt.runs.live.run import LiveRun
from relay_rt.runs.settings import load_settings

FIRMWARE = Path(__file__).resolve().parents[3] / "firmware_bridge"
PATIENCE_S = 60
# No stall of a loaded machine may pass for a dead host or a dead bridge.
LENIENT = {"source.timeout_s": 2, "tick.priority": 0, "tick.spin_us": 0}


class Emulator:
    def __init__(self, firmware, port):
        command = ["bash", FIRMWARE / "boards/qemu/run", firmware, port]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.lines = queue.Queue()
        self.reader = threading.Thread(target=lambda: [*map(self.lines.put, self.process.stdout)])
        self.reader.start()

    def expect(self, text):
        """The lines up to the one that holds `text`."""
        seen = [""]
        while text not in seen[-1]:
            seen.append(self.lines.get(timeout=PATIENCE_S).strip())
        return seen[1:]

    def close(self):
        self.process.kill()
        self.process.wait()
        self.reader.join()


@pytest.fixture(scope="module")
def firmware(peer_tool, tmp_path_factory):
    peer_tool("arm-none-eabi-gcc")
    peer_tool("qemu-system-arm")
    built = tmp_path_factory.mktemp("firmware") / "qemu.elf"
    subprocess.run(["make", "-sC", FIRMWARE, f"BUILD={built.parent}", built], check=True)
    return built


@pytest.fixture
def port(tmp_path):
    return str(tmp_path / "port")


@pytest.fixture
def plug_in(firmware, port):
    with ExitStack() as stack:

        def start():
            emulator = Emulator(firmware, port)
            stack.callback(emulator.close)
            emulator.expect("bridge running")
            return emulator

        yield start


def wiring(outputs, **more):
    return [{"kind": "bridge", "outputs": outputs, "watchdog_s": 2} | more]


@contextmanager
def relay(port, trip_contact):
    contacts = f'[{{kind="bridge", outputs={{TRIP={trip_contact}}}, watchdog_s=2}}]'
    command = [sys.executable, "-m", "relay_rt", "run", "bridge-qemu", "--json"]
    for key, value in (LENIENT | {"source.port": port, "contacts": contacts}).items():
        command += ["--set", f"{key}={value}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    process.send_signal(signal.SIGTERM)
    return json.loads(process.communicate(timeout=PATIENCE_S)[0])


def test_a_fault_is_cleared_and_cleared_again_after_replugging(plug_in, port):
    emulator = plug_in()
    with relay(port, trip_contact=1) as process:
        for replug in (True, False):
            assert emulator.expect("breaker open")[-1] == "breaker opening"
            assert set(emulator.expect("contact 1 released")) == {
                "breaker open",
                "contact 1 released",
            }
            if replug:
                emulator.close()
                emulator = plug_in()
        run = finish(process)
    trips = [event for event in run["events"] if event["signal"] == "TRIP" and event["on"]]
    faults = [event for event in run["events"] if event["signal"] == "FAULT" and event["on"]]
    assert len(trips) == len(faults) == 2
    for fault, trip in zip(faults, trips, strict=True):
        assert 0 < trip["t"] - fault["t"] < 0.05  # zone 1, by the sample count
    assert (run["source"]["reopenings"], run["source"]["restarts"]) == (1, 1)
    assert run["contacts"][0]["released"]


def test_the_watchdog_releases_the_contact_of_a_killed_host(plug_in, port):
    emulator = plug_in()
    with relay(port, trip_contact=2) as process:  # not the breaker's, so the fault stays
        assert emulator.expect("contact 2 closed")[0].startswith("fault")
        process.kill()
        assert emulator.expect("contact 2") == ["contact 2 released by the watchdog"]


def test_contacts_alone_follow_another_source_and_are_released_at_the_end(plug_in, port):
    emulator = plug_in()
    contacts = wiring({"TRIP": 4}, port=port)
    changes = {"contacts": contacts, "source.breaker_time_s": 0.5, "tick.priority": 0}
    outcome = LiveRun("smib-fault", 1.2, overrides=changes).run()
    assert emulator.expect("contact 4")[-1] == "contact 4 closed"
    assert emulator.expect("contact 4")[-1] == "contact 4 released"
    assert outcome.contacts[0]["released"]


def test_a_wrong_rate_is_refused(plug_in, port):
    plug_in()
    with pytest.raises(InputError, match=r"source\.rate_hz: 20000 .* make it 2000"):
        LiveRun("rtds-bridge", 1, overrides={"source.port": port}).run()


def test_a_missing_port_is_named(cli, port):
    done = cli("run", "rtds-bridge", "--set", f"source.port={port}")
    assert done.returncode == 2
    assert "source.port" in done.stderr


@pytest.mark.parametrize(
    ("config", "changes", "complaint"),
    [
        ("smib", {"contacts": wiring({"TRIP": 1})}, "contacts.1.port: missing"),
        ("rtds-bridge", {"contacts": wiring({"TRIP": 1}) * 2}, "has a table already"),
        ("rtds-bridge", {"contacts": wiring({"TRIP": 5})}, "outputs.TRIP"),
        ("rtds-bridge", {"source.channels.va": 2}, "share an input"),
    ],
)
def test_impossible_wiring_is_refused(config, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        load_settings(config, changes)


def test_the_firmware_carries_the_schemes_signals_and_inputs(plug_in, port):
    """It knows only four contacts and four pins. Here the model's fault flag is the far end."""
    emulator = plug_in()
    (fault_pin,) = (
        n for name, n in load_settings("bridge-qemu").source.inputs.items() if name == "FAULT"
    )
    changes = LENIENT | {
        "source.port": port,
        "source.inputs": f"{{RECEIVE={fault_pin}}}",
        "inputs.invert": "[]",
        "pilot.scheme": "pott",
        "recloser.dead_s": "[0.3]",
        "contacts": '[{kind="bridge", outputs={TRIP=1, SEND=2, CLOSE=3, LOCKOUT=4}, watchdog_s=2}]',
    }
    command = [sys.executable, "-m", "relay_rt", "run", "bridge-qemu", "--json"]
    command += [f"--set={key}={value}" for key, value in changes.items()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            # The model's breaker has no closing coil, and its fault comes again.
            seen = emulator.expect("contact 4 closed")
            run = finish(process)
        finally:
            process.kill()
    assert {"contact 1 closed", "contact 2 closed", "contact 3 closed"} <= set(seen)
    assert {"RECEIVE", "SEND", "CLOSE", "LOCKOUT"} <= {event["signal"] for event in run["events"]}
