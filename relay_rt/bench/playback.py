"""The whole `relay-rt play --json` command on a long binary record, beside NumPy's six DFTs."""

import json
import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, gettempdir

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import RunError
from relay_rt.bench import sliding_dft
from relay_rt.bench.figure import Figure
from relay_rt.bench.samples import CONFIG, RATE_HZ, fault_and_swing
from relay_rt.runs.settings import load_settings

_QUICK, _LONG = (300, 3), (1200, 5)  # seconds of record, at 0.4 MB each; and runs
_BASELINE_SAMPLES = 200_000  # with many more, the plain form would mostly time page faults
_FULL_SCALE = 32_000
_ROW = np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", "<i2", (6,))])


def measure(long: bool = False) -> Iterator[Figure]:
    return measure_for(*(_LONG if long else _QUICK))


def measure_for(seconds: float, runs: int) -> Iterator[Figure]:
    samples, count = fault_and_swing(), round(seconds * RATE_HZ)
    frequency_hz = load_settings(CONFIG).line.frequency_hz
    in_memory = np.resize(samples, (min(count, _BASELINE_SAMPLES), 6))
    forms = {sliding_dft.PLAIN: sliding_dft.plain, sliding_dft.TUNED: sliding_dft.tuned}
    numpy_ns: dict[str, list[float]] = {name: [] for name in forms}
    whole_ns, start_ns = [], []
    try:
        with TemporaryDirectory(prefix="relay-rt-") as folder:
            record, stub = Path(folder, "long.cfg"), Path(folder, "stub.cfg")
            stub_count = RATE_HZ // 10
            write_record(record, samples, count, frequency_hz)
            write_record(stub, samples, stub_count, frequency_hz)
            for _ in range(runs):
                start_ns.append(_play_ns(stub, stub_count))
                whole_ns.append(_play_ns(record, count))
                for name, form in forms.items():
                    cost_ns = sliding_dft.cost_ns(form, in_memory, RATE_HZ, frequency_hz)
                    numpy_ns[name].append(cost_ns)
    except OSError as error:
        raise RunError(
            f"playback: cannot keep a record of {count * _ROW.itemsize / 1e6:.0f} MB in "
            f"{gettempdir()} ({error.strerror}); set TMPDIR to a folder with room"
        ) from None
    costs_ns = {
        f"the command, on {seconds:g} s": median(whole_ns) / count,
        "without its start-up": (median(whole_ns) - median(start_ns)) / (count - stub_count),
    }
    for subject, cost_ns in costs_ns.items():
        for name, baselines_ns in numpy_ns.items():
            column = f"a sample beside {name}"
            yield Figure(subject, column, "ns", cost_ns, median(baselines_ns), name, count * runs)


def _play_ns(record: Path, count: int) -> float:
    """The CPU time of the whole process, user and system."""
    command = [sys.executable, "-m", "relay_rt", "play", str(record), "--json"]
    command += ["--settings", CONFIG, "--set", "swing.method=auto"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode or json.loads(done.stdout)["samples"] != count:
        raise RunError(f"playback: the record did not play to its end: {done.stderr.strip()}")
    return (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime) * 1e9


def write_record(cfg: Path, samples: NDArray[np.float32], count: int, frequency_hz: int) -> None:
    """16-bit COMTRADE of `samples`, over and over."""
    gains = np.abs(samples).max(axis=0) / _FULL_SCALE
    lines = ["bench,relay-rt,1999", "6,6A,0D"]
    for k, name in enumerate(("VA", "VB", "VC", "IA", "IB", "IC")):
        unit = "V" if name[0] == "V" else "A"
        lines.append(f"{k + 1},{name},{name[1]},,{unit},{gains[k]:.7g},0,0,-32767,32767,1,1,P")
    midnight = "01/01/2000,00:00:00.000000"
    lines += [str(frequency_hz), "1", f"{RATE_HZ},{count}", midnight, midnight, "BINARY", "1", ""]
    cfg.write_text("\r\n".join(lines), encoding="ascii")
    rows = np.zeros(len(samples), _ROW)
    rows["analog"] = np.round(samples / gains)
    with cfg.with_suffix(".dat").open("wb") as file:
        for first in range(0, count, len(rows)):
            numbers = first + np.arange(len(rows))
            rows["number"], rows["stamp"] = numbers + 1, numbers * (10**6 // RATE_HZ)
            file.write(rows[: count - first].tobytes())
