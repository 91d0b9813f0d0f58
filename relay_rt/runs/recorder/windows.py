"""Choosing the stretches of a run to keep, with only the time before a trigger in memory."""

from collections import deque
from collections.abc import Iterable
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from relay_rt.runs.recorder.settings import RecorderSettings

Rows = NDArray[np.void]  # with a rising field "sample"


class Windows:
    """Windows that touch or overlap become one, so no row is given twice."""

    def __init__(self, settings: RecorderSettings, rate_hz: float) -> None:
        self._before = round(settings.before_s * rate_hz)
        self._after = round(settings.after_s * rate_hz)
        self._history: deque[Rows] = deque()
        self._given_to = 0
        self._wanted_to = round(settings.whole_s * rate_hz)
        self.oldest_needed = 0

    def add(self, rows: Rows, triggers: Iterable[int], settled_to: int) -> list[Rows]:
        """The rows to keep among those before `settled_to`, whose triggers have all been given."""
        if len(rows):
            self._history.append(rows)
        kept: list[Rows] = []
        for sample in triggers:
            if sample - self._before > self._wanted_to:
                kept += self._take(self._wanted_to)
                self._given_to = sample - self._before
            self._wanted_to = max(self._wanted_to, sample + self._after + 1)
        kept += self._take(min(self._wanted_to, settled_to))
        self.oldest_needed = settled_to - self._before
        while self._history and self._history[0]["sample"][-1] < self.oldest_needed:
            self._history.popleft()
        return kept

    def _take(self, end: int) -> list[Rows]:
        start = self._given_to
        if end <= start:
            return []
        self._given_to = end
        recent = takewhile(lambda rows: rows["sample"][-1] >= start, reversed(self._history))
        parts = [rows[slice(*np.searchsorted(rows["sample"], (start, end)))] for rows in recent]
        return [part for part in reversed(parts) if len(part)]
