"""Plant a seeded sample of faults in c_kernels/relay, and count those that the tests catch.

`make mutation ARGS="--help"` lists the options. It works in a copy, and leaves the checkout alone.
"""

import argparse
import json
import random
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from hil_tests.mutation.mutants import mutants_of
from hil_tests.mutation.workshop import Workshop

WANTED_SHARE = 0.9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", type=json.loads, help="places in the sample, like [3, 17]")
    parser.add_argument("--cases", type=int, default=10**6, help="of each test; few are quicker")
    asked = parser.parse_args()
    results = Counter()
    with TemporaryDirectory() as scratch:
        workshop = Workshop(Path(scratch), asked.cases)
        if failed := workshop.catcher(None):
            sys.exit(f"{failed} fails with no fault planted")
        every = [
            m for path in sorted(Path("c_kernels/relay").rglob("*.c")) for m in mutants_of(path)
        ]
        sample = random.Random(asked.seed).sample(every, asked.count)
        # File by file, since the test that caught one fault is likely to catch the next.
        for place in sorted(asked.only or range(asked.count), key=lambda k: sample[k].path):
            mutant = sample[place]
            with workshop.planted(mutant) as compiles:
                line = mutant.path.read_text().split("\n")[mutant.line - 1].strip()
                catcher = compiles and workshop.catcher(mutant.path)
            result = "caught" if catcher else "SURVIVED" if compiles else "does not compile"
            results[result] += 1
            where = f"{mutant.path}:{mutant.line}:{mutant.start + 1}"
            print(f"{place} {result} {where}: {catcher or line}", flush=True)
    tried = results["caught"] + results["SURVIVED"]
    print(f"{results['caught']} of {tried} caught, from {len(every)} that could be planted")
    sys.exit(results["caught"] < WANTED_SHARE * tried)


if __name__ == "__main__":
    main()
