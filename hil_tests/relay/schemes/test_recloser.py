"""Reclosing and breaker failure, in closed loop."""

import numpy as np
import pytest

from hil_tests.relay.schemes.two_ends import CYCLE_S, FAULT_S, GROUND, End, fault, loop, opening
from hil_tests.two_source import PEAK_V, Fault, System, settings
from relay_rt import InputError, Relay
from relay_rt.signals import INPUT_BITS

DEAD_S = 0.5
THREE_POLE = {"source.single_pole": False}
LEADER_AND_FOLLOWER = THREE_POLE | {
    "recloser.close_on": ["dead-line"],
    "remote.recloser.close_on": ["synchronism"],
    "recloser.wait_s": 0.6,
}


def reclose(*faults, seconds=1.4, **tables):
    return loop(*faults, seconds=seconds, config="reclose", **tables)


def on_side(vts):
    return {"source.vts": vts, "recloser.vts": vts}


@pytest.mark.parametrize("vts", ["bus", "line"])
@pytest.mark.parametrize(("phase", "position"), [("a", 0.05), ("b", 0.5), ("c", 0.95)])
def test_a_passing_ground_fault_costs_one_pole_for_the_dead_time(phase, position, vts):
    passing = fault(f"{phase}g", position, duration_s=0.2)
    *ends, outcome = reclose(passing, side=on_side(vts), ground=GROUND)
    for end, breaker in zip(ends, (outcome.source, outcome.source["remote"]), strict=True):
        assert (end.poles(), len(end.rises("TRIP"))) == (phase.upper(), 1)
        assert end.rises("CLOSE") == [pytest.approx(breaker["pole_opened_s"] + DEAD_S, abs=0.025)]
        assert breaker["reclosed_s"]
        assert breaker["breaker_opened_s"] is None
        assert not end.rises("LOCKOUT") + end.rises("ALARM") + end.rises("RETRIP")
    (shot,) = outcome.shots
    assert (shot.poles, shot.close_s) == (phase.upper(), ends[0].rises("CLOSE"))
    assert shot.remote_trip_s == ends[1].rises("TRIP")[0]


def test_one_pole_and_three_have_dead_times_of_their_own():
    for kind, dead_s in (("ag", 0.8), ("bc", DEAD_S)):
        keys = {"recloser.single_pole_dead_s": 0.8}
        near, _, _ = reclose(fault(kind, 0.5, duration_s=0.2), keys=keys)
        assert near.rises("CLOSE")[0] - near.rises("TRIP")[0] == pytest.approx(
            dead_s + 0.055, abs=0.015
        )


@pytest.mark.parametrize("vts", ["bus", "line"])
@pytest.mark.parametrize("dead_s", [[0.5], [0.5, 0.7]])
def test_a_second_phase_in_the_dead_time_opens_three_poles(dead_s, vts):
    faults = fault("ag", 0.5, duration_s=0.2), fault("bg", 0.9, start_s=0.6, duration_s=0.2)
    for end in reclose(*faults, keys={"recloser.dead_s": dead_s} | on_side(vts), seconds=1.6)[:2]:
        assert (end.poles(0.6), end.poles(0.7)) == ("A", "ABC")
        assert all(t > 0.6 + 0.7 for t in end.rises("CLOSE"))
        assert (len(end.rises("CLOSE")), len(end.rises("LOCKOUT"))) == (
            len(dead_s) - 1,
            2 - len(dead_s),
        )


@pytest.mark.parametrize("vts", ["bus", "line"])
def test_one_pole_closed_onto_a_fault_opens_all_three_and_locks_out(vts):
    near, far, outcome = reclose(fault("ag", 0.95), side=on_side(vts))
    for end in (near, far):
        (close_s,), (_, again_s) = end.rises("CLOSE"), end.rises("TRIP")
        assert again_s < close_s + 0.06 + 2 * CYCLE_S
        assert end.rises("TRIP_B") == [again_s]
        assert end.causes("LOCKOUT") == ["the last shot failed"]
    (shot,) = outcome.shots
    assert (shot.later_trips_s, shot.locked_out) == (near.rises("TRIP")[1:], True)


@pytest.mark.parametrize("vts", ["bus", "line"])
@pytest.mark.parametrize(("kind", "position"), [("bg", 0.95), ("abc", 0.0), ("bc", 0.5)])
def test_the_leader_closes_onto_a_fault_and_the_follower_never_does(kind, position, vts):
    near, far, _ = reclose(
        fault(kind, position), keys=LEADER_AND_FOLLOWER | on_side(vts), seconds=1.6
    )
    assert near.rises("TRIP")[1] < near.rises("CLOSE")[0] + 0.06 + 2 * CYCLE_S
    assert near.causes("LOCKOUT") == ["the last shot failed"]
    assert (far.rises("CLOSE"), far.causes("LOCKOUT")) == ([], ["the check did not pass in time"])


@pytest.mark.parametrize("vts", ["bus", "line"])
def test_after_a_passing_fault_the_follower_closes_behind_the_leader(vts):
    passing = fault("bc", 0.5, duration_s=0.2)
    near, far, outcome = reclose(passing, keys=LEADER_AND_FOLLOWER | on_side(vts), seconds=1.6)
    assert (
        outcome.source["reclosed_s"]
        < far.rises("CLOSE")[0]
        < outcome.source["remote"]["reclosed_s"]
    )
    assert [len(end.rises("TRIP")) for end in (near, far)] == [1, 1]
    assert not near.rises("LOCKOUT") + far.rises("LOCKOUT")


@pytest.mark.parametrize(
    ("slip_hz", "degrees", "closes"),
    [(0, 20, True), (0.02, 10, True), (0.2, -40, False), (0, 60, False)],
)
def test_the_synchronism_check_refuses_a_slip_or_a_standing_angle(slip_hz, degrees, closes):
    events = [
        opening("parallel", 0),
        {"kind": "slip", "source": "local", "start_s": 0, "slip_hz": slip_hz},
    ]
    keys = LEADER_AND_FOLLOWER | {"source.changes.sources.local.angle_deg": degrees}
    _, far, _ = reclose(fault("bc", 0.5, duration_s=0.2), events=events, keys=keys, seconds=1.6)
    assert bool(far.rises("CLOSE")) == closes
    assert bool(far.rises("LOCKOUT")) != closes


def test_each_shot_has_its_dead_time():
    near, _, _ = reclose(fault("bc", 0.5), keys={"recloser.dead_s": [0.3, 0.6]}, seconds=1.8)
    trips_s, closes_s = near.rises("TRIP"), near.rises("CLOSE")
    assert near.causes("CLOSE") == ["shot 1", "shot 2"]
    assert np.subtract(closes_s, trips_s[:2]) == pytest.approx([0.35, 0.65], abs=0.015)
    assert near.rises("LOCKOUT") == trips_s[2:]


@pytest.mark.parametrize(("reclaim_s", "closes"), [(0.5, 2), (15, 1)])
def test_a_new_fault_is_reclosed_only_after_the_reclaim_time(reclaim_s, closes):
    faults = [fault("ag", 0.5, start_s=t, duration_s=0.2) for t in (FAULT_S, 1.5)]
    near, _, _ = reclose(*faults, keys={"recloser.reclaim_s": reclaim_s}, seconds=2.2)
    assert (len(near.rises("CLOSE")), near.poles()) == (closes, "A" if closes == 2 else "ABC")


def test_a_delayed_trip_is_not_reclosed():
    near, _, _ = reclose(fault("bc", 0.03, "beyond"))
    assert near.causes("TRIP") == ["zone 2"]
    assert (near.rises("CLOSE"), near.causes("LOCKOUT")) == ([], ["no reclosing after such a trip"])


@pytest.mark.parametrize("earthed", [True, False])
def test_closing_by_hand_onto_earths_trips_on_current_and_is_not_reclosed(earthed):
    events = [
        opening("protected", 0.1, bus="far"),
        opening("protected", 0.1, bus="near", duration_s=0.5),
    ]
    earths = [fault("abcg", 0.0, start_s=0.4)] * earthed
    keys = on_side("line") | {"switch_onto_fault": {}, "line.min_current_a": 20}
    near, _, _ = reclose(*earths, events=events, keys=keys)
    assert near.causes("TRIP") == ["switch onto fault"] * earthed
    assert all(t < 0.6 + 2 * CYCLE_S for t in near.rises("TRIP"))
    assert (near.rises("CLOSE"), len(near.rises("LOCKOUT"))) == ([], earthed)


def test_a_pole_that_does_not_close_is_joined_by_the_other_two():
    keys = {"source.closing_time_s": 1, "recloser.wait_s": 0.3}
    near, _, _ = reclose(fault("ag", 0.5, duration_s=0.2), keys=keys)
    assert near.causes("TRIP") == ["zone 1", "pole discrepancy"]
    assert (near.causes("LOCKOUT"), near.poles()) == (["the breaker did not close"], "ABC")


@pytest.mark.parametrize("scheme", ["pott", "dcb"])
@pytest.mark.parametrize(("kind", "stuck"), [("ag", "a"), ("abcg", "c")])
def test_a_stuck_pole_retrips_then_trips_the_neighbours_and_the_far_end(kind, stuck, scheme):
    keys = {"source.stuck_poles": stuck}
    near, far, outcome = reclose(fault(kind, 0.1), keys=keys, scheme=scheme)
    (trip_s,), (failed_s,) = near.rises("TRIP"), near.rises("BREAKER_FAILED")
    assert near.rises("RETRIP") == [pytest.approx(trip_s + 0.075, abs=0.002)]
    assert failed_s == pytest.approx(trip_s + 0.15, abs=0.002)
    assert failed_s < outcome.source["breaker_opened_s"] < failed_s + 0.05
    assert failed_s < far.rises("LOCKOUT")[0] < failed_s + 0.02
    assert near.causes("LOCKOUT") == ["the breaker did not open"]
    assert (near.poles(), far.poles(), near.rises("CLOSE") + far.rises("CLOSE")) == (
        "ABC",
        "ABC",
        [],
    )


@pytest.mark.parametrize("decay_s", [0.02, 0.1, 0.5])
@pytest.mark.parametrize("opens", [True, False])
def test_a_cts_tail_after_a_good_opening_is_no_breaker_failure(opens, decay_s):
    system = System()
    t, samples = system.times(0.8), system.samples(0.8, 15, [Fault("ABC", 0.1)])
    if opens:
        tail_a = 0.2 * np.abs(samples[:, 3]).max() * np.exp(-(t - 0.36) / decay_s)
        samples[t > 0.36, 3:] = np.outer(tail_a[t > 0.36], [1, -0.5, 0.3])
    end = End(system.play(samples, breaker_failure={"delay_s": 0.1}).events)
    assert bool(end.rises("BREAKER_FAILED")) != opens


def tripped_record(seconds=2.0):
    """A fault that three poles clear at 0.36 s, with VTs on the bus."""
    system = System()
    t, samples = system.times(seconds), system.samples(seconds, 15, [Fault("AG", 0.3, 0.3, 0.36)])
    samples[t > 0.36, 3:] = 0
    return system, t, samples


def test_a_record_is_reclosed_with_no_input_wired():
    system, _, samples = tripped_record()
    end = End(system.play(samples, recloser={"dead_s": [0.5]}).events)
    assert end.rises("CLOSE") == [pytest.approx(0.36 + 0.5, abs=1.5 * CYCLE_S)]
    assert not end.rises("LOCKOUT")


@pytest.mark.parametrize(("gap", "closes_s"), [((0.8, 1.0), [1.02]), ((0.6, 1.5), [])])
def test_it_never_closes_blind_nor_into_the_next_case(gap, closes_s):
    system, t, samples = tripped_record()
    samples[(gap[0] < t) & (t < gap[1])] = np.nan
    end = End(system.play(samples, recloser={}).events)
    assert end.rises("CLOSE") == pytest.approx(closes_s, abs=0.025)


def test_a_seventh_channel_that_is_missing_is_no_dead_line():
    system, _, samples = tripped_record()
    recloser = {"close_on": ["dead-line"], "wait_s": 0.5}
    for vs, signal in ((0.0, "CLOSE"), (np.nan, "LOCKOUT"), (samples[:, 0], "LOCKOUT")):
        seven = np.column_stack([samples, np.broadcast_to(vs, len(samples))])
        events = system.play(seven, recloser=recloser).events
        assert {e.signal for e in events} & {"CLOSE", "LOCKOUT", "ALARM"} == {signal}
    with pytest.raises(InputError, match=r"and vs for recloser\.close_on"):
        system.play(samples, recloser=recloser)


@pytest.mark.parametrize("rate_hz", [600, 1000, 4800])
def test_synchronism_is_judged_at_any_rate_and_off_nominal(rate_hz):
    system = System(rate_hz=rate_hz, hz=59.3)
    t, samples = system.times(1.5), system.samples(1.5, 0, [Fault("BC", 0.3, 0.3, 0.38)])
    samples[t > 0.38, 3:] = 0
    for degrees, slip_hz, closes in (
        (25, 0, True),
        (-35, 0, False),
        (0, 0.03, True),
        (-25, 0.08, False),
    ):
        vs = PEAK_V * np.cos(2 * np.pi * (59.3 + slip_hz) * t + np.radians(degrees))
        result = system.play(np.column_stack([samples, vs]), recloser={"close_on": ["synchronism"]})
        assert bool(End(result.events).rises("CLOSE")) == closes


def test_lockout_ends_with_reset_or_once_the_line_is_back():
    system = System()
    t, samples = system.times(2), system.samples(2, 15, [Fault("BC", 1.0, 0.3, 0.62)])
    samples[(t > 0.62) & (t < 1), 3:] = 0
    for words, ends_s in ((0, 1.5), (INPUT_BITS["RESET"] * (t > 0.8), 0.8)):
        relay = Relay(settings(recloser={"reclaim_s": 0.5}), system.rate_hz)
        edges = [e.t for e in relay.process(samples, words).events if e.signal == "LOCKOUT"]
        assert edges[1:] == [pytest.approx(ends_s, abs=0.02)]


@pytest.mark.parametrize("seed", range(24))
def test_any_passing_fault_is_cleared_and_reclosed_and_no_other_trips(seed):
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(["ag", "bg", "cg", "bc", "cag", "abc"]))
    line = str(rng.choice(["protected", "protected", "parallel", "beyond", "behind"]))
    keys = on_side(str(rng.choice(["bus", "line"]))) | GROUND
    keys |= {
        f"source.changes.sources.{name}.x_pu": 10 ** rng.uniform(-1.3, 0)
        for name in ("local", "remote")
    }
    keys["source.changes.sources.local.angle_deg"] = rng.uniform(-35, 35)
    own, start_s = line == "protected", FAULT_S + rng.uniform(0, CYCLE_S)
    cleared = {"duration_s": 0.2} | ({} if own else {"opens_line": line})
    one = fault(kind, rng.uniform(0, 1), line, start_s, resistance_ohm=rng.uniform(0, 2), **cleared)
    for end in reclose(one, keys=keys, scheme=("pott", "dcb", "putt")[seed % 3], seconds=1.2)[:2]:
        poles = kind[0].upper() if kind[1] == "g" else "ABC"
        assert (end.poles(), len(end.rises("TRIP")), len(end.rises("CLOSE"))) == (
            poles * own,
            own,
            own,
        )
        assert all(t < start_s + 5 * CYCLE_S for t in end.rises("TRIP"))


@pytest.mark.parametrize("step", range(6))
def test_the_inrush_of_a_line_with_trapped_charge_is_no_fault(step):
    keys = THREE_POLE | {
        "source.changes.lines.protected.model": "travelling-wave",
        "source.changes.sources.local.x_pu": 0.09,
    }
    keys |= {"source.closing_time_s": 0.05 + step * CYCLE_S / 6, "remote.recloser.dead_s": [0.6]}
    for end in reclose(fault("cag", 0.5, duration_s=0.2), keys=keys, seconds=1.15)[:2]:
        assert (len(end.rises("TRIP")), len(end.rises("CLOSE"))) == (1, 1)


def test_a_pole_that_opens_late_after_a_lull_in_its_current_is_still_closed():
    system = System()
    t, samples = system.times(1.2), system.samples(1.2, 15, [Fault("AG", 0.3, 0.3, 0.4)])
    samples[((t > 0.4) & (t < 0.43)) | (t > 0.5), 3] = 0
    end = End(system.play(samples, recloser={}).events)
    assert (end.poles(), end.rises("CLOSE")) == ("A", [pytest.approx(0.92, abs=0.02)])


def test_a_breaker_that_something_else_has_closed_gets_no_close():
    system = System()
    t, samples = system.times(1.2), system.samples(1.2, 15, [Fault("BC", 0.3, 0.3, 0.36)])
    samples[(t > 0.36) & (t < 0.7), 3:] = 0
    end = End(system.play(samples, recloser={}).events)
    assert (len(end.rises("TRIP")), end.rises("CLOSE"), end.rises("LOCKOUT")) == (1, [], [])
