"""`tzb` on Kang's four-machine systems. The `kang-wscc` study holds every published row."""

from functools import cache

import numpy as np
import pytest

from hil_tests.two_source import falls, rises
from relay_rt import Relay
from relay_rt.base.toml_file import locate
from relay_rt.runs.settings import load_settings
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.system import load_system

HOLD_S = 0.05


@cache
def simulated(name, bus, duration_s, seconds=2.5):
    changes = {"source.faults.1.bus": str(bus), "source.faults.1.duration_s": duration_s}
    return Simulator(load_settings(name, changes).source).run(seconds)


def judge(name, run, method="tzb"):
    return Relay(load_settings(name, {"swing.method": method})).process(run.samples)


@pytest.mark.parametrize(
    ("name", "duration_s"),
    [("wscc", 0.08), ("wscc", 0.12), ("wscc", 0.15), ("wscc-r78", 0.07), ("wscc-rtds", 0.12)],
)
def test_tzb_takes_the_first_crossing_that_auto_passes_over(name, duration_s):
    run, cleared_s = simulated(name, 8, duration_s), 1 + duration_s
    result = judge(name, run)
    t, speed = result.traces["t"], result.traces["tzb.speed_rad_s"]
    known = (t > cleared_s + 0.06) & (speed != 0)
    t, speed = t[known], speed[known]
    crossed_s = t[np.argmax(speed * speed[0] < 0)]
    stable_s = rises(result, "SWING_STABLE")[0]
    assert crossed_s - cleared_s < 0.25  # the thesis's claim
    assert stable_s - crossed_s == pytest.approx(HOLD_S, abs=0.02)
    assert rises(judge(name, run, "auto"), "SWING_STABLE")[0] > stable_s + 0.1


def test_the_last_poles_opening_is_no_crossing():
    result = judge("wscc-r78", simulated("wscc-r78", 7, 0.1))
    t, power = result.traces["t"], result.traces["p_mw"]
    first_swing = (t > 1.15) & (t < 1.6)
    turned_s = t[first_swing][power[first_swing].argmin()]
    assert rises(result, "SWING_STABLE")[0] > turned_s > 1.16


@pytest.mark.parametrize(("name", "duration_s"), [("wscc", 0.3), ("wscc-rtds", 0.25)])
def test_a_crossing_while_a_slip_holds_the_voltage_down_is_not_stable(name, duration_s):
    run = simulated(name, 8, duration_s)
    result = judge(name, run)
    assert np.ptp(run.rotor_angle_rad[-1]) > 2 * np.pi
    assert rises(result, "SWING_UNSTABLE")
    assert not rises(result, "SWING_STABLE")


def test_a_fault_that_stays_gives_no_verdict_and_trips():
    result = judge("wscc", simulated("wscc", 8, None, 1.5))
    assert rises(result, "TRIP")
    assert not rises(result, "SWING_STABLE") + rises(result, "BLOCK")


def test_the_stressed_swing_enters_zone_3_after_the_block_and_leaves_again():
    run = simulated("wscc-stressed", 6, 0.1, 5)
    blocked, plain = judge("wscc-stressed", run), judge("wscc-stressed", run, "none")
    (entry_s,), (exit_s,) = rises(blocked, "Z3"), falls(blocked, "Z3")
    assert 1.1 < rises(blocked, "BLOCK")[0] < entry_s < rises(plain, "TRIP")[0] < exit_s
    assert not rises(blocked, "TRIP")
    assert load_settings("wscc-stressed").zones == load_settings("wscc").zones


def test_the_rtds_system_has_the_thesiss_lines_and_frequency():
    system = load_system(locate("wscc-rtds", "systems"))
    km = {"9-8": 230.4, "7-8": 658.5, "9-6": 388.7, "7-5": 368.1, "5-4": 194.4, "6-4": 210.4}
    for name, line in system.lines.items():
        ohm = complex(line.r_pu, line.x_pu) * 230**2 / system.base_mva
        assert ohm == pytest.approx(km[name] * (0.03478 + 0.2198j), rel=1e-3)
        assert line.model == "travelling-wave"
    relay_ohm = complex(load_settings("wscc-rtds").line.z1_ohm)
    assert relay_ohm == pytest.approx(km["9-8"] * (0.03478 + 0.2198j), rel=1e-3)

    run = simulated("wscc-rtds", 8, 0.12)
    volts = run.samples[run.t < 1, 0]
    upward_s = run.t[np.flatnonzero((volts[:-1] < 0) & (volts[1:] >= 0))]
    assert 1 / np.diff(upward_s).mean() == pytest.approx(1.04 * 60, abs=0.01)
