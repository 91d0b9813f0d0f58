"""What each binary input means."""

import numpy as np
import pytest

from hil_tests.two_source import Fault, System, falls, rises, settings, slip
from relay_rt import InputError, Relay
from relay_rt.relay.events import operate_time_s
from relay_rt.signals import INPUT_BITS

SYSTEM = System()
T = SYSTEM.times(1.2)
NEAR = SYSTEM.samples(1.2, faults=[Fault("AG", 0.4)])
BRIEF = SYSTEM.samples(1.2, faults=[Fault("AG", 0.4, off_s=0.35)])


def during(name, on_s, off_s=np.inf, t=T):
    return INPUT_BITS[name] * ((t >= on_s) & (t < off_s))


def play(samples, inputs=None, **tables):
    return Relay(settings(**tables), SYSTEM.rate_hz).process(samples, inputs)


def test_the_fault_flag_times_the_trip_and_changes_nothing():
    far = SYSTEM.samples(1.2, faults=[Fault("AG", 1.0)])
    flagged = play(far, during("FAULT", 0.3))
    assert 0.25 < operate_time_s(flagged.events) < 0.29
    chattering = play(far, INPUT_BITS["FAULT"] * (np.arange(len(T)) % 2))
    assert [event for event in chattering.events if event.signal != "FAULT"] == play(far).events


def test_a_block_holds_the_timers_and_shows_the_pickups():
    blocked = play(NEAR, during("EXTERNAL_BLOCK", 0))
    assert rises(blocked, "Z1")
    assert not rises(blocked, "TRIP")
    far = SYSTEM.samples(1.2, faults=[Fault("AG", 1.0)])
    released = play(far, during("EXTERNAL_BLOCK", 0.4, 0.7))
    assert rises(released, "TRIP") == pytest.approx([0.7 + 0.25], abs=0.002)


def test_a_block_does_not_take_back_a_trip():
    assert not falls(play(NEAR, during("EXTERNAL_BLOCK", 0.35)), "TRIP")


def test_a_block_holds_out_of_step_tripping():
    slipping = SYSTEM.samples(2, slip(1.5))
    assert rises(play(slipping, ost={"mode": "way_out"}), "OST")
    blocked = play(slipping, INPUT_BITS["EXTERNAL_BLOCK"], ost={"mode": "way_out"})
    assert not rises(blocked, "OST") + rises(blocked, "TRIP")


@pytest.mark.parametrize("name", ["BREAKER_OPEN", "RESET"])
def test_it_ends_the_seal_in_but_cannot_hide_a_fault(name):
    assert not falls(play(BRIEF), "TRIP")  # load still flows
    assert falls(play(BRIEF, during(name, 0.8)), "TRIP") == pytest.approx([0.8], abs=0.001)
    assert rises(play(NEAR, during(name, 0.1)), "TRIP") == rises(play(NEAR), "TRIP")


@pytest.mark.parametrize("at_s", np.arange(0.5, 1.5, 0.125))
def test_a_reset_in_a_swing_trips_nothing(at_s):
    slipping = SYSTEM.samples(2.5, slip(0.7))
    assert not rises(play(slipping, during("RESET", at_s, t=SYSTEM.times(2.5))), "TRIP")


def test_the_events_alone_replay_the_inputs_in_any_blocks():
    rng = np.random.default_rng(1)
    inputs = np.repeat(rng.integers(0, 16, 60), len(T) // 60)
    samples = NEAR.copy()
    samples[950:1000] = samples[2110:2114] = np.nan
    first = play(samples, inputs)
    replayed = np.zeros(len(T), int)
    for event in first.events:
        if event.signal in INPUT_BITS:
            replayed[round(event.t * SYSTEM.rate_hz) :] ^= INPUT_BITS[event.signal]
    relay, cuts = Relay(settings(), SYSTEM.rate_hz), np.sort(rng.integers(0, len(T), 30))
    blocks = zip(np.split(samples, cuts), np.split(replayed, cuts), strict=True)
    assert [event for block in blocks for event in relay.process(*block).events] == first.events
    assert rises(first, "TRIP")


@pytest.mark.parametrize("inputs", [512, -1, 1.5, True, [1, 2], "FAULT", [[1], [1, 2]]])
def test_bad_inputs_are_refused(inputs):
    with pytest.raises(InputError, match="inputs: give a whole number"):
        play(NEAR, inputs)
