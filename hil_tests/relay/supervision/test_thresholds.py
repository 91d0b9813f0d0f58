"""Each threshold and time of the fuse, pole, scale and synchronism checks."""

import cmath

import numpy as np
import pytest

from hil_tests.relay.phasor_bench import (
    CYCLE,
    LEAST,
    LINE,
    SECOND,
    Bench,
    at,
    by_phase,
    first,
    lagging,
    new,
)
from hil_tests.two_source import ABC
from relay_rt._kernels import lib

LOADED = {"i1": 0.3}


class Fuses(Bench):
    def __init__(self, state=LOADED):
        super().__init__(state)
        self.potential = new("rr_potential")

    def run(self, count, finding):
        def step():
            lib.rr_potential_step(self.potential, self.m, self.setup)
            return getattr(self.potential, finding)

        return self.beats(count, step)


@pytest.mark.parametrize(
    ("before", "after", "is_doubted"),
    [
        (LOADED, {"v1": 0.88}, True),
        (LOADED, {"v1": 0.92}, False),
        ({"v1": 0.72, "i1": 0.3}, {"v1": 0.1}, True),
        ({"v1": 0.68, "i1": 0.3}, {"v1": 0.1}, False),
        ({"i1": 0.9 * LEAST}, {"v1": 0.1}, False),
        # A twentieth of the load and a fifth of the least current are 0.0175.
        *(
            (LOADED, {"v1": 0.1, name: 0.3 * (name == "i1") + 0.017}, True)
            for name in ("i1", "i2", "i0")
        ),
        *(
            (LOADED, {"v1": 0.1, name: 0.3 * (name == "i1") + 0.018}, False)
            for name in ("i1", "i2", "i0")
        ),
    ],
)
def test_a_voltage_that_falls_alone_is_doubted_at_once(before, after, is_doubted):
    for finding in ("doubted", "suspect"):
        assert Fuses(before).show(before | after).run(20, finding) == [is_doubted] * 20


@pytest.mark.parametrize(
    ("v1", "v2", "beats"), [(0.8, 0.15, 2 * CYCLE - 1), (0.8, 0.11, SECOND), (0.8, 0, SECOND)]
)
def test_it_is_lost_after_two_cycles_or_if_shallow_after_a_second(v1, v2, beats):
    bench = Fuses({"v1": 0.99, "i1": 0.3}).show({"v1": v1, "v2": v2, "i1": 0.3})
    assert first(bench.run(600, "lost")) == beats


@pytest.mark.parametrize(("finding", "cycles"), [("doubted", 2), ("suspect", 2), ("lost", 5)])
@pytest.mark.parametrize(
    ("back", "is_healthy"),
    [({"v1": 0.72, "v2": 0.09}, True), ({"v1": 0.68}, False), ({"v2": 0.11}, False)],
)
def test_the_zones_come_back_before_the_alarm_ends(back, is_healthy, finding, cycles):
    bench = Fuses()
    bench.run(60, finding)
    bench.show({"v1": 0, "i1": 0.3}).run(20, finding)
    assert sum(bench.show(back | {"i1": 0.5}).run(60, finding)) == (
        cycles * CYCLE - 1 if is_healthy else 60
    )


@pytest.mark.parametrize(
    ("state", "is_lost"),
    [
        ({"v2": 0.22}, True),
        ({"v2": 0.18}, False),
        ({"v2": 0.3, "i2": 0.002, "i0": 0.002}, True),
        ({"v2": 0.3, "i2": 0.0022, "i0": 0.0022}, False),
    ],
)
def test_v2_with_no_current_to_explain_it_is_a_fuse(state, is_lost):
    assert first(Fuses(LOADED | state).run(40, "lost")) == (2 * CYCLE - 1 if is_lost else None)
    assert Fuses(LOADED | state).run(1, "doubted") == [is_lost]


def test_with_no_load_it_raises_no_alarm_but_the_zones_wait_as_current_comes():
    assert not any(Fuses({"v2": 0.3}).run(200, "lost"))
    assert first(Fuses({"v2": 0.3}).run(200, "suspect")) == 10 * CYCLE
    bench = Fuses({"v2": 0.3})
    assert first(bench.run(20, "doubted")) == 2 * CYCLE - 1
    assert sum(bench.show({"v2": 0.3, "i1": 1, "i2": 1}).run(40, "doubted")) == 1.5 * CYCLE - 1
    assert not any(Fuses({"v2": 3, "i0": 2 * LEAST}).run(40, "doubted"))


class Poles(Bench):
    def __init__(self, state):
        super().__init__(state)
        self.poles = new("rr_poles")

    def run(self, count, finding, picked_up=False):
        def step():
            lib.rr_poles_step(self.poles, self.m, self.setup, picked_up)
            lib.rr_poles_find_lagging(self.poles, self.m, self.setup)
            return getattr(self.poles, finding)

        return self.beats(count, step)


def one_phase(phase, current, others=1.0, volts=(1, 1, 1)):
    """Load on the other two."""
    return by_phase(np.roll(volts, phase), np.roll([current, others * LINE, others * LINE], phase))


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(
    ("current", "others", "picked_up", "is_open"),
    [
        (0.056, 2, False, True),
        (0.064, 2, False, False),
        (0, 2, True, False),
        (0.45 * LEAST, 2.2 * LEAST, False, True),
        (0.55 * LEAST, 2.2 * LEAST, False, False),
        (0, 1.8 * LEAST, False, False),
    ],
)
def test_a_pole_is_open_once_it_has_idled_for_a_cycle(current, others, picked_up, is_open, phase):
    bench = Poles(one_phase(phase, current, others))
    assert bench.run(CYCLE, "open", picked_up) == [0] * (CYCLE - 1) + [is_open << phase]
    assert bench.run(1, "open", picked_up=True) == [is_open << phase]


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(
    ("current", "others", "volts", "is_lagging"),
    [
        (lagging(0.66, -90), 2, (0, 0.82, 0.82), True),
        (lagging(0.74, -90), 2, (1, 1, 1), False),
        (lagging(0.18), 2, (1, 1, 1), True),
        (lagging(0.22), 2, (1, 1, 1), False),
        (0, 2, (1, 0.78, 1), False),
        (0, 2, (1, 1, 0.78), False),
        (0, 0.9 * LEAST, (1, 1, 1), False),
    ],
)
def test_one_open_at_the_far_end_charges_the_line_but_takes_no_power(
    current, others, volts, is_lagging, phase
):
    bench = Poles(one_phase(phase, current, others, volts))
    assert bench.run(3, "lagging") == [is_lagging << phase] * 3
    assert bench.poles.lagging_beats == 3 * is_lagging


def test_a_fault_between_two_phases_leaves_no_pole_lagging():
    assert Poles(by_phase(currents=[0, 1 / ABC[1], -1 / ABC[2]])).run(1, "lagging") == [0]


@pytest.mark.parametrize(("current", "lags"), [(1.1, 1), (1.3, 0)])
def test_it_lags_until_it_carries_six_tenths_of_the_others(current, lags):
    bench = Poles(one_phase(0, 0, 2))
    bench.run(1, "lagging")
    assert bench.show(one_phase(0, lagging(current), 2)).run(1, "lagging") == [lags]


@pytest.mark.parametrize(
    ("state", "beats"),
    [
        ({"v1": 0.22}, 12),
        ({"v1": 0, "i1": 1.1 * LEAST}, 12),
        ({"v1": 0.18}, 40),
        (one_phase(0, 0), 40),
    ],
)
def test_a_loop_is_believed_a_cycle_and_a_half_after_its_pole_has_closed(state, beats):
    assert sum(poles & 1 for poles in Poles(state).run(40, "refilling")) == beats


def alarms(
    volts=1.0,
    amps=0.2 * LINE,
    hz=60,
    was_nominal=False,
    polarised=False,
    ripple=(0, 0),
    locked=False,
):
    """Of steady, balanced waves: the alarms at each beat, and whether the zones end up held."""
    bench, checks = (
        Bench({"v1": volts, "i1": amps}),
        new("rr_supervision", seen_nominal=was_nominal),
    )
    bench.m.frequency.locked = locked
    if not 55 < hz < 65:
        bench.m.abrupt.since = -1000

    def step():
        beat = bench.m.point // 4
        turn = cmath.exp(2j * cmath.pi * hz * beat / SECOND) * ABC
        sizes = np.multiply([volts, amps / LINE], 1 - np.multiply(ripple, beat % 2))
        bench.m.wave[bench.m.point % 32][0:6] = np.outer(sizes, turn).real.ravel().tolist()
        lib.rr_supervision_step(checks, bench.m, bench.setup, polarised)
        return checks.alarms

    return bench.beats(16 * CYCLE, step), checks.doubted


FREQUENCY, ROTATION = lib.RR_ALARM_FREQUENCY, lib.RR_ALARM_ROTATION
SCALE, NO_VOLTAGE = lib.RR_ALARM_SCALE, lib.RR_ALARM_NO_VOLTAGE


@pytest.mark.parametrize(
    ("waves", "alarm"),
    [
        ({"hz": 65.3}, 0),
        ({"hz": 65.7}, FREQUENCY),
        ({"hz": 54.3}, FREQUENCY),
        ({"hz": 6}, FREQUENCY),
        ({"hz": 5}, 0),
        ({"hz": 70, "locked": True}, 0),
        ({"hz": 70, "ripple": (0.28, 0.28)}, FREQUENCY),
        ({"hz": 70, "ripple": (0.32, 0)}, 0),
        ({"hz": 70, "ripple": (0, 0.4)}, 0),
        ({"hz": 70, "ripple": (0, 1), "amps": lagging(5 * LEAST)}, FREQUENCY),
        ({"hz": -60, "volts": 0.52}, ROTATION),
        ({"hz": -60, "volts": 0.48, "amps": 0}, 0),
        ({"hz": -5, "locked": True}, 0),
        ({"volts": 1.45}, 0),
        ({"volts": 1.55}, SCALE),
        ({"volts": 1.55, "was_nominal": True}, 0),
        ({"volts": 0.52}, 0),
        ({"volts": 0.48, "amps": lagging(0.2, 43)}, SCALE),
        ({"volts": 0.48, "amps": lagging(0.2, 47)}, 0),
        ({"volts": 0.005, "amps": 0}, 0),
        ({"volts": 0.003, "amps": 0}, SCALE),
    ],
    ids=str,
)
def test_steady_waves_that_no_line_has_raise_their_alarm_in_eight_cycles(waves, alarm):
    found, is_doubted = alarms(**waves)
    assert found == [0] * (8 * CYCLE - 1) + [alarm] * (8 * CYCLE + 1)
    assert is_doubted == bool(alarm)


@pytest.mark.parametrize(
    ("waves", "is_blind"),
    [
        ({}, True),
        ({"volts": 0.005}, False),
        ({"polarised": True}, False),
        ({"amps": 0.9 * LEAST}, False),
    ],
)
def test_current_with_no_voltage_and_no_memory_alarms_in_two_cycles(waves, is_blind):
    found, is_doubted = alarms(**{"volts": 0.003, "was_nominal": True} | waves)
    assert found == [0] * 2 * CYCLE + [NO_VOLTAGE * is_blind] * 14 * CYCLE
    assert not is_doubted


def synchronism(cycles, own=(1, 1, 1), other=1, slip_hz=0, lost=False, **recloser):
    """Dead line and in step, after each cycle."""
    recloser = {"close_on": ["dead-line", "synchronism"]} | recloser
    bench, check, found = Bench(by_phase(own), recloser=recloser), new("rr_synchronism"), []
    for point in range(1, 32 * cycles + 1):
        bench.m.point, turn = point, bench.setup.base_v * at(1, 360 * point / 32 + 50)
        vs = other * turn * at(1, 360 * slip_hz * point / 1920)
        sample = [(own[0] * turn).real, *[0] * 5, vs.real]
        lib.rr_synchronism_step(check, bench.m, bench.setup, sample, lost)
        found += [(check.dead_line, check.in_step)] * (point % 32 == 0)
    return np.transpose(found).tolist()


@pytest.mark.parametrize(
    ("case", "is_dead"),
    [
        ({"other": 0.18}, True),
        ({"other": 0.22}, False),
        ({"other": 0, "own": (1, 1, 0.78)}, False),
        ({"vts": "line", "own": (0.18,) * 3}, True),
        ({"vts": "line", "own": (0, 0, 0.22)}, False),
        ({"vts": "line", "own": (0,) * 3, "other": 0.78}, False),
        ({"vts": "line", "own": (0,) * 3, "lost": True}, False),
        ({"vts": "line", "own": (0,) * 3, "other": 0, "close_on": ["dead-line"]}, True),
    ],
    ids=str,
)
def test_a_dead_line_is_under_a_fifth_beside_a_live_bus(case, is_dead):
    assert synchronism(2, **case)[0] == [is_dead] * 2


@pytest.mark.parametrize(
    ("case", "is_in_step"),
    [
        ({"other": at(0.82, 29), "own": (1.18,) * 3}, True),
        ({"other": at(1, -31)}, False),
        ({"other": 1.22}, False),
        ({"own": (1, 0.78, 1)}, False),
        ({"slip_hz": 0.045}, True),
        ({"slip_hz": -0.055}, False),
        # In 0.2 s it has come to 26 or 32 degrees, and turns by 7 more as the breaker closes.
        ({"slip_hz": 0.04, "other": at(1, 23), "closing_s": 0.5}, False),
        ({"slip_hz": -0.04, "other": at(1, 35), "closing_s": 0.5}, True),
    ],
    ids=str,
)
def test_synchronism_takes_twelve_cycles_within_its_limits(case, is_in_step):
    assert synchronism(13, **case)[1] == [False] * 11 + [is_in_step] * 2


def test_each_window_is_judged_afresh_and_a_gap_begins_a_new_one():
    bench, checks = Bench(), new("rr_supervision", beats=8 * CYCLE - 1)
    lib.rr_supervision_step(checks, bench.m, bench.setup, False)
    assert checks.beats == 0
    checks.beats = 9
    lib.rr_supervision_resume(checks)
    assert checks.beats == 0
