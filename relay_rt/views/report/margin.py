"""How far the first zero crossing (FZC) is ahead of zone 3, as Kang's thesis (2017) draws it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relay_rt.relay.events import Event
from relay_rt.views.report.fit import zero_crossing_s
from relay_rt.views.report.subject import Array


@dataclass(frozen=True)
class FirstSwing:
    fzc_s: float
    stable_s: float  # the verdict, which waits for the new sign to hold
    clearing_s: float | None  # when the FAULT input dropped
    switching_s: float | None  # the last one that the relay saw before the FZC
    entry_s: float | None  # into zone 3: of the stay that the FZC falls in, or else of the next

    @property
    def margin_s(self) -> float | None:
        """Negative if the impedance was in zone 3 first."""
        return None if self.entry_s is None else self.entry_s - self.fzc_s


def first_swing(
    t: Array, speed_rad_s: Array, events: Sequence[Event], stable_s: float
) -> FirstSwing | None:
    """The instants around a stable verdict. TZB's speed is 0 across each switching."""
    fzc_s = zero_crossing_s(t, speed_rad_s, stable_s)
    if fzc_s is None:
        return None
    blank = speed_rad_s == 0
    switchings = t[1:][blank[1:] & ~blank[:-1] & (t[1:] < fzc_s)]
    clearings = [e.t for e in events if e.signal == "FAULT" and not e.on and e.t < fzc_s]

    zone3 = [event for event in events if event.signal == "Z3"]
    before, after = [e for e in zone3 if e.t <= fzc_s], [e for e in zone3 if e.t > fzc_s]
    entry_s = None
    if before and before[-1].on:
        entry_s = before[-1].t
    # A pickup at a switching is a new fault's, not this swing's.
    elif after and after[0].on and np.interp(after[0].t, t, speed_rad_s) != 0:
        entry_s = after[0].t
    switching_s = float(switchings[-1]) if len(switchings) else None
    return FirstSwing(fzc_s, stable_s, max(clearings, default=None), switching_s, entry_s)
