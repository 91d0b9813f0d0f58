import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil_tests.relay.schemes.two_ends import CYCLE_S, End, fault, loop
from hil_tests.two_source import ABC, PEAK_V, Fault, System, slip, swing

# IEC 60255-151 and IEEE C37.112: A, B and p of t = dial (A / (M^p - 1) + B).
CURVES = {
    "iec-standard": (0.14, 0, 0.02),
    "iec-very": (13.5, 0, 1),
    "iec-extremely": (80, 0, 2),
    "ieee-moderately": (0.0515, 0.114, 0.02),
    "ieee-very": (19.61, 0.491, 2),
    "ieee-extremely": (28.2, 0.1217, 2),
    "definite": (0, 1, 1),
}
# The phase currents that make one ampere of each element's quantity.
SHAPES = {"phase": ABC, "ground": np.array([1, 0, 0]), "negative": ABC.conj() / 3}
PICKUP_A, START_S = 100, 0.2


def inject(element, steps, seconds, hz=60, volts=PEAK_V, **keys):
    """As a test set does: healthy voltages, and multiples of the pickup from given times."""
    system = System(rate_hz=1920)
    t, multiple = system.times(START_S + seconds), 0
    for at_s, value in steps:
        multiple = np.where(t >= START_S + at_s, value, multiple)
    turn = np.exp(2j * np.pi * hz * t)
    amps = np.outer(multiple * turn, SHAPES[element]) * PICKUP_A * np.sqrt(2)
    samples = np.hstack([np.outer(volts * turn, ABC), amps]).real
    end = End(system.play(samples, overcurrent={element: {"pickup_a": PICKUP_A, **keys}}).events)
    assert set(end.causes("TRIP")) <= {f"{element} overcurrent"}
    return [t - START_S for t in end.rises("TRIP")]


def about(seconds):
    return [pytest.approx(seconds, abs=max(0.01 * seconds, 1.5 * CYCLE_S))]


@given(
    st.sampled_from(list(CURVES)),
    st.sampled_from(list(SHAPES)),
    st.floats(1.3, 20),
    st.floats(0.02, 0.3),
    st.floats(58.5, 61.5),
)
def test_times_follow_the_formulas(curve, element, multiple, dial, hz):
    scale, least, power = CURVES[curve]
    due_s = dial * (scale / (multiple**power - 1) + least)
    assert inject(
        element, [(0, multiple)], 1.02 * due_s + 0.1, hz, curve=curve, dial=dial
    ) == about(due_s)


@pytest.mark.parametrize(
    ("curve", "dial", "steps", "due_s"),
    [
        ("iec-standard", 0.1, [(0, 10)], 0.297),  # these two are in GE's tables
        ("ieee-very", 1, [(0, 5)], 1.308),
        ("iec-very", 0.1, [(0, 2), (0.675, 10)], 0.750),  # half of 1.35 s, and half of 0.15
        ("iec-extremely", 1, [(0, 1.2)], 181.8),
    ],
)
def test_published_times(curve, dial, steps, due_s):
    assert inject("phase", steps, 1.02 * due_s + 0.1, curve=curve, dial=dial) == about(due_s)


@pytest.mark.parametrize(("reset", "left"), [("disc", 0.5 + 1 / 4.73), ("instant", 1)])
def test_a_disc_runs_back_while_the_current_is_away(reset, left):
    steps = [(0, 2), (0.675, 0), (1.675, 2)]
    (trip_s,) = inject("phase", steps, 3.2, curve="iec-very", reset=reset)
    assert trip_s == pytest.approx(1.675 + left * 1.35, abs=0.04)


@pytest.mark.parametrize("element", SHAPES)
def test_the_pickup_is_sharp_and_needs_no_voltage(element):
    for multiple, trips in ((0.98, 0), (1.02, 1)):
        assert (
            len(inject(element, [(0, 3 * multiple)], 0.5, curve="definite", pickup_a=300, volts=0))
            == trips
        )


def test_a_balanced_step_is_no_unbalance():
    keen = {"pickup_a": 50, "curve": "definite", "dial": 0}
    system = System()
    for on_s in 0.3 + np.arange(4) * CYCLE_S / 8:
        samples = system.samples(0.6, 15, [Fault("ABC", 2.8, on_s, on_s + 0.1)])
        end = End(system.play(samples, overcurrent={"ground": keen, "negative": keen}).events)
        assert not end.rises("TRIP") + end.rises("OVERCURRENT")


@pytest.mark.parametrize("degrees", [-20, 20])
@pytest.mark.parametrize(
    ("element", "kind", "pickup_a", "ohm"),
    [
        ("ground", "AG", 60, 150),
        ("negative", "BC", 400, 60),
        ("negative", "CG", 150, 150),
        ("phase", "ABC", 1500, 0.1),
        ("phase", "AB", 1400, 0.1),
    ],
)
def test_each_element_tells_a_fault_ahead_from_one_behind(element, kind, pickup_a, ohm, degrees):
    system, slow = System(), {f"zone{k}": {"delay_s": 9} for k in (1, 2, 3)}
    for place, seen in ((0.5, "forward"), (0, "reverse")):
        samples = system.samples(0.6, degrees / 2, [Fault(kind, place, ohm=ohm)])
        for direction in ("none", "forward", "reverse"):
            table = {"pickup_a": pickup_a, "curve": "definite", "direction": direction}
            end = End(system.play(samples, overcurrent={element: table}, **slow).events)
            assert bool(end.rises("TRIP")) == (direction in ("none", seen))


def test_150_ohms_to_ground_is_cleared_at_both_ends_with_no_channel():
    ground = {"pickup_a": 100, "dial": 0.05, "direction": "forward"}
    keys = {"overcurrent.ground": ground, "source.channel.outages": [{"start_s": 0}]}
    *ends, outcome = loop(fault("cg", 0.7, resistance_ohm=150), keys=keys, seconds=1.2)
    assert [end.causes("TRIP") for end in ends] == [["ground overcurrent"]] * 2
    assert outcome.source["breaker_opened_s"]


@pytest.mark.parametrize("degrees", [slip(0.5), slip(-3), swing(0.8, 130)])
def test_a_swing_runs_no_element(degrees):
    system = System()
    samples = system.samples(3, degrees)
    keen = {"pickup_a": 100, "curve": "definite", "dial": 0.1}
    tables = {
        "phase": {"pickup_a": 1400, "dial": 0.03},
        "ground": keen,
        "negative": keen | {"pickup_a": 500},
    }
    end = End(system.play(samples, overcurrent=tables).events)
    assert end.rises("OVERCURRENT")
    assert not end.rises("TRIP")
    slow = {f"zone{k}": {"delay_s": 9} for k in (1, 2, 3)}
    unguarded = End(system.play(samples, "none", overcurrent=tables, **slow).events)
    assert unguarded.causes("TRIP")[0] == "phase overcurrent"


def test_a_blown_fuse_takes_away_the_direction_and_leaves_the_rest():
    system = System()
    samples = system.samples(1, 15, [Fault("AG", 0.5, 0.6)])
    samples[system.times(1) > 0.3, :3] = 0
    for direction, trips in (("forward", False), ("reverse", False), ("none", True)):
        ground = {"pickup_a": 200, "curve": "definite", "direction": direction}
        assert (
            bool(End(system.play(samples, overcurrent={"ground": ground}).events).rises("TRIP"))
            == trips
        )
