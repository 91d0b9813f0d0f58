"""A panel with three viewers, for the benchmarks that run beside one."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryDirectory

from relay_rt.base.errors import RunError
from relay_rt.views.panel.host import Panel, open_panel

_VIEWERS = 3
_OPENING_S = 60
_CHROMIUM_FLAGS = (
    "--headless --window-size=1366,768 --disable-gpu --disable-dev-shm-usage --no-first-run "
    "--disable-background-networking --disable-component-update"
)
_CHROMIUM_SETTLING_S = 3.0  # it is busy for a while after its first page has opened

# From the panel's address and an empty folder, to the commands that view it.
Viewing = Callable[[str, str], list[list[str]]]


def stand_ins(url: str, _folder: str) -> list[list[str]]:
    return [[sys.executable, "-m", "relay_rt.bench.viewers", url, str(_VIEWERS)]]


def chromiums(url: str, folder: str) -> list[list[str]]:
    flags = _CHROMIUM_FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0)  # or it refuses root
    return [["chromium", *flags, f"--user-data-dir={folder}/{k}", url] for k in range(_VIEWERS)]


@contextmanager
def viewed(viewing: Viewing) -> Iterator[Panel]:
    problems: list[str] = []
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        panel = stack.enter_context(open_panel("0", None, problems.append))
        nowhere = subprocess.DEVNULL
        for command in viewing(panel.url, folder):
            viewer = subprocess.Popen(
                command, stdin=nowhere, stdout=nowhere, stderr=nowhere, process_group=0
            )
            stack.callback(_end, viewer)
        if not panel.wait_for_viewers(_VIEWERS, _OPENING_S):
            raise RunError(f"panel: stopped before {_VIEWERS} viewers had opened it")
        time.sleep(_CHROMIUM_SETTLING_S if viewing is chromiums else 0)
        yield panel
    if problems:
        raise RunError(f"panel: {problems[0]}")


def _end(viewer: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError):
        os.killpg(viewer.pid, signal.SIGKILL)
    viewer.wait()
