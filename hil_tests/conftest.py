import ctypes
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"
CLONE_NEWNET = 0x40000000

# Seeded, and with no deadline: the machine may stall.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Compiled plug-ins stay out of the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The reference material beside the checkout, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def peer_tool():
    """Find a program that a test talks to. Missing, it skips the test, or fails it in CI."""

    def find(name):
        if path := shutil.which(name):
            return path
        return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

    return find


@pytest.fixture(scope="session")
def cli():
    """Run `relay-rt` as a user would. Whatever happens, no traceback may show."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "relay_rt", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture
def veth(peer_tool):
    """The names of the two ends of a virtual cable, in a network namespace of the test's own.

    The test runs inside it, with the threads and programs that it starts. Loopback is up.
    """
    ip, ends = peer_tool("ip"), ("relay0", "sim0")
    libc = ctypes.CDLL(None, use_errno=True)
    with Path("/proc/thread-self/ns/net").open("rb") as home:
        # Entering the namespace that we are in proves that there will be a way back.
        if libc.setns(home.fileno(), CLONE_NEWNET) or libc.unshare(CLONE_NEWNET):
            reason = os.strerror(ctypes.get_errno())
            pytest.skip(f"no network namespace ({reason}); run it under `unshare -Urn`")
        try:
            script = f"link add {ends[0]} type veth peer name {ends[1]}\n"
            script += "".join(f"link set {name} up\n" for name in ("lo", *ends))
            made = subprocess.run([ip, "-batch", "-"], input=script, capture_output=True, text=True)
            if made.returncode:
                pytest.skip(f"no veth pair ({made.stderr.strip()})")
            assert set(ends) <= {name for _, name in socket.if_nameindex()}
            # The kernel starts a link's queue up to a second later, and drops frames until then.
            deadline_s = time.monotonic() + 30
            for end in ends:
                while b"state UP" not in subprocess.check_output([ip, "link", "show", end]):
                    assert time.monotonic() < deadline_s
                    time.sleep(0.01)
            yield ends
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0
