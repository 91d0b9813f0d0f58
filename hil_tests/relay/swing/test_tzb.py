"""Third-zone blocking against the simulated rotor, and on the two-source system."""

from functools import cache

import numpy as np
import pytest

from hil_tests.two_source import DELAYS_S, Fault, System, falls, rises, slip, swing
from relay_rt import Relay
from relay_rt.runs.settings import load_settings
from relay_rt.simulator.plant import Simulator

CRITICAL_S = {"long": 0.343, None: 0.415}  # ANDES, with the line opened and without


@cache
def smib(duration_s, opens_line="long", seconds=3.0):
    changes = {"source.faults.1.duration_s": duration_s, "source.faults.1.opens_line": opens_line}
    return Simulator(load_settings("smib", changes).source).run(seconds)


def judge(run, method="tzb", **table):
    changes = {f"swing.{method}.{key}": value for key, value in table.items()}
    return Relay(load_settings("smib", changes | {"swing.method": method})).process(run.samples)


def first_negative_s(t, speed, after_s):
    return t[np.argmax((t > after_s) & (speed < 0))]


@pytest.mark.parametrize("opens_line", ["long", None])
@pytest.mark.parametrize("duration_s", [0.2, 0.3])
def test_the_speed_crosses_zero_with_the_rotor_and_the_verdict_follows(duration_s, opens_line):
    run, cleared_s = smib(duration_s, opens_line), 1 + duration_s
    result = judge(run)
    rotor_s = first_negative_s(
        run.t, run.rotor_speed_pu[:, 0] - run.rotor_speed_pu[0, 0], cleared_s
    )
    found_s = first_negative_s(
        result.traces["t"], result.traces["tzb.speed_rad_s"], cleared_s + 0.03
    )
    assert abs(found_s - rotor_s) < 0.03
    assert 0 < rises(result, "SWING_STABLE")[0] - rotor_s < 0.1
    assert rises(result, "BLOCK") == rises(result, "SWING_STABLE")
    assert not rises(result, "SWING_UNSTABLE") + rises(result, "TRIP")


@pytest.mark.parametrize("opens_line", ["long", None])
@pytest.mark.parametrize("beyond_s", [0.02, 0.035, 0.05, 0.1, 0.15, 0.2, 0.22, 0.24, 0.3])
def test_a_fault_beyond_the_critical_time_is_never_called_stable(opens_line, beyond_s):
    result = judge(smib(CRITICAL_S[opens_line] + beyond_s, opens_line))
    assert not rises(result, "SWING_STABLE")
    assert rises(result, "SWING_UNSTABLE")


def test_a_setting_releases_zone_3_on_an_unstable_swing():
    assert rises(judge(smib(0.4)), "BLOCK")
    assert not rises(judge(smib(0.4), release_unstable=True), "BLOCK")


def test_the_printed_formula_crosses_zero_at_90_degrees_and_the_default_does_not():
    system, degrees = System(sir=0.01, lines=2), slip(0.5)
    samples = system.samples(1.25, degrees)
    printed = system.play(samples, "tzb", swing={"tzb": {"printed_formula": True}})
    default = system.play(samples, "tzb")
    moving = default.traces["t"] > 0.75
    # The model leaves out the line's resistance, so the size is only roughly the slip's.
    assert default.traces["tzb.speed_rad_s"][moving] == pytest.approx(np.pi, rel=0.15)
    assert printed.traces["tzb.speed_rad_s"][moving].min() < 0
    assert not rises(default, "SWING_STABLE")


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_a_fault_releases_the_block(kind):
    system = System(lines=2.2)
    samples = system.samples(2.2, swing(0.7, 110), [Fault(kind, 1.6, on_s=1.3)])
    result = system.play(samples, "tzb")
    assert rises(result, "BLOCK")[0] < 1.3 < falls(result, "BLOCK")[0] < 1.33
    assert 0 < rises(result, "TRIP")[0] - 1.3 - DELAYS_S[2] < 0.04


def test_the_block_ends_when_the_swing_has_died_away():
    system, once = System(lines=2.2), swing(1, 110)
    result = system.play(system.samples(4, lambda t: once(np.minimum(t, 1.3))), "tzb")
    assert 3.2 < falls(result, "BLOCK")[0] < 3.4
    assert falls(result, "SWING_STABLE") == falls(result, "BLOCK")
