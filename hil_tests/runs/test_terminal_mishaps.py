"""What a person or a terminal does to `relay-rt run`, with TRIP closed."""

import json
import os
import signal
import subprocess
import sys
import termios
from contextlib import ExitStack, suppress

import pytest

from hil_tests.links.rig import until
from hil_tests.runs.test_closed_loop import GENTLE_FLAGS, STANDING_TRIP
from relay_rt.links.modbus.coil_server import serving_coils
from relay_rt.runs.recorder.folder import load_folder

# The report takes seconds, and is not what these tests are about.
PROGRAM = """
import relay_rt.cli
relay_rt.cli.run._leave_report = lambda *_: None
relay_rt.cli.main()
"""


class Lab:
    def __init__(self, stack, folder):
        self.stack, self.folder, self.coils = stack, folder, {}
        self.device = stack.enter_context(ExitStack())
        self.port = self.device.enter_context(serving_coils(self.coils.__setitem__))

    def start(self, stdout, stderr=subprocess.PIPE, program=PROGRAM):
        contacts = f'kind="modbus-tcp", address="127.0.0.1:{self.port}", coils={{TRIP=3}}'
        flags = [f"--set={key}={value}" for key, value in STANDING_TRIP.items()]
        flags += [*GENTLE_FLAGS, f"--set=contacts=[{{{contacts}, timeout_s=10}}]"]
        command = [sys.executable, "-c", program, "run", "smib-fault", *flags]
        self.process = subprocess.Popen(
            [*command, "--seconds=100", f"--out={self.folder}"],
            stdout=stdout,
            stderr=stderr,
            text=True,
            process_group=0,  # an orphaned group would be spared SIGTSTP
            preexec_fn=lambda: signal.signal(signal.SIGQUIT, signal.SIG_DFL),
        )
        self.stack.enter_context(self.process)
        self.stack.callback(self.process.kill)

    def wait_tripped(self):
        until(lambda: self.coils.get(3) or self.process.poll() is not None)
        until(lambda: "TRIP" in [event.signal for event in load_folder(self.folder).events()])

    def stop(self, number=signal.SIGTERM, status=0):
        """Returns standard error."""
        self.process.send_signal(number)
        _, errors = self.process.communicate(timeout=30)
        summary = json.loads((self.folder / "run.json").read_text())
        assert (self.process.returncode, summary["finished"]) == (status, True), errors
        assert summary["stopped_by"] == number.name
        assert status or self.coils == {3: False}
        return errors

    def descriptors(self, pair):
        for fd in pair:
            self.stack.callback(os.close, fd)
        return pair


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as stack:
        yield Lab(stack, tmp_path / "run")


@pytest.mark.parametrize("number", [signal.SIGQUIT, signal.SIGTSTP, signal.SIGUSR1])
def test_any_signal_releases_the_contacts_and_finishes_the_record(lab, number):
    lab.start(subprocess.DEVNULL)
    lab.wait_tripped()
    lab.stop(number)


def test_a_second_ctrl_c_does_not_cut_the_record_short(lab):
    impatient = """
import signal
from relay_rt.runs.recorder.live import Recorder
finish = Recorder.finish
Recorder.finish = lambda *given: signal.raise_signal(signal.SIGINT) or finish(*given)
"""
    lab.start(subprocess.DEVNULL, program=impatient + PROGRAM)
    lab.wait_tripped()
    lab.stop(signal.SIGINT)


def test_a_paused_terminal_holds_up_neither_the_record_nor_the_release(lab):
    _, terminal = lab.descriptors(os.openpty())
    termios.tcflow(terminal, termios.TCOOFF)  # what Ctrl-S does
    lab.start(terminal, terminal)
    lab.wait_tripped()
    lab.stop()


def test_a_pipe_that_is_read_late_loses_nothing(lab):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writer, b"\n" * 4096)
    lab.start(writer)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        lab.wait_tripped()
        lab.process.terminate()
        text = pipe.read()
    assert text.index("Running") < text.index("TRIP") < text.index("Stopped by SIGTERM")


def test_a_closed_terminal_and_its_hang_up_finish_the_record(lab):
    window, terminal = os.openpty()
    lab.start(terminal, terminal)
    os.close(terminal)
    lab.wait_tripped()
    os.close(window)
    lab.stop(signal.SIGHUP)


def test_a_log_on_a_full_disk_costs_only_the_log(lab):
    (full,) = lab.descriptors([os.open("/dev/full", os.O_WRONLY)])
    lab.start(full)
    lab.wait_tripped()
    assert "lines of output were lost (No space left" in lab.stop()


def test_a_closed_pipe_does_not_hide_a_stuck_contact(lab):
    reader, writer = os.pipe()
    os.close(reader)
    lab.start(*lab.descriptors([writer]))
    lab.wait_tripped()
    lab.device.close()
    assert "could not release" in lab.stop(signal.SIGINT, status=1)


def test_what_is_not_read_takes_bounded_memory_and_the_summary_is_kept():
    program = """
import sys
from relay_rt.cli.common.undisturbed import undisturbed
from relay_rt.tick.settings import TickSettings
with undisturbed(TickSettings(priority=0)) as (_, output):
    for _ in range(10_000):
        sys.stdout.write("x" * 999 + "\\n")
    output.keep_all()
    print("summary")
    print("done", file=sys.stderr)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        assert process.stderr.readline() == "done\n"
        *lines, last = process.stdout.read().splitlines()
        assert f"{10_000 - len(lines):,} lines of output were lost" in process.stderr.read()
    assert (last, set(lines)) == ("summary", {"x" * 999})
    assert len(lines) < 5000
