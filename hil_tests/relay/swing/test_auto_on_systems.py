"""`auto` on simulated systems that its thresholds were not chosen on."""

from functools import cache

import pytest

from hil_tests.relay.system_runs import WATCHED_S, draw, mistakes
from hil_tests.two_source import rises

SEEDS = range(90)  # ten of each plot on each system
PARALLEL_FAULTS = (253, 352, 457, 559)  # each leaves the relay's current nearly as it was
RESISTIVE_ON_CALM = (1065, 1308, 1310)
UNBALANCED_IN_SLIP = (269, 1257, 1365)  # each reverses V1
SLIP_ON_CLEARING = (5184,)  # the clearing reads as two changes, and the voltage then races down
KNOWN_MISTAKES = {
    19: "stable is provisional among machines: see docs/protection/swing-methods.md#auto",
}


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("systems")
    return cache(lambda seed: mistakes(draw(seed), folder))


@pytest.mark.parametrize(
    "seed", [*SEEDS, *PARALLEL_FAULTS, *RESISTIVE_ON_CALM, *UNBALANCED_IN_SLIP, *SLIP_ON_CLEARING]
)
def test_auto_does_what_the_rotors_and_the_faults_call_for(judged, seed):
    found = judged(seed)[0]
    assert not found.keys() & {"wrong trip", "false alarm", "false unstable"}, (found, draw(seed))
    if found and seed in KNOWN_MISTAKES:
        pytest.xfail(KNOWN_MISTAKES[seed])
    assert not found, draw(seed)


def test_the_sample_has_swings_of_both_kinds_and_some_that_fool_a_plain_relay(judged):
    swings = [judged(seed)[1:] for seed in SEEDS if not draw(seed).inside]
    slipped = [result for result, slip_s in swings if slip_s < WATCHED_S]
    held = [result for result, slip_s in swings if slip_s >= WATCHED_S]
    assert sum(bool(rises(result, "SWING_STABLE")) for result in held) >= 3
    assert sum(bool(rises(result, "SWING_UNSTABLE")) for result in slipped) >= 3
    assert sum(any(e.signal == "TRIP" for e in result.compared["none"]) for result in slipped) >= 3
