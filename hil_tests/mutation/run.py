"""Plant a seeded sample of faults in c_kernels/relay, and count those that the tests catch.

`make mutation ARGS="--help"` lists the options. The checkout's kernels are left alone.
"""

import argparse
import gc
import math
import os
import random
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from hil_tests.mutation.kernels import SwappableKernels
from hil_tests.mutation.mutants import mutants_of
from hil_tests.mutation.trial import Trials

TESTS = ["hil_tests/relay", "hil_tests/promises/test_plugin_interface.py"]
PYTEST = ["-qq", "-s", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist"]
PYTEST += ["-p", "no:faulthandler"]  # a mutant may crash
WANTED_SHARE = 0.9


def name_of(mutant):
    file = mutant.path.as_posix().partition("c_kernels/relay/")[2]
    return f"{file}:{mutant.line}:{mutant.start + 1}"


def check_sound(trials, asked):
    """Also warms this process up, so that no fork has to."""
    import relay_rt

    relay_rt.run("reclose", 0.01, fast=True)
    gc.freeze()
    tests = [t for t in trials.tests if asked.seconds == math.inf or t.nodeid not in trials.seconds]
    for part in range(asked.jobs):
        trials.start(None, tests[part :: asked.jobs])
    if failed := [test for _ in range(asked.jobs) if (test := trials.finish()[2])]:
        pytest.exit(f"{failed[0]} fails with no fault planted")


def try_all(asked, results, trials):
    check_sound(trials, asked)
    every = [mutant for path in trials.kernels.sources for mutant in mutants_of(path)]
    if asked.only:
        every = [mutant for mutant in every if f"{name_of(mutant)}:".startswith(tuple(asked.only))]
    sample = random.Random(asked.seed).sample(every, min(asked.count, len(every)))
    for turn in range(len(sample) + asked.jobs):
        if turn >= asked.jobs:
            mutant, compiles, catcher = trials.finish()
            result = "caught" if catcher else "SURVIVED" if compiles else "does not compile"
            results[result] += 1
            line = mutant.planted(mutant.path.read_text()).split("\n")[mutant.line - 1].strip()
            print(result, name_of(mutant), catcher or line, flush=True)
        if turn < len(sample):
            trials.start(sample[turn], most_s=asked.seconds)
    tried = results["caught"] + results["SURVIVED"]
    print(f"{results['caught']} of {tried} caught, from {len(every)} that could be planted")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", help="folders, files or places: swing/tmf.c:40:")
    parser.add_argument("--seconds", type=float, default=math.inf, help="give a mutant up after")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    asked, results = parser.parse_args(), Counter()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with TemporaryDirectory() as scratch:
        trials = Trials(SwappableKernels(Path(scratch)), partial(try_all, asked, results))
        status = pytest.main([*PYTEST, *TESTS], [trials])
    sys.exit(status or results["caught"] < WANTED_SHARE * (results["caught"] + results["SURVIVED"]))


if __name__ == "__main__":
    main()
