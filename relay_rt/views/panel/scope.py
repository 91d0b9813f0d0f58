"""One end's latest samples, and the curves that a second relay makes of them."""

from collections import deque
from typing import Any

import numpy as np

from relay_rt.links.wire import CHANNELS
from relay_rt.relay.events import Event
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.settings import Settings
from relay_rt.views.panel.messages import EndNews
from relay_rt.views.report.planes import load_outlines, quadrilateral_outlines, zone_outlines
from relay_rt.views.report.replay import LOOPS, PHASOR_TRACES, impedances_ohm
from relay_rt.views.report.subject import Array

KEPT_S = 10.0
_TRAIL_S = 2.0  # long enough for an eye to catch a fault of three cycles, and for one swing
_SPEED_S = 5.0
_MOST_POINTS = 400  # about as many as a plot has pixels across
_LOCUS_STEPS = 300  # across the zones: a smaller move is not drawn
_UNBALANCE = 0.1  # of I2 to I1; with less, the loops all agree
_TRACES = ("t", "i1_a", "i2_a", "tzb.speed_rad_s", *PHASOR_TRACES)
_ZONES = ("Z1", "Z2", "Z3", "ZR")
_GAP_S = 1.0  # this much of NaN tells the relay that it has been blind


def listed(values: Array, decimals: int) -> list[float | None]:
    """For JSON, which has no NaN."""
    rounded = np.round(values.astype(np.float64), decimals)
    return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()  # type: ignore[no-any-return]


def _path(ohm: Array) -> dict[str, Any]:
    return {"r": listed(ohm.real, 3), "x": listed(ohm.imag, 3)}


def plane(settings: Settings) -> dict[str, Any]:
    """What stands still in the R-X plane."""
    zones = zone_outlines(settings)
    far_ohm = 20 * max(float(np.abs(ohm).max()) for ohm in zones.values())
    return {
        "zones": {name.replace("zone ", "Z"): _path(ohm[::3]) for name, ohm in zones.items()},
        "quadrilaterals": [_path(ohm) for ohm in quadrilateral_outlines(settings)],
        "loads": [_path(ohm) for ohm in load_outlines(settings, far_ohm)],
        "line": _path(np.array([0, complex(settings.line.z1_ohm)])),
    }


class Scope:
    """Its relay runs TZB alone, whatever supervises. Only its traces and TZB's verdict are used."""

    def __init__(self, settings: Settings, rate_hz: float) -> None:
        self.settings, self.rate_hz = settings, rate_hz
        self.blocks: deque[EndNews] = deque()  # with no gap between them
        self.events: deque[Event] = deque()  # those of the blocks
        self.standing: dict[str, Event] = {}  # what was on as the first block began
        self.seen_to = 0
        swing = settings.swing.model_copy(update={"method": "tzb", "compare": ()})
        self._relay = CoreRelay(settings.model_copy(update={"swing": swing}), rate_hz)
        self._skipped_s = 0.0  # the run's time less that relay's
        self._unplayed: list[EndNews] = []
        self._traces: dict[str, Array] = {}
        self._stable_s: deque[float] = deque(maxlen=8)
        self._step_ohm = max(zone.reach_ohm for zone in settings.zones) / _LOCUS_STEPS
        self._play(np.empty((0, settings.channel_count), np.float32), None)

    @property
    def now_s(self) -> float:
        return self.seen_to / self.rate_hz

    def add(self, news: EndNews) -> None:
        if missed := news.first - self.seen_to:
            self.catch_up()
            blind = min(missed, round(_GAP_S * self.rate_hz))
            self._play(np.full((blind, self.settings.channel_count), np.nan, np.float32), None)
            self._skipped_s += (missed - blind) / self.rate_hz
            self.blocks.clear()
        self.seen_to = news.first + len(news.samples)
        self.events += news.events
        if len(news.samples):
            self.blocks.append(news)
            self._unplayed.append(news)
        while len(self.blocks) > 1 and self.blocks[1].first < self.seen_to - KEPT_S * self.rate_hz:
            self.blocks.popleft()
        while (
            self.blocks and self.events and self.events[0].t < self.blocks[0].first / self.rate_hz
        ):
            event = self.events.popleft()
            self.standing.pop(event.signal, None)
            if event.on:
                self.standing[event.signal] = event

    def catch_up(self) -> None:
        blocks, self._unplayed = self._unplayed, []
        if blocks:
            samples = np.concatenate([block.samples for block in blocks])
            self._play(samples, np.concatenate([block.inputs for block in blocks]))

    def picture(
        self, at_s: float, waves_s: tuple[float, float], since_s: float = 0
    ) -> dict[str, Any]:
        """The locus from `since_s` at the earliest to `at_s`, the phasors then, and the waves."""
        t = self._traces["t"]
        first, end = np.searchsorted(t, (max(at_s - _TRAIL_S, since_s), at_s), "right")
        is_fresh = end > 0 and at_s - t[end - 1] < 1 / self.settings.line.frequency_hz
        at_cursor = np.array([self._traces[name][end - 1] for name in PHASOR_TRACES if is_fresh])
        return {
            "at_s": at_s,
            "locus": self._locus(slice(first, end), at_s, bool(is_fresh)),
            "phasors": listed(at_cursor, 2) or None,
            "waves": self._waves(*waves_s),
            "speed": self._speed(at_s),
        }

    def _play(self, samples: Array, inputs: Array | None) -> None:
        result = self._relay.process(samples, inputs)
        new: dict[str, Array] = {name: result.traces[name] for name in _TRACES}
        new["t"] = new["t"] + self._skipped_s
        with np.errstate(all="ignore"):
            new |= impedances_ohm(result.traces, self.settings)
        old = self._traces or new
        first = np.searchsorted(old["t"], self.now_s - KEPT_S)
        self._traces = {name: np.concatenate([old[name][first:], new[name]]) for name in new}
        self._stable_s += [
            event.t + self._skipped_s
            for event in result.events
            if event.on and event.signal == "SWING_STABLE"
        ]

    def _loop(self, rows: slice, at_s: float) -> str:
        """The faulted loop, if the trail holds a fault; else the positive sequence."""
        i1, i2 = self._traces["i1_a"][rows], self._traces["i2_a"][rows]
        if np.isnan(self._traces["Z1"][rows]).all() or i2.max() <= _UNBALANCE * i1.max():
            return "Z1"
        from_s = self._traces["t"][rows][0]
        rises = [
            event
            for event in self.events
            if event.on and event.signal in _ZONES and from_s <= event.t <= at_s
        ]
        innermost = min(reversed(rises), key=lambda event: event.signal, default=None)
        loops = (innermost and innermost.cause.split()) or LOOPS
        worst = int((i1 + i2).argmax())
        sizes = [abs(self._traces[loop][rows][worst]) for loop in loops]
        return loops[int(np.nan_to_num(sizes, nan=np.inf).argmin())]

    def _locus(self, rows: slice, at_s: float, is_fresh: bool) -> dict[str, Any]:
        loop = self._loop(rows, at_s)
        ohm = self._traces[loop][rows]
        cells = np.nan_to_num(np.round(ohm / self._step_ohm), nan=np.inf)
        moved = np.flatnonzero(cells[1:] != cells[:-1])
        kept = ohm[moved[:: len(moved) // (2 * _MOST_POINTS) + 1]]
        last = ohm[-1:] if is_fresh else [complex(np.nan, np.nan)]
        return {"loop": loop, **_path(np.append(kept, last))}

    def _waves(self, from_s: float, to_s: float) -> dict[str, Any]:
        first, end = round(from_s * self.rate_hz), round(to_s * self.rate_hz)
        rows = np.full((end - first, len(CHANNELS)), np.nan, np.float32)
        for block in reversed(self.blocks):
            low, high = max(block.first, first), min(block.first + len(block.samples), end)
            if high <= first:
                break
            if low < high:
                taken = block.samples[low - block.first : high - block.first]
                rows[low - first : high - first] = taken[:, : len(CHANNELS)]
        rows = rows[:: len(rows) // _MOST_POINTS + 1]
        return {
            "span_s": [from_s, to_s],
            "kv": [listed(wave / 1e3, 3) for wave in rows.T[:3]],
            "a": [listed(wave, 2) for wave in rows.T[3:]],
        }

    def _speed(self, at_s: float) -> dict[str, Any]:
        first, end = np.searchsorted(self._traces["t"], (at_s - _SPEED_S, at_s))
        t, speed = (self._traces[name][first:end] for name in ("t", "tzb.speed_rad_s"))
        # TZB holds its speed at 0 across a switching, which is no crossing.
        moving = np.flatnonzero(speed)
        crossings = t[moving[1:][np.diff(np.sign(speed[moving])) != 0]]
        verdicts = [each for each in self._stable_s if at_s - _SPEED_S < each <= at_s]
        before = crossings[crossings <= verdicts[-1]] if verdicts else []
        stride = len(t) // _MOST_POINTS + 1
        return {
            "span_s": [at_s - _SPEED_S, at_s],
            "t": listed(t[::stride], 3),
            "rad_s": listed(speed[::stride], 3),
            "crossing_s": float(before[-1]) if len(before) else None,
        }
