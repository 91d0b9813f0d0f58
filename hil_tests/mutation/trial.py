"""Running the collected tests in a fork, likeliest catcher first, until one fails."""

import json
import os
import random
import shutil
import signal
import time
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import mkdtemp

import pytest

from hil_tests.mutation.kernels import ROOT

LEARNED = ROOT / ".mutation_cache/learned.json"  # it changes the order, and never a result
LONGEST_TEST_S = 30  # of CPU; a mutant that loops for ever is caught too
NEAR_LINES = 10  # about a function


@cache
def _kin(test):
    return test, test.partition("[")[0] + "[", test.partition("::")[0]


class Trials:
    """A pytest plugin. `work` is called with it in place of pytest's own loop."""

    def __init__(self, kernels, work):
        self.kernels, self._work, self._running = kernels, work, {}
        known = json.loads(LEARNED.read_text()) if LEARNED.exists() else {}
        self.seconds = known.get("seconds", {})
        self._catches = defaultdict(list, known.get("catches", {}))  # by file: line and test

    def pytest_runtestloop(self, session):
        # These start other programs, which would take the checkout's kernels.
        self.tests = [t for t in session.items if {"cli", "peer_tool"}.isdisjoint(t.fixturenames)]
        turn, self._novelty = Counter(), {}
        for test in random.Random(0).sample(self.tests, len(self.tests)):
            turn[test.function] += 1
            self._novelty[test] = 1 / turn[test.function] ** 2
        if not session.testsfailed:
            try:
                self._work(self)
            finally:
                LEARNED.parent.mkdir(exist_ok=True)
                LEARNED.write_text(json.dumps({"seconds": self.seconds, "catches": self._catches}))
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        passing = (pytest.skip.Exception, pytest.xfail.Exception)
        if call.excinfo and not call.excinfo.errisinstance(passing):
            os._exit(1)

    def _likeliest_first(self, mutant):
        """By what has caught faults nearby: that test, its other cases, and its module."""
        chance = Counter()
        for line, test in self._catches[mutant.path.name]:
            near = 1 + 10 * NEAR_LINES / (1 + abs(line - mutant.line))
            chance.update(dict(zip(_kin(test), (10 * near, near, 0.1), strict=True)))

        def cost(test):
            likely = self._novelty[test] + sum(chance[name] for name in _kin(test.nodeid))
            return self.seconds[test.nodeid] / likely

        return sorted(self.tests, key=cost)

    def _run(self, folder, tests, most_s):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(1, 2)
        os.environ["PYTEST_DEBUG_TEMPROOT"] = str(folder)
        with (folder / "log").open("w", buffering=1) as log:
            for test, following in zip(tests, [*tests[1:], None], strict=True):
                if (began_s := time.process_time()) > most_s:
                    return
                print(json.dumps([test.nodeid, began_s]), file=log)
                signal.setitimer(signal.ITIMER_PROF, LONGEST_TEST_S)
                test.ihook.pytest_runtest_protocol(item=test, nextitem=following)
            print(json.dumps(["", time.process_time()]), file=log)

    def start(self, mutant, tests=None, most_s=float("inf")):
        """With no mutant, `tests` are timed."""
        folder = Path(mkdtemp(dir=self.kernels.folder))
        if child := os.fork():
            self._running[child] = mutant, folder
            return
        status = 1
        try:
            if mutant is None or self.kernels.plant(mutant, folder):
                self._run(folder, self._likeliest_first(mutant) if mutant else tests, most_s)
            status = 0
        finally:
            os._exit(status)

    def finish(self):
        """The next to end: its mutant, whether any test ran, and the one that failed or None."""
        child, status = os.wait()
        mutant, folder = self._running.pop(child)
        log = folder / "log"
        ran = [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []
        shutil.rmtree(folder)
        failed = None if status == 0 else ran[-1][0] if ran else "loading it"
        if mutant is None:
            self.seconds |= {test: end_s - at_s for (test, at_s), (_, end_s) in pairwise(ran)}
        elif failed:
            self._catches[mutant.path.name].append([mutant.line, failed])
        return mutant, bool(ran or failed), failed
