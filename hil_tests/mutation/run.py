"""Plant a seeded sample of faults in c_kernels/relay, and count those that the tests catch.

`make mutation ARGS="--help"` lists the options. It works in copies, and leaves the checkout alone.
"""

import argparse
import contextlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from hil_tests.mutation.mutants import mutants_of

ROOT = Path(__file__).resolve().parents[2]
TESTS = ["hil_tests/relay", "hil_tests/promises/test_plugin_interface.py"]
COMPILE = ["cc", "-std=c11", "-O2", "-w", "-fPIC", "-fno-math-errno", "-ffp-contract=off"]
COMPILE += ["-Ic_kernels", "-Ifirmware_bridge", f"-I{sysconfig.get_path('include')}", "-c"]
LONGEST_TEST_S = 20  # of CPU; a mutant that loops for ever is caught too


class Order:
    """A pytest plugin: the tests that have caught most go first, and the first failure is told."""

    def __init__(self, rank, told, cases):
        self.rank, self.told, self.cases = rank, told, cases

    def pytest_collection_modifyitems(self, items):
        # These start other programs, which would take the checkout's kernels.
        items[:] = [i for i in items if {"cli", "peer_tool"}.isdisjoint(i.fixturenames)]
        turn, places = Counter(), {}
        random.Random(0).shuffle(items)
        for item in items:  # one case of each test, then a second of each, and so on
            turn[item.originalname] += 1
            places[item] = (-self.rank[item.nodeid], turn[item.originalname])
        items[:] = sorted((i for i in items if places[i][1] <= self.cases), key=places.get)

    def pytest_runtest_setup(self, item):
        self.told.write_text(item.nodeid)
        signal.setitimer(signal.ITIMER_PROF, LONGEST_TEST_S)


class Workshop:
    def __init__(self, folder, cases):
        self.folder, self.cases, self.caught_by = folder, cases, {}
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
        assert all(map(self.compile, self.sources))

    def compile(self, source):
        done = subprocess.run(
            [*COMPILE, source, "-o", source.with_suffix(".o")], stderr=subprocess.DEVNULL
        )
        return done.returncode == 0

    def catcher(self, path):
        """The first test that fails, or None. Each try is a fork, which loads the kernels anew."""
        objects = [source.with_suffix(".o") for source in self.sources]
        subprocess.run(["cc", "-shared", *objects, "-lm", "-o", "relay_rt/_kernels.so"], check=True)
        rank = Counter()
        for file, tests in self.caught_by.items():
            rank.update(
                {test: count * (100 if file == path else 1) for test, count in tests.items()}
            )
        told = self.folder / "told"
        if not (child := os.fork()):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            os.dup2(1, 2)
            sys.path.insert(0, str(self.folder))
            for name in [name for name in sys.modules if name.startswith("hil_tests")]:
                del sys.modules[name]
            flags = [
                "-x",
                "-q",
                "--tb=no",
                "--assert=plain",
                "-p",
                "no:cacheprovider",
                "-p",
                "no:xdist",
            ]
            os._exit(int(pytest.main([*flags, *TESTS], [Order(rank, told, self.cases)])))
        if os.waitpid(child, 0)[1] == 0:
            return None
        self.caught_by.setdefault(path, Counter())[told.read_text()] += 1
        return told.read_text()

    @contextlib.contextmanager
    def planted(self, mutant):
        """Gives whether it compiles."""
        source = mutant.path.relative_to(ROOT)
        text, built = source.read_text(), source.with_suffix(".o").read_bytes()
        source.write_text(mutant.planted(text))
        yield self.compile(source)
        source.write_text(text)
        source.with_suffix(".o").write_bytes(built)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", type=json.loads, help="places in the sample, like [3, 17]")
    parser.add_argument("--cases", type=int, default=10**6, help="of each test; few are quicker")
    asked = parser.parse_args()
    every = [m for path in sorted(ROOT.glob("c_kernels/relay/**/*.c")) for m in mutants_of(path)]
    sample = random.Random(asked.seed).sample(every, asked.count)
    results = Counter()
    for name in ("numpy", "pydantic.main", "hypothesis", "scipy.signal", "rich.text"):
        __import__(name)  # once, and not in each fork
    with TemporaryDirectory() as scratch:
        workshop = Workshop(Path(scratch), asked.cases)
        if failed := workshop.catcher(None):
            sys.exit(f"{failed} fails with no fault planted")
        for place in asked.only or range(asked.count):
            mutant = sample[place]
            with workshop.planted(mutant) as compiles:
                catcher = compiles and workshop.catcher(mutant.path)
            result = "caught" if catcher else "SURVIVED" if compiles else "does not compile"
            results[result] += 1
            line = mutant.planted(mutant.path.read_text()).split("\n")[mutant.line - 1].strip()
            where = f"{mutant.path.relative_to(ROOT)}:{mutant.line}:{mutant.start + 1}"
            print(f"{place} {result} {where}: {catcher or line}", flush=True)
    tried = results["caught"] + results["SURVIVED"]
    print(f"{results['caught']} of {tried} caught ({results['caught'] / tried:.1%})")


if __name__ == "__main__":
    main()
