"""A test set for one part of the relay at a time: it shows the part exact phasors, beat by beat.

The units are the kernels' own. A voltage is per unit, and a current is the drop that it makes
along the whole line, so a bolted fault at m of the line has v = m * i.
"""

import cmath
import json
import math
from functools import cache

import numpy as np

from hil_tests.two_source import ABC, PEAK_V, Z0, Z1, System, settings
from relay_rt._kernels import ffi, lib
from relay_rt.relay.kernel_setup import make_setup
from relay_rt.relay.kernels import METHODS
from relay_rt.runs.settings import load_settings

RATE_HZ = 1920  # a sample for each point
CYCLE, SECOND = 8, 480  # beats
SETTLED = 9  # beats from a change until the window holds none of what was before
RATE_SETTLED = 17  # and until the window a cycle back does not either
LONG_AGO = 10**6
LEAST = 0.01 / 0.8  # the least current that counts
LINE = Z1 / abs(Z1)
A, B, C = 1, 2, 4
AG, BG, CG, AB, BC, CA = (1 << loop for loop in range(6))
ALL_POLES, GROUND_LOOPS, PHASE_LOOPS, ALL_LOOPS = 7, AG | BG | CG, AB | BC | CA, 63
UNKNOWN, AHEAD, BEHIND = lib.RR_UNKNOWN, lib.RR_AHEAD, lib.RR_BEHIND
_TURNS = [complex(turn) for turn in ABC]


def at(size, degrees):
    return cmath.rect(size, math.radians(degrees))


def lagging(size, degrees=0):
    """A current that lags a voltage at 0 degrees."""
    return at(size, -degrees) * LINE


def pair(value):
    return value.real, value.imag


def number(phasor):
    return complex(phasor.re, phasor.im)


def seen(z, current=1.0):
    """A balanced state at this impedance: the real part is along the line, in its lengths."""
    return {"v1": z * current, "i1": current}


def apart(degrees, behind=0.5, ahead=1.5, far_pu=1.0):
    """Two sources, so many line lengths from the relay. Their centre has cos(degrees / 2)."""
    near, far = at(1, degrees / 2), at(far_pu, -degrees / 2)
    current = (near - far) / (behind + ahead)
    return {"v1": near - behind * current, "i1": current}


def centred(voltage, **system):
    """The same, by the voltage at their centre."""
    return apart(2 * math.degrees(math.acos(voltage)), **system)


def passing(volts, pace_pu_s=0.0, current=1.0, along=0.5):
    """An impedance that far to the side of the line, in volts, and coming nearer."""
    return lambda t: {"v1": along * current + 1j * (volts - pace_pu_s * t), "i1": current}


def by_phase(volts=(1, 1, 1), currents=(0, 0, 0)):
    """Each is a multiple of that phase's place in a balanced set."""
    state = {}
    for name, sizes in (("v", volts), ("i", currents)):
        for sequence, turns in (("1", ABC.conj()), ("2", ABC), ("0", 1)):
            state[name + sequence] = complex(np.mean(ABC * sizes * turns))
    return state


def faulted(fault, degrees=0, system=System()):  # noqa: B008  it is frozen
    """By the network's own equations."""
    amps, there = system._solve(ABC * at(1, degrees), ABC, fault.place, fault.admittance(), 0)
    volts = there + amps @ system._series(0, fault.place)
    return by_phase(volts / ABC, amps * Z1 / ABC)


@cache
def _checked(tables):
    return load_settings(settings(**json.loads(tables)))


def new(name, **fields):
    return ffi.new(f"{name} *", fields)


def setup_of(rate_hz=RATE_HZ, **tables):
    return make_setup(_checked(json.dumps(tables)), rate_hz)


def first(results):
    """The place of the first that is true, or None."""
    return next((place for place, result in enumerate(results) if result), None)


class Bench:
    """It begins in `state`, which has stood for a long time."""

    def __init__(self, state=None, **tables):
        self.settings = _checked(json.dumps(tables))
        self.setup, self.m, self._loops = (
            setup_of(**tables),
            new("rr_measure"),
            ffi.new("uint32_t[3]"),
        )
        lib.rr_measure_init(self.m, self.setup)
        self.m.age = self.m.abrupt.since = LONG_AGO
        self.m.beat = True
        self.view = new("rr_view", setup=self.setup, measure=self.m, polarising=(1, 0))
        self.swing = new("rr_swing_input", setup=self.setup, measure=self.m, pickups=self._loops)
        self.show(state or {})
        for slot in range(lib.RR_PAST_BEATS):
            self._remember(slot)

    def _remember(self, slot):
        self.m.past[slot], self.m.past_loops[slot] = self.m.now, self.m.loops

    def show(self, state):
        """From now on, with no abrupt change."""
        v1, v2, v0, i1, i2, i0 = values = [
            complex(state.get(name, name == "v1")) for name in ("v1", "v2", "v0", "i1", "i2", "i0")
        ]
        volts = [v1 * turn + v2 / turn + v0 for turn in _TURNS]
        currents = [i1 * turn + i2 / turn + i0 for turn in _TURNS]
        self.m.now = [pair(value) for value in values]
        self.m.v, self.m.iz = list(map(pair, volts)), list(map(pair, currents))
        parts = []
        for phases, residual in ((volts, 0), (currents, (Z0 / Z1 - 1) * i0)):
            loops = [value + residual for value in phases]
            loops += [(phases[p] - phases[(p + 1) % 3]) / math.sqrt(3) for p in range(3)]
            parts += [[value.real for value in loops], [value.imag for value in loops]]
        self.m.loops = parts
        return self

    def change(self, state):
        """Abruptly, at the next beat."""
        self.m.abrupt.since = -lib.RR_BEAT
        return self.show(state)

    def pick_up(self, zone, loops=ALL_LOOPS):
        """That zone and those outside it; None drops them all."""
        self._loops[0:3] = [loops * (zone is not None and k >= zone) for k in (1, 2, 3)]
        return self

    def beats(self, count, step, path=None):
        """What `step` gives at each. `path` gives the state at each time from now."""
        results = []
        for beat in range(1, count + 1):
            if path:
                self.show(path(beat / SECOND))
            self.m.point += lib.RR_BEAT
            self.m.age += lib.RR_BEAT
            self.m.abrupt.since += lib.RR_BEAT
            self.swing.sample += lib.RR_BEAT
            self._remember(self.m.point // lib.RR_BEAT % lib.RR_PAST_BEATS)
            results.append(step())
        return results

    def idle(self, count, path=None):
        self.beats(count, lambda: None, path)
        return self

    def ripple(self, channel, order, size):
        """Put a harmonic in the window of a voltage (0 to 2) or a current (3 to 5)."""
        for point in range(lib.RR_CYCLE):
            self.m.dft.window[point][channel] += size * math.cos(
                order * point * math.pi / 16 + bool(order)
            )
        return self


class MethodBench(Bench):
    """The same, with a whole swing method on it."""

    def __init__(self, name, state=None, **tables):
        super().__init__(state, **tables)
        self.method, self.out = METHODS[name], new("rr_swing_output")
        self.state = ffi.new("long double[]", self.method.handle.state_size // 8 + 1)
        values = self.method.setting_values(getattr(self.settings.swing, name, None))
        self._values = self.swing.settings = ffi.new("float[]", values)

    def step(self):
        self.method.handle.step(self.state, self.swing, self.out)
        return self.out.signals

    def run(self, count, path=None, look=None):
        """The signals at each beat, or the trace of that name, or what a function gives."""
        watch = (lambda: self.trace(look)) if isinstance(look, str) else look
        return self.beats(count, lambda: [self.step(), watch and watch()][bool(watch)], path)

    def trace(self, name):
        return self.out.traces[self.method.trace_names.index(name)]

    def held(self):
        return list(self.out.restraint.loops)

    def resume(self, blind_s):
        self.method.handle.resume(self.state, self.setup, blind_s)
        self.out[0] = {}


def per_unit(samples):
    """Primary samples as points."""
    return np.pad(samples * np.repeat([1, abs(Z1)], 3) / PEAK_V, [(0, 0), (0, 2)])
