"""The swing equation, fitted to TZB's speed as a check on it (Kang's thesis, 2017)."""

from dataclasses import dataclass

import numpy as np

from relay_rt.views.report.subject import Array

_LEAST_POINTS = 12  # four for each unknown
_AFTER_VERDICT_S = 1.0  # about a period of a swing; later, damping and controls take over


@dataclass(frozen=True, eq=False)
class SwingFit:
    """The equivalent machine. Its H in seconds is `energy_mw_s` over a rating in MVA."""

    energy_mw_s: float
    mechanical_mw: float
    r_squared: float  # of the speed
    t: Array
    speed_rad_s: Array


def fit_swing_equation(
    t: Array, speed_rad_s: Array, p_mw: Array, frequency_hz: float
) -> SwingFit | None:
    """Least squares on dω/dt = ω₀ (Pm − P) / 2HS. None if no positive inertia fits.

    The equation is integrated first, because differences of a measured speed are mostly noise.
    """
    known = np.isfinite(speed_rad_s) & np.isfinite(p_mw)
    t, speed, power = (np.asarray(x[known], np.float64) for x in (t, speed_rad_s, p_mw))
    if len(t) < _LEAST_POINTS or np.ptp(speed) == 0:
        return None
    delivered = np.append(0, np.cumsum(np.diff(t) * (power[1:] + power[:-1]) / 2))
    terms = np.column_stack([np.ones(len(t)), t - t[0], -delivered])
    (initial, drive, gain), _, rank, _ = np.linalg.lstsq(terms, speed, rcond=None)
    if rank < terms.shape[1] or gain <= 0:
        return None
    fitted = terms @ (initial, drive, gain)
    r_squared = 1 - np.var(speed - fitted) / np.var(speed)
    energy_mw_s = np.pi * frequency_hz / gain
    return SwingFit(float(energy_mw_s), float(drive / gain), float(r_squared), t, fitted)


def swing_span(t: Array, speed_rad_s: Array, verdict_s: float) -> slice:
    """The stretch around a verdict with no switching in it. TZB's speed is 0 across one."""
    at = int(np.searchsorted(t, verdict_s))
    blank = np.flatnonzero(speed_rad_s == 0)
    end = np.searchsorted(t, verdict_s + _AFTER_VERDICT_S)
    return slice(blank[blank < at].max(initial=-1) + 1, blank[blank >= at].min(initial=end))


def zero_crossing_s(t: Array, speed_rad_s: Array, verdict_s: float) -> float | None:
    """The change of sign behind a stable verdict, which waits for the new sign to hold."""
    before, after = speed_rad_s[:-1], speed_rad_s[1:]
    crossings = np.flatnonzero((before * after < 0) & (t[:-1] <= verdict_s))
    if not len(crossings):
        return None
    k = crossings[-1]
    return float(t[k] + (t[k + 1] - t[k]) * before[k] / (before[k] - after[k]))
