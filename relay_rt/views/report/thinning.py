"""Thinning long traces as they stream by, without losing their peaks."""

import math

import numpy as np

from relay_rt.views.report.subject import Array


class Thinned:
    """Of each stretch, keeps the rows where a column is least or greatest, and one of any gap."""

    def __init__(self, expected_rows: float, stretches: int) -> None:
        self.stride = max(1, math.ceil(expected_rows / stretches))
        self._parts: list[Array] = []

    def add(self, t: Array, *columns: Array) -> None:
        rows = np.array([t, *columns], np.float64)
        rows[~np.isfinite(rows)] = np.nan
        self._parts.append(rows[:, self._kept(rows[1:])] if self.stride > 2 and len(t) else rows)

    def columns(self) -> Array:
        """The times, then each column."""
        return np.concatenate(self._parts, axis=1)

    def _kept(self, columns: Array) -> Array:
        count = columns.shape[1]
        stride = min(self.stride, count)
        padded = np.pad(columns, ((0, 0), (0, -count % stride)), mode="edge")
        stretches = padded.reshape(len(columns), -1, stride)
        missing = np.isnan(stretches)
        least = np.where(missing, np.inf, stretches).argmin(axis=2)
        greatest = np.where(missing, -np.inf, stretches).argmax(axis=2)
        gap = np.where(missing.any(axis=2), missing.argmax(axis=2), least)
        chosen = np.array([least, greatest, gap]) + np.arange(0, count, stride)
        return np.unique(np.minimum(chosen, count - 1))
