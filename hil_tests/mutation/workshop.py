"""A copy of the checkout, in which one C file at a time is changed and the tests are run."""

import contextlib
import gc
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections import Counter, defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TESTS = ["hil_tests/relay", "hil_tests/promises/test_plugin_interface.py"]
PYTEST = ["-x", "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist"]
COMPILE = ["cc", "-std=c11", "-O2", "-w", "-fPIC", "-fno-math-errno", "-ffp-contract=off"]
COMPILE += ["-Ic_kernels", "-Ifirmware_bridge", f"-I{sysconfig.get_path('include')}", "-c"]
LONGEST_TEST_S = 30  # of CPU; a mutant that loops for ever is caught too
OWN_FILE_WEIGHT = 100  # a catch in the same file says far more than one elsewhere


class Order:
    """A pytest plugin: the tests that promise most for their time go first."""

    def __init__(self, catches, seconds, cases):
        self.catches, self.seconds, self.cases = catches, seconds, cases
        self.took, self.set_up = {}, defaultdict(float)

    def pytest_collection_modifyitems(self, items):
        # These start other programs, which would take the checkout's kernels.
        items[:] = [i for i in items if {"cli", "peer_tool"}.isdisjoint(i.fixturenames)]
        turn, promise = Counter(), {}
        random.Random(0).shuffle(items)
        for item in items:
            turn[item.originalname] += 1
            if turn[item.originalname] <= self.cases:
                chance = self.catches[item.nodeid] + 1 / turn[item.originalname] ** 2
                promise[item] = chance / self.seconds.get(item.nodeid, 1)
        # The first run times them, module by module.
        items[:] = sorted(promise, key=lambda i: -promise[i] if self.seconds else i.location)

    def pytest_runtest_setup(self, item):
        Path("running").write_text(item.nodeid)
        signal.setitimer(signal.ITIMER_PROF, LONGEST_TEST_S)

    def pytest_runtest_logreport(self, report):
        if report.when == "setup":  # whichever test of a module runs first pays for its fixtures
            self.set_up[report.fspath] = max(self.set_up[report.fspath], report.duration)
        elif report.when == "call":
            self.took[report.nodeid] = report.duration + self.set_up[report.fspath]

    def pytest_sessionfinish(self):
        Path("took.json").write_text(json.dumps(self.took))


class Workshop:
    def __init__(self, folder, cases):
        self.cases, self.caught_by, self.seconds = cases, defaultdict(Counter), {}
        skipped = shutil.ignore_patterns(".*", "*.so", "build")
        shutil.copytree(ROOT, folder, ignore=skipped, dirs_exist_ok=True)
        os.chdir(folder)
        glue = "from c_kernels.build import builder; builder.emit_c_code('glue.c')"
        subprocess.run([sys.executable, "-c", glue], check=True, stdout=subprocess.DEVNULL)
        self.sources = [
            Path("glue.c"),
            *Path("c_kernels").rglob("*.c"),
            *Path("firmware_bridge/protocol").glob("*.c"),
        ]
        assert all(map(self._compile, self.sources))
        for name in ("numpy", "pydantic.main", "hypothesis", "scipy.signal", "rich.text"):
            __import__(name)  # once, and not in each fork

    def _compile(self, source):
        command = [*COMPILE, source, "-o", source.with_suffix(".o")]
        return subprocess.run(command, stderr=subprocess.DEVNULL).returncode == 0

    def _test(self, catches):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(1, 2)
        gc.set_threshold(10**6)
        sys.dont_write_bytecode = False
        sys.path.insert(0, str(Path.cwd()))
        for name in [name for name in sys.modules if name.startswith("hil_tests")]:
            del sys.modules[name]
        return int(pytest.main([*PYTEST, *TESTS], [Order(catches, self.seconds, self.cases)]))

    def catcher(self, path):
        """The first test that fails, or None. Each try is a fork, which loads the kernels anew."""
        objects = [source.with_suffix(".o") for source in self.sources]
        subprocess.run(["cc", "-shared", *objects, "-lm", "-o", "relay_rt/_kernels.so"], check=True)
        catches = Counter()
        for file, tests in self.caught_by.items():
            weight = OWN_FILE_WEIGHT if file == path else 1
            catches.update({test: count * weight for test, count in tests.items()})
        Path("running").write_text("importing the tests")
        if not (child := os.fork()):
            os._exit(self._test(catches))
        if os.waitpid(child, 0)[1] == 0:
            self.seconds = self.seconds or json.loads(Path("took.json").read_text())
            return None
        failed = Path("running").read_text()
        self.caught_by[path][failed] += 1
        return failed

    @contextlib.contextmanager
    def planted(self, mutant):
        """Gives whether it compiles."""
        text, built = mutant.path.read_text(), mutant.path.with_suffix(".o").read_bytes()
        mutant.path.write_text(mutant.planted(text))
        yield self._compile(mutant.path)
        mutant.path.write_text(text)
        mutant.path.with_suffix(".o").write_bytes(built)
