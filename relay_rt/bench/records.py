"""`relay-rt play` on short records, where starting up and opening files are most of the cost."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from relay_rt.base.errors import RunError
from relay_rt.bench.figure import Figure
from relay_rt.bench.playback import write_record
from relay_rt.bench.samples import CONFIG, RATE_HZ, fault_and_swing
from relay_rt.runs.settings import load_settings

_QUICK, _LONG = (100, 5), (1000, 9)  # records in the folder; and runs of one
_FROM_S, _SECONDS = 0.9, 0.5  # load, and then the fault
_LOAD_ALL = (
    "import comtrade, pathlib, sys\n"
    "for cfg in pathlib.Path(sys.argv[1]).glob('*.cfg'): comtrade.load(str(cfg))"
)


def measure(long: bool = False) -> Iterator[Figure]:
    return measure_for(*(_LONG if long else _QUICK))


def measure_for(count: int, runs: int) -> Iterator[Figure]:
    samples = fault_and_swing()[round(_FROM_S * RATE_HZ) :]
    play = ["-m", "relay_rt", "play", "--json", "--settings", CONFIG, "--set", "swing.method=auto"]
    with TemporaryDirectory(prefix="relay-rt-") as folder:
        first = Path(folder, "0.cfg")
        write_record(
            first, samples, round(_SECONDS * RATE_HZ), load_settings(CONFIG).line.frequency_hz
        )
        for number in range(1, count):
            for suffix in (".cfg", ".dat"):
                shutil.copy(first.with_suffix(suffix), Path(folder, f"{number}{suffix}"))
        turns = [(_wall_ms(*play, str(first)), _wall_ms("-c", "import numpy")) for _ in range(runs)]
        ours_ms, numpy_ms = map(median, zip(*turns, strict=True))
        yield Figure("one record", "the command", "ms", ours_ms, numpy_ms, "importing NumPy", runs)
        if find_spec("comtrade"):
            ours_ms, theirs_ms = _wall_ms(*play, folder), _wall_ms("-c", _LOAD_ALL, folder)
            baseline = "the comtrade package, only loading them"
            yield Figure(
                f"{count:,} records", "the folder", "ms", ours_ms, theirs_ms, baseline, count
            )


def _wall_ms(*arguments: str) -> float:
    began_s = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise RunError(f"records: a command failed: {done.stderr.strip()}")
    return (time.perf_counter() - began_s) * 1e3
