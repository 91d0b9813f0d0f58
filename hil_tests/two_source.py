"""Waveforms of two sources joined by lines, worked out without the product's code.

    S --source-- relay --line-- --beyond-- R

The currents come from a phasor solution at each instant, plus the offset that keeps them
continuous. The voltage then comes from the line's own differential equation, so the VT is on
the line's side of an open pole.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relay_rt import Relay

KV = 400.0
PEAK_V = KV * 1e3 * np.sqrt(2 / 3)
Z1, Z0 = 4 + 45j, 35 + 140j
ABC = np.exp(-2j * np.pi / 3 * np.arange(3))
KINDS = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
DELAYS_S = (0.0, 0.25, 0.5)


def settings(method="auto", hz=60, reach3=2.4, **tables):
    line = {"frequency_hz": hz, "voltage_kv": KV}
    line |= {"z1_ohm": {"r": Z1.real, "x": Z1.imag}, "z0_ohm": {"r": Z0.real, "x": Z0.imag}}
    made = {"line": line, "swing": {"method": method}}
    for number, (reach, delay_s) in enumerate(zip((0.8, 1.2, reach3), DELAYS_S, strict=True), 1):
        made[f"zone{number}"] = {"reach_ohm": reach * abs(Z1), "delay_s": delay_s}
    return made | {name: made.get(name, {}) | table for name, table in tables.items()}


@dataclass(frozen=True)
class Fault:
    kind: str
    place: float  # in line lengths; 0 is the bus behind the relay
    on_s: float = 0.3
    off_s: float = np.inf
    ohm: float = 0.1

    def admittance(self):
        touched = np.array([float(phase in self.kind) for phase in "ABC"])
        floating = np.outer(touched, touched) / touched.sum() * ("G" not in self.kind)
        return (np.diag(touched) - floating) / self.ohm


@dataclass(frozen=True)
class System:
    hz: float = 60
    nominal_hz: int = 60
    rate_hz: float = 4800
    sir: float = 0.5
    lines: float = 3.0  # from the relay to R
    noise: float = 0.0  # per unit
    opens_s: float = np.inf  # when the relay's poles `opens` do
    opens: str = "A"
    far_opens_s: float = np.inf  # when `far_ohm` comes in series with R, phase by phase
    far_ohm: tuple = (1e9, 1e9, 1e9)

    def times(self, seconds):
        return np.arange(round(seconds * self.rate_hz)) / self.rate_hz

    def _series(self, source, lines):
        z1, z0 = (source + lines) * Z1, source * Z1 + lines * Z0
        matrix = z1 * np.eye(3) + (z0 - z1) / 3
        return matrix.real + 1j * matrix.imag * self.hz / self.nominal_hz

    def _solve(self, near, far, place, shunt, t):
        """The relay's current and the voltage at `place`, as phasors."""
        gap = np.diag([1e9 * (t >= self.opens_s and phase in self.opens) for phase in "ABC"])
        behind = np.linalg.inv(self._series(self.sir, place) + gap)
        far_gap = np.diag(self.far_ohm) * (t >= self.far_opens_s)
        ahead = np.linalg.inv(self._series(0, self.lines - place) + far_gap)
        there = (near @ behind + far @ ahead) @ np.linalg.inv(behind + ahead + shunt)
        return (there - far) @ ahead if place == 0 else (near - there) @ behind, there

    def samples(self, seconds, degrees=15.0, faults=(), size=1.0):
        """`degrees` and `size` are numbers or functions of time: S's lead on R, and both EMFs."""
        t = self.times(seconds)
        lead, size = (x(t) if callable(x) else np.full(len(t), x) for x in (degrees, size))
        far = PEAK_V * np.outer(size * np.exp(2j * np.pi * self.hz * t), ABC)
        near = far * np.exp(1j * np.radians(lead))[:, None]
        instants = [0, self.opens_s, self.far_opens_s, np.inf]
        instants += [s for f in faults for s in (f.on_s, f.off_s)]
        rows, held = np.empty((len(t), 6)), None
        for a, b in pairwise(np.unique(np.searchsorted(t, instants))):
            fault = next((f for f in faults if f.on_s <= t[a] < f.off_s), None)
            place, shunt = (fault.place, fault.admittance()) if fault else (0, 0)
            span = slice(a, b + 1)
            amps, there = self._solve(near[span], far[span], place, shunt, t[a])
            # A breaker parts at a current zero, so an opening leaves no offset.
            faulting = fault is not None and t[a - 1] < fault.on_s and held is not None
            offset = (held - amps[0].real) * faulting if faulting else np.zeros(3)
            decay = 2 * np.pi * self.nominal_hz * Z1.real / Z1.imag
            dc = np.outer(np.exp(-decay * (t[span] - t[a])), offset)
            turn = np.exp(2j * np.pi * self.hz * t[span])[:, None]
            slope = 2j * np.pi * self.hz * amps + np.gradient(amps / turn, t[span], axis=0) * turn
            i, di = amps.real + dc, slope.real - decay * dc
            line = self._series(0, place)
            v = there.real + i @ line.real + di @ line.imag / (2 * np.pi * self.hz)
            rows[a:b], held = np.hstack([v, i])[: b - a], i[-1]
        scale = np.repeat([PEAK_V, PEAK_V / abs(Z1)], 3)
        return rows + self.noise * scale * np.random.default_rng(len(t)).normal(size=rows.shape)

    def play(self, samples, method="auto", **tables):
        return Relay(settings(method, self.nominal_hz, **tables), self.rate_hz).process(samples)


def slip(hz, start_s=0.3, ramp_s=0.25, from_deg=15.0):
    """An angle that gathers speed evenly up to a steady slip."""

    def degrees(t):
        run = np.clip(t - start_s, 0, None)
        turns = np.where(run < ramp_s, run**2 / (2 * ramp_s), run - ramp_s / 2)
        return np.sign(hz) * from_deg + 360 * hz * turns

    return degrees


def swing(hz, peak_deg, start_s=0.3, from_deg=25.0):
    """An angle that swings out to a peak and back, again and again."""

    def degrees(t):
        out = 1 - np.cos(2 * np.pi * hz * np.clip(t - start_s, 0, None))
        return np.sign(peak_deg) * (from_deg + (abs(peak_deg) - from_deg) * out / 2)

    return degrees


def reaches(degrees, angle):
    """The first time that an angle gets to a size."""
    t = np.arange(0, 30, 1e-3)
    return t[np.argmax(np.abs(degrees(t)) >= angle)]


def rises(result, signal):
    return [event.t for event in result.events if event.signal == signal and event.on]


def falls(result, signal):
    return [event.t for event in result.events if event.signal == signal and not event.on]


def changes(result):
    """The events of signals, which leaves out the reasons for holds."""
    return [event for event in result.events if event.signal != "HELD"]


def holds(result):
    return [event.cause for event in result.events if event.signal == "HELD" and event.on]
