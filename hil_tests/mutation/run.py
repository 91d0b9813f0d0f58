"""Plant a seeded sample of faults in c_kernels/relay, and count those that the tests catch.

`make mutation ARGS="--help"` lists the options. It works in copies, and leaves the checkout alone.
"""

import argparse
import json
import os
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from hil_tests.mutation.mutants import mutants_of
from hil_tests.mutation.workshop import ROOT, Workshop

WANTED_SHARE = 0.9


@cache
def own_workshop(scratch, cases):
    workshop = Workshop(Path(scratch, str(os.getpid())), cases)
    if failed := workshop.catcher(None):
        sys.exit(f"{failed} fails with no fault planted")
    return workshop


def try_out(scratch, cases, mutant):
    workshop = own_workshop(scratch, cases)
    mutant = replace(mutant, path=mutant.path.relative_to(ROOT))
    with workshop.planted(mutant) as compiles:
        line = mutant.path.read_text().split("\n")[mutant.line - 1].strip()
        catcher = compiles and workshop.catcher(mutant.path)
    result = "caught" if catcher else "SURVIVED" if compiles else "does not compile"
    return result, f"{mutant.path}:{mutant.line}:{mutant.start + 1}: {catcher or line}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", type=json.loads, help="places in the sample, like [3, 17]")
    parser.add_argument("--cases", type=int, default=10**6, help="of each test; few are quicker")
    parser.add_argument("--jobs", type=int, help="the default is every core")
    asked = parser.parse_args()
    every = [m for path in sorted(ROOT.glob("c_kernels/relay/**/*.c")) for m in mutants_of(path)]
    sample = random.Random(asked.seed).sample(every, asked.count)
    # File by file, since the test that caught one fault is likely to catch the next.
    places = sorted(asked.only or range(asked.count), key=lambda place: sample[place].path)
    results = Counter()
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(asked.jobs) as pool:
        tries = pool.map(partial(try_out, scratch, asked.cases), [sample[k] for k in places])
        for place, (result, detail) in zip(places, tries, strict=True):
            results[result] += 1
            print(place, result, detail, flush=True)
    tried = results["caught"] + results["SURVIVED"]
    print(f"{results['caught']} of {tried} caught, from {len(every)} that could be planted")
    sys.exit(results["caught"] < WANTED_SHARE * tried)


if __name__ == "__main__":
    main()
