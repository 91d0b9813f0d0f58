"""A run with a panel, started as a user would."""

import http.client
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

PATIENCE_S = 60


def eventually(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    return found


class PanelRun:
    def __init__(self, process, log):
        self.process, self.log = process, log
        eventually(lambda: "token=" in log.read_text() or process.poll() is not None)
        self.url = log.read_text().partition("Panel: ")[2].split()[0]
        parts = urlsplit(self.url)
        self.port, self.query = parts.port, parts.query

    @property
    def server_pid(self):
        pid = self.process.pid
        return int(Path(f"/proc/{pid}/task/{pid}/children").read_text())

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def press(self, button, **arguments):
        body = json.dumps({"button": button, **arguments})
        return self.ask("POST", f"/command?{self.query}", body)

    def stop(self):
        """What --json printed."""
        self.process.terminate()
        printed = self.process.communicate(timeout=PATIENCE_S)[0]
        assert self.process.returncode == 0
        assert "Traceback" not in self.log.read_text()
        return json.loads(printed)


@contextmanager
def panel_run(folder, *arguments, port=0):
    # An ordinary thread that does not spin, so that the tests beside it keep their CPU.
    calm = ("--set", "tick.priority=0", "--set", "tick.spin_us=0")
    command = [sys.executable, "-m", "relay_rt", *arguments, *calm, "--json", "--panel", port]
    log = folder / "stderr.txt"
    with (
        log.open("w") as file,
        subprocess.Popen(map(str, command), stdout=subprocess.PIPE, stderr=file) as process,
    ):
        try:
            yield PanelRun(process, log)
        finally:
            process.kill()
