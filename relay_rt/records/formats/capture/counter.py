"""A captured stream's rate, and each sample's time, from smpCnt and the capture's clock."""

import numpy as np
from numpy.typing import NDArray

from relay_rt.links.kernels import ffi, lib
from relay_rt.records.timeline import Timeline

Integers = NDArray[np.int64]

_PROFILE_RATES_HZ = (4000, 4800, 5760, 12_800, 14_400, 15_360)  # 9-2LE and IEC 61869-9
_CLOCK_AGREEMENT = 0.03  # under half the step from 14,400 to 15,360
_LONGEST_STEP_S = 0.1  # across a longer pause, the counter may have gone round
_LEAST_MODULUS, _FREE_MODULUS = 256, 2**16


def _counter_values(counts: Integers) -> int:
    """One more than the highest count. A damaged one does not follow its neighbour."""
    following = counts[1:][np.diff(counts) == 1]
    return int((following if len(following) else counts).max()) + 1


def find_rate(times_ns: Integers, counts: Integers) -> tuple[float, str | None]:
    """The samples in a second, and any doubt about that. No frame has to state its rate."""
    values, steps = _counter_values(counts), np.diff(counts)
    if values in _PROFILE_RATES_HZ and (steps < -values / 2).any():
        return values, None  # it wraps once a second
    steps_s = np.diff(times_ns) * 1e-9
    usual = (np.abs(steps) < _LEAST_MODULUS) & (np.abs(steps_s) < _LONGEST_STEP_S)
    # The samples of one frame share its time, so the first frame's have taken none.
    usual[: np.argmax(times_ns != times_ns[0]) - 1] = False
    samples, seconds = steps[usual].sum(), steps_s[usual].sum()
    if samples <= 0 or seconds <= 0:
        guess_hz = next((rate for rate in _PROFILE_RATES_HZ if rate >= values), values)
        return guess_hz, f"nothing in it gives the rate, which is taken as {guess_hz} Hz"
    clock_hz = float(samples / seconds)
    for rate_hz in (*_PROFILE_RATES_HZ, values):
        if abs(clock_hz / rate_hz - 1) < _CLOCK_AGREEMENT:
            return rate_hz, None
    return (
        clock_hz,
        f"its rate of {clock_hz:.6g} Hz is no usual one, and rests on the capture's clock",
    )


def place_samples(
    times_ns: Integers, counts: Integers, rate_hz: float
) -> tuple[Integers, Timeline]:
    """The rows that a live run would use, and their times. Repeated and late ones are left out."""
    values = _counter_values(counts)
    if values <= rate_hz and values not in _PROFILE_RATES_HZ:
        modulus = round(rate_hz)
    else:
        modulus = values if (np.diff(counts) < -values / 2).any() else _FREE_MODULUS
    modulus = max(modulus, _LEAST_MODULUS) if values <= _FREE_MODULUS else 2**32
    # Only where the counter may have gone round is the capture's clock believed over it.
    timeout_ns = round(modulus / 2 / rate_hz * 1e9)
    sequence, source = ffi.new("rr_sequence *"), ffi.new("rr_source *")
    lib.rr_sequence_init(sequence, rate_hz, timeout_ns, modulus)
    owed = np.full(len(counts), -1)
    for row, (now_ns, count) in enumerate(
        zip(np.maximum.accumulate(times_ns), counts, strict=True)
    ):
        lib.rr_sequence_wait(sequence, now_ns)
        if (count < modulus or not row) and lib.rr_sequence_admit(
            sequence, source, count, 1, 1, now_ns
        ):
            owed[row] = min(sequence.owed, 2**53)
    rows = np.flatnonzero(owed >= 0)
    missing = owed[rows]  # before each, since the start
    before_gaps = np.flatnonzero(np.diff(missing))
    knots = np.unique(np.concatenate([[0, len(rows) - 1], before_gaps, before_gaps + 1]))
    return rows, Timeline(knots, (knots + missing[knots]) / rate_hz)
