"""A record's samples as the relay needs them: evenly spaced, NaN where there is no waveform."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.record import BLOCK_SAMPLES, Block, Record
from relay_rt.records.timeline import Times
from relay_rt.relay.relay import LEAST_RATE_HZ, MOST_RATE_HZ

_SLOWEST_WAVEFORM_HZ = 540.0  # 12 samples a cycle, from a recorder that has tracked down to 45 Hz
_EVEN_STEPS = 0.02  # samples this close to an even grid are taken as they are
_MOST_ADDED_SAMPLES = 200_000_000  # by resampling and filling together
# Gaps past this share, and past either size, are a mistyped time; reclosing takes seconds.
_MOST_GAP_SHARE = 10  # times the waveform's own length
_MOST_GAP_S, _MOST_GAP_SAMPLES = 600.0, 20_000_000
_MOST_STRETCHES_NAMED = 4
_SAME_INSTANT_STEPS = 1e-4  # well above the rounding of a time in float64
_CUBIC_POINTS = 4
_LEAST_SKEW_S = 10e-6  # a fifth of a degree
MOST_SKEW_S = 2e-3  # a multiplexer gets round all its channels within the slowest step


class Spacing:
    """The one rate that a record is played at, and the way from its own samples to that rate."""

    def __init__(self, record: Record) -> None:
        self._timeline = timeline = record.timeline
        if timeline.samples < 2:
            raise InputError(f"{record.path}: holds one sample, too few to play")
        steps_s, counts = timeline.steps_s, np.diff(timeline.knot_sample)
        # Where most steps differ from the last, as a variable-step solver's do, none is a gap.
        is_variable = (
            not record.is_counted and 2 * counts[counts < _CUBIC_POINTS].sum() > counts.sum()
        )
        is_gap = timeline.is_gap & (not is_variable)
        self._is_waveform = (steps_s <= 1 / _SLOWEST_WAVEFORM_HZ) & ~is_gap
        if not self._is_waveform.any():
            raise InputError(
                f"{record.path}: {1 / steps_s[counts.argmax()]:.4g} samples a second are too "
                f"few for a waveform; export it at {LEAST_RATE_HZ:g} or more"
                + ", or, if its times are wrong, set record.rate_hz"
                * (not record.states_rate)
            )
        mean_step_s = timeline.duration_s / (timeline.samples - 1)
        off_grid = np.abs(timeline.knot_s / mean_step_s - timeline.knot_sample).max()
        self._is_even = bool(self._is_waveform.all() and off_grid <= _EVEN_STEPS)
        # A lone short step is jitter, not a rate.
        lasting = self._is_waveform & (counts >= _CUBIC_POINTS)
        step_s = steps_s[lasting].min() if lasting.any() else np.median(steps_s[self._is_waveform])
        # A variable-step solver's shortest steps are no rate either.
        usual_s = np.sort(steps_s)[len(steps_s) // 2]  # np.median would import numpy.ma
        step_s = max(step_s, min(1 / MOST_RATE_HZ, usual_s, mean_step_s))
        # Rounded so that a declared rate comes back exactly.
        self._grid_hz = float(f"{1 / (mean_step_s if self._is_even else step_s):.12g}")
        if self._grid_hz < LEAST_RATE_HZ:
            self._grid_hz, self._is_even = LEAST_RATE_HZ, False
        gaps_s = np.diff(timeline.knot_s) * ~self._is_waveform
        most_s = min(_MOST_GAP_S, _MOST_GAP_SAMPLES / self._grid_hz)
        if gaps_s.sum() > max(most_s, _MOST_GAP_SHARE * (timeline.duration_s - gaps_s.sum())):
            raise InputError(
                f"{record.path}: {gaps_s.max():.4g} s pass with no waveform after sample "
                f"{timeline.knot_sample[gaps_s.argmax()] + 1}, too long to fill; "
                "mend the time there, or cut the record"
            )
        if timeline.duration_s * self._grid_hz > timeline.samples + _MOST_ADDED_SAMPLES:
            raise InputError(
                f"{record.path}: its {timeline.samples} samples span {timeline.duration_s:.4g} s, "
                f"too long to fill at {self._grid_hz:g} Hz; check its rates and time stamps"
            )
        self._averaged = math.ceil(self._grid_hz / MOST_RATE_HZ)
        self.rate_hz = self._grid_hz / self._averaged

    def warnings(self) -> list[str]:
        edges = np.flatnonzero(np.diff(np.pad(~self._is_waveform, 1)))
        stretches = self._timeline.knot_s[edges].reshape(-1, 2)
        if not len(stretches):
            return []
        named = ", ".join(f"{a:.3f} to {b:.3f} s" for a, b in stretches[:_MOST_STRETCHES_NAMED])
        more = len(stretches) - _MOST_STRETCHES_NAMED
        named += f" and {more} more" if more > 0 else ""
        return [
            f"no waveform (a gap or a slow segment) from {named}; the relay sees missing samples"
        ]

    def even(self, blocks: Iterable[Block], skews_s: Sequence[float]) -> Iterator[Block]:
        """Evenly spaced rows, with each channel brought to the instant of the latest one."""
        leads_s = max(skews_s) - np.array(skews_s)
        if not _LEAST_SKEW_S < leads_s.max() <= MOST_SKEW_S:
            leads_s[:] = 0
        is_ready = self._is_even and not leads_s.any()
        spaced = iter(blocks) if is_ready else self._resampled(blocks, leads_s * self._grid_hz)
        return spaced if self._averaged == 1 else _averaged(spaced, self._averaged)

    def _resampled(self, blocks: Iterable[Block], leads: Times) -> Iterator[Block]:
        """Here times count steps of the even grid."""
        timeline = self._timeline
        kept = _CUBIC_POINTS + math.ceil(leads.max())
        held: Block | None = None
        read = made = 0
        for block in blocks:
            held = block if held is None else np.concatenate([held[-kept:], block])
            read += len(block)
            if len(held) < _CUBIC_POINTS and read < timeline.samples:
                continue
            first = read - len(held)
            times = timeline.times_s(first, len(held)) * self._grid_hz
            spans = np.searchsorted(timeline.knot_sample, np.arange(first, read - 1), "right") - 1
            joined = self._is_waveform[spans]
            # The last step waits for the next block, which holds its fourth point.
            reach = times[-1 if read == timeline.samples else -2] - leads.max()
            until = max(made, math.floor(reach + _SAME_INSTANT_STEPS) + 1)
            for start in range(made, until, BLOCK_SAMPLES):
                wanted = np.arange(start, min(start + BLOCK_SAMPLES, until), dtype=np.float64)
                result = np.empty((len(wanted), len(leads)), np.float32)
                for lead in set(leads):
                    alike = leads == lead
                    result[:, alike] = interpolate(times, held[:, alike], joined, wanted + lead)
                yield result
            made = until


def interpolate(times: Times, values: Block, joined: NDArray[np.bool_], wanted: Times) -> Block:
    """Cubic through four samples where all are waveform; else straight; else missing."""
    result = np.full((len(wanted), values.shape[1]), np.nan, np.float32)
    before = np.searchsorted(times, wanted + _SAME_INSTANT_STEPS, "right") - 1
    # Whether the steps before, from and after each sample are waveform.
    padded = np.pad(joined, (1, 2))
    back, here, ahead = padded[before], padded[before + 1], padded[before + 2]
    exact = (wanted - times[before] <= _SAME_INSTANT_STEPS) & (back | here)
    result[exact] = values[before[exact]]
    for offsets, usable in (((-1, 0, 1, 2), back & here & ahead), ((0, 1), here)):
        rows = np.flatnonzero(usable & ~exact & np.isnan(result).any(axis=1))
        points = before[rows] + np.array(offsets)[:, None]
        at, t = times[points], wanted[rows]
        total = np.zeros((len(rows), values.shape[1]))
        for k, point in enumerate(points):
            others = np.delete(at, k, axis=0)
            total += np.prod((t - others) / (at[k] - others), axis=0)[:, None] * values[point]
        result[rows] = np.where(np.isnan(result[rows]), total, result[rows])
    return result


def _averaged(blocks: Iterable[Block], count: int) -> Iterator[Block]:
    """The mean of every `count` samples, which also keeps fast transients from aliasing."""
    rest: Block | None = None
    for block in blocks:
        joined = block if rest is None else np.concatenate([rest, block])
        whole = len(joined) // count * count
        rest = joined[whole:]
        if whole:
            yield joined[:whole].reshape(-1, count, joined.shape[1]).mean(axis=1)
