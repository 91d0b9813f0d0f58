"""Out-of-step tripping, against the angles at which two sources cross the blinders."""

import numpy as np
import pytest

from hil_tests.two_source import Z1, Fault, System, reaches, rises, settings, slip, swing
from relay_rt import InputError, Relay

SYSTEM = System(lines=1.5, noise=0.001)  # two line lengths from source to source
METHODS = ["auto", "scv", "tzb"]
MODES = ["way_in", "way_out"]
LAG_S = 1 / 120  # of a full-cycle phasor


def blinder_deg(lines):
    """Equal sources are `lines` to the side of the line at this angle."""
    return 2 * np.degrees(np.arctan(1 / lines))


def play(method, seconds, degrees, faults=(), system=SYSTEM, **ost):
    # Zones that never time out, so that a method which blocks only zone 3 leaves the trip to OST.
    slow = {f"zone{number}": {"delay_s": 60} for number in (1, 2, 3)}
    return system.play(system.samples(seconds, degrees, faults), method, ost=ost, **slow)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("hz", [0.5, -0.5, 2, -2, 6, -6])
@pytest.mark.parametrize(
    ("ost", "angle"),
    [
        ({"mode": "way_in"}, blinder_deg(0.25)),
        ({"mode": "way_out"}, 360 - blinder_deg(1)),
        ({"mode": "way_out", "slips": 3}, 3 * 360 - blinder_deg(1)),
        ({"mode": "way_out", "outer_ohm": 0.5 * abs(Z1)}, 360 - blinder_deg(0.5)),
        ({"mode": "way_in", "slips": 2, "inner_ohm": 0.5 * abs(Z1)}, 360 + blinder_deg(0.5)),
    ],
)
def test_each_mode_trips_at_its_slip_and_side(method, hz, ost, angle):
    due_s = reaches(slip(hz), angle) + LAG_S
    result = play(method, due_s + 0.1, slip(hz), **ost)
    assert rises(result, "OST") == rises(result, "TRIP") == [pytest.approx(due_s, abs=0.012)]
    assert [e.cause for e in result.events if e.signal == "TRIP"] == ["out of step"]


@pytest.mark.parametrize("method", METHODS)
def test_it_is_off_by_default(method):
    assert not rises(play(method, 2, slip(2)), "OST")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("mode", "peak"), [("way_in", 145), ("way_out", 175), ("way_out", 230)])
def test_a_swing_that_turns_back_never_trips(method, sign, mode, peak):
    result = play(method, 2.5, swing(1, sign * peak), mode=mode)
    assert rises(result, "Z2")
    assert not rises(result, "OST")


@pytest.mark.parametrize("hz", [0.3, 1])
@pytest.mark.parametrize("peak", [158, -158])
def test_under_auto_a_swing_may_turn_back_inside_the_inner_blinder(hz, peak):
    assert rises(play("scv", 2.5, swing(hz, peak), mode="way_in"), "OST")
    assert not rises(play("auto", 2.5, swing(hz, peak), mode="way_in"), "OST")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mode", MODES)
def test_a_swing_through_step_is_no_slip(method, mode):
    assert not rises(play(method, 2.5, lambda t: 110 * np.sin(5 * t), mode=mode), "OST")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_a_fault_and_its_clearing_never_trip(method, mode, kind):
    def reversing(t):  # so that the impedance comes in on one side and leaves on the other
        return np.interp(t, [0.7, 0.8], [1, -1]) * swing(1, 110)(t)

    for place in (0, 0.5, 1.3):
        for degrees in (25, swing(1, 110), reversing):
            result = play(method, 1.2, degrees, [Fault(kind, place, 0.68, 0.82)], mode=mode)
            assert not rises(result, "OST")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("opens_s", [0.1, np.inf])
def test_nothing_is_followed_while_an_unbalanced_fault_is_on(method, opens_s):
    system = System(lines=1.5, opens_s=opens_s)
    for fault in (Fault("CG", 0.4, 0.45), Fault("CG", 1.4, 0.45), Fault("BC", 1.4, 0.45)):
        assert not rises(play(method, 1.5, slip(2), [fault], system, mode="way_in"), "OST")


@pytest.mark.parametrize("method", METHODS)
def test_a_slip_centred_beyond_the_reach_is_left_to_another_relay(method):
    system = System(lines=4.5)  # the centre is two line lengths ahead
    assert rises(play(method, 1.2, slip(2), system=system, mode="way_out"), "OST")
    short = play(method, 1.2, slip(2), system=system, mode="way_out", forward_ohm=1.5 * abs(Z1))
    assert not rises(short, "OST")


def test_slips_long_ago_do_not_count():
    system = System(lines=1.5, rate_hz=960)

    def twice(gap_s):
        def degrees(t):
            return np.interp(t, [0.3, 1.3, 1.3 + gap_s, 2.3 + gap_s], [15, 375, 375, 735])

        return play("scv", 2.5 + gap_s, degrees, system=system, mode="way_out", slips=2)

    assert rises(twice(2), "OST")
    assert not rises(twice(16), "OST")


def test_crossed_blinders_are_refused():
    with pytest.raises(InputError, match=r"ost\.inner_ohm: 50 is not inside"):
        Relay(settings("scv", ost={"inner_ohm": 50}))
