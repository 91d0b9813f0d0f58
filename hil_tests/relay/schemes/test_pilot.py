"""The pilot schemes in closed loop, with the traps that each is known for."""

import numpy as np
import pytest

from hil_tests.relay.schemes.two_ends import (
    CHANNEL_S,
    CYCLE_S,
    FAULT_S,
    GROUND,
    End,
    fault,
    loop,
    opening,
)
from hil_tests.two_source import Fault, System, settings
from relay_rt import Relay
from relay_rt.signals import INPUT_BITS

SCHEMES = ("pott", "putt", "dcb", "dutt")
ZONE_2_S = 0.3
DEAD_CHANNEL = {"source.channel.outages": [{"start_s": 0}]}
# The parallel line is out, and only a little load is left at the far bus.
RADIAL = {
    "source.changes.sources.remote": {"x_pu": 900, "r_pu": 900},
    "source.changes.lines.parallel": {"x_pu": 900, "r_pu": 900, "x0_pu": 900, "b_pu": 0},
    "pilot.weak_infeed": True,
}


@pytest.mark.parametrize("kind", ["ag", "bc", "cag", "abc"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_both_ends_trip_at_once_for_a_fault_at_95_percent(scheme, kind):
    near, far, _ = loop(fault(kind), scheme=scheme, seconds=0.4)
    assert (near.causes("TRIP"), far.causes("TRIP")) == (["pilot"], ["zone 1"])
    wait_s = 2 * CYCLE_S if scheme == "dcb" else CHANNEL_S
    assert max(near.trip_s, far.trip_s) < 0.030 + wait_s
    if scheme != "dutt":  # it may come before the near end has seen which phase
        assert near.poles() == far.poles() == ("A" if kind == "ag" else "ABC")


@pytest.mark.parametrize("kind", ["ag", "bc", "abc"])
@pytest.mark.parametrize("line", ["beyond", "behind", "parallel"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_end_trips_for_a_fault_on_another_line(scheme, line, kind):
    outside = fault(kind, 0.03, line, duration_s=0.15, opens_line=line)
    near, far, _ = loop(outside, scheme=scheme, ground=GROUND)
    assert near.rises("Z2") or far.rises("Z2")
    assert not near.rises("TRIP") + far.rises("TRIP")


@pytest.mark.parametrize("scheme", ["pott", "putt"])
def test_with_the_channel_dead_a_permissive_scheme_falls_back_to_zone_2(scheme):
    weak = {"source.stuck_poles": "abc", "remote.zone1.reach_ohm": 0.5, "zone1.reach_ohm": 20}
    near, _, _ = loop(fault(), scheme=scheme, channel=DEAD_CHANNEL, weak=weak)
    assert near.causes("TRIP") == ["zone 2"]
    assert ZONE_2_S < near.trip_s < ZONE_2_S + 2 * CYCLE_S


def test_with_the_channel_dead_blocking_stays_fast_and_overtrips():
    for place in (fault(), fault(line="beyond", position=0.03)):
        near, _, _ = loop(place, scheme="dcb", channel=DEAD_CHANNEL, seconds=0.4)
        assert near.causes("TRIP") == ["pilot"]
        assert near.trip_s < 4 * CYCLE_S


def reversal(apart_cycles, *more, scheme="pott", **keys):
    """A fault on the parallel line beside the far bus, whose far breaker opens first."""
    first_s = FAULT_S + 0.05
    opens = [
        opening("parallel", first_s, bus="far"),
        opening("parallel", first_s + apart_cycles * CYCLE_S, bus="near"),
    ]
    far_reaching = {
        "source.changes.sources.remote.x_pu": 0.3,
        "source.changes.sources.local.x_pu": 0.3,
        "source.changes.sources.local.angle_deg": 5,
        "zone2.reach_ohm": 220,
        "zone3.reach_ohm": 220,
        "reverse_zone.reach_ohm": 220,
        "source.channel.delay_s": 0.02,
    }
    outside = fault("bc", 0.98, "parallel")
    return loop(outside, *more, events=opens, scheme=scheme, keys=far_reaching | keys)


@pytest.mark.parametrize("apart_cycles", [2, 3, 4])
@pytest.mark.parametrize("scheme", ["pott", "dcb"])
def test_the_guard_holds_a_healthy_line_through_a_current_reversal(scheme, apart_cycles):
    near, far, _ = reversal(apart_cycles, scheme=scheme)
    assert near.rises("Z2")[0] < far.rises("Z2")[0]
    assert not near.rises("TRIP") + far.rises("TRIP")


def test_without_the_guard_that_reversal_trips():
    _, far, _ = reversal(4, **{"pilot.guard_s": 0})
    assert far.causes("TRIP") == ["pilot"]


def test_a_fault_on_the_line_after_a_reversal_trips_once_the_guard_ends():
    own_s = FAULT_S + 0.05 + 4 * CYCLE_S
    short = {"zone1.reach_ohm": 10}
    near, far, _ = reversal(3, fault("bc", 0.5, start_s=own_s), **short)
    guard_ends_s = [e.t for e in near.events if e.signal == "ZR" and not e.on][-1] + 5 * CYCLE_S
    assert near.causes("TRIP") == far.causes("TRIP") == ["pilot"]
    assert guard_ends_s - 0.001 < near.rises("TRIP")[0] < far.rises("TRIP")[0] < guard_ends_s + 0.05


@pytest.mark.parametrize("vts", ["bus", "line"])
def test_an_open_far_end_echoes_where_putt_waits_for_zone_2(vts):
    events, keys = [opening("protected", 0.1, bus="far")], {"source.vts": vts}
    near, far, _ = loop(fault(), events=events, keys=keys)
    assert (near.causes("TRIP"), far.causes("SEND")) == (["pilot"], ["echo"])
    assert near.trip_s < 0.030 + 2 * CHANNEL_S + 2 * CYCLE_S
    near, _, _ = loop(fault(), events=events, scheme="putt", keys=keys)
    assert near.causes("TRIP") == ["zone 2"]


@pytest.mark.parametrize("kind", ["ag", "bc", "abc"])
def test_an_end_with_no_source_echoes_and_trips_on_low_voltage(kind):
    near, far, _ = loop(fault(kind), keys=RADIAL)
    assert (near.causes("TRIP"), far.causes("TRIP")) == (["pilot"], ["weak infeed"])
    assert far.poles() == ("A" if kind == "ag" else "ABC")
    assert near.trip_s < 0.030 + 2 * CHANNEL_S + 2 * CYCLE_S


@pytest.mark.parametrize("kind", ["ag", "bc", "abc"])
def test_an_end_with_no_source_does_neither_for_a_fault_behind_it(kind):
    near, far, _ = loop(fault(kind, 0.1, "beyond", duration_s=0.2), keys=RADIAL)
    assert near.rises("SEND")
    assert not far.rises("SEND") + far.rises("TRIP") + near.rises("TRIP")


def play(samples, system, received=(), **tables):
    """One end alone, with RECEIVE on for each span of time."""
    t, words = system.times(len(samples) / system.rate_hz), np.zeros(len(samples), int)
    for on_s, off_s in received:
        words[(on_s <= t) & (t < off_s)] = INPUT_BITS["RECEIVE"]
    relay = Relay(settings(**tables), system.rate_hz, traces=False)
    return End(relay.process(samples, words).events)


@pytest.mark.parametrize("degrees", [0, 15], ids=["unloaded", "loaded"])
def test_a_blown_fuse_gives_no_echo_and_no_weak_infeed_trip(degrees):
    system, pilot = System(), {"scheme": "pott", "weak_infeed": True}
    samples = system.samples(1, degrees)
    assert play(samples, system, [(0.6, 0.8)], pilot=pilot).causes("SEND") == ["echo"]
    samples[system.times(1) > 0.3, 0] = 0
    end = play(samples, system, [(0.6, 0.8)], pilot=pilot)
    assert not end.rises("SEND") + end.rises("TRIP")


def test_two_ends_that_echo_do_not_ring_on_a_stray_pulse():
    system, pilot = System(), {"pilot": {"scheme": "pott", "weak_infeed": True}}
    relays = [Relay(settings(**pilot), system.rate_hz, traces=False) for _ in range(2)]
    ends, sending = [End([]), End([])], [False, False]
    for number, block in enumerate(system.samples(2).reshape(400, -1, 6)):  # 5 ms, as the channel
        heard = [sending[1] or 60 <= number < 72, sending[0]]
        for k, (relay, end) in enumerate(zip(relays, ends, strict=True)):
            end.events += relay.process(block, 16 * heard[k]).events
            sending[k] = next((e.on for e in end.events[::-1] if e.signal == "SEND"), False)
    assert [end.causes("SEND") for end in ends] == [["echo"], ["echo"]]
    assert not any(sending)
    assert not any(end.rises("TRIP") for end in ends)


@pytest.mark.parametrize(("pulse_s", "trips"), [(0.004, False), (0.02, True)])
def test_dutt_trips_on_a_stray_pulse_unless_it_is_short(pulse_s, trips):
    system = System()
    end = play(system.samples(0.5), system, [(0.3, 0.3 + pulse_s)], pilot={"scheme": "dutt"})
    assert end.causes("TRIP") == ["pilot"] * trips
    assert not end.rises("SEND")


@pytest.mark.parametrize(("hole_cycles", "trips"), [(0.5, False), (2, True)])
def test_a_short_hole_in_the_block_is_bridged(hole_cycles, trips):
    hole = {"start_s": FAULT_S + 0.1, "duration_s": hole_cycles * CYCLE_S}
    outside = fault("abc", 0.03, "beyond", duration_s=0.2)
    near, _, _ = loop(outside, scheme="dcb", keys={"source.channel.outages": [hole]})
    assert bool(near.rises("TRIP")) == trips


def test_the_block_stays_on_through_a_long_bolted_fault_just_behind():
    at_the_bus = {"kind": "abc", "bus": "far", "start_s": FAULT_S}
    slow = {"zone2.delay_s": 5, "zone3.delay_s": 5}
    near, far, _ = loop(at_the_bus, scheme="dcb", seconds=2.5, keys=slow)
    assert [e.on for e in far.events if e.signal == "SEND"] == [True]
    assert not near.rises("TRIP")


def test_and_when_a_gap_has_spent_the_memory_too():
    system = System()
    samples = system.samples(1.2, 15, [Fault("ABC", 0, ohm=1e-3)])
    samples[(system.times(1.2) > 0.4) & (system.times(1.2) < 0.7)] = np.nan
    end = play(samples, system, pilot={"scheme": "dcb"})
    assert [e.on for e in end.events if e.signal == "SEND"] == [True]


def slipping(hz):
    return {"kind": "slip", "source": "local", "start_s": 0.2, "ramp_s": 0.3, "slip_hz": hz}


@pytest.mark.parametrize("hz", [0.7, -2, 5])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_swing_through_both_ends_zones_gives_no_pilot_trip(scheme, hz):
    near, far, _ = loop(events=[slipping(hz)], scheme=scheme, seconds=1.6, ground=GROUND)
    assert near.rises("Z2")
    assert far.rises("Z2")
    assert not near.rises("TRIP") + far.rises("TRIP")


def test_with_no_swing_blocking_that_swing_trips_by_the_pilot():
    near, _, _ = loop(events=[slipping(2)], keys={"swing.method": "none"}, seconds=1)
    assert near.causes("TRIP")[0] == "pilot"


def test_a_fault_in_that_swing_is_cleared_at_both_ends():
    near, far, _ = loop(fault("bc", start_s=0.55), events=[slipping(1)], seconds=0.8)
    assert near.causes("TRIP") == ["pilot"]
    assert max(near.rises("TRIP") + far.rises("TRIP")) < 0.55 + 6 * CYCLE_S


@pytest.mark.parametrize(("by_phase", "poles"), [(True, "A"), (False, "ABC")])
def test_a_fault_on_each_line_opens_one_pole_only_with_a_bit_for_each_phase(by_phase, poles):
    other = fault("bg", 0.98, "parallel", duration_s=0.06, opens_line="parallel")
    keys = {"pilot.by_phase": by_phase, "source.single_pole": True}
    near, far, _ = loop(fault("ag", 0.98), other, keys=keys)
    assert (near.poles(), far.poles()) == (poles, "A")


@pytest.mark.parametrize("position", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("ohm", [100, 150])
@pytest.mark.parametrize("scheme", ["pott", "dcb"])
def test_the_ground_element_keys_the_scheme_for_a_fault_that_the_zones_miss(scheme, ohm, position):
    phase = "abc"[round(ohm / 50 + 10 * position) % 3]
    resistive = fault(f"{phase}g", position, resistance_ohm=ohm)
    near, far, _ = loop(resistive, scheme=scheme, ground=GROUND)
    assert near.causes("TRIP") == far.causes("TRIP") == ["pilot"]
    assert near.trip_s < 0.1
    assert near.poles() == phase.upper()
    assert far.trip_s < 0.2  # where the fault cancels its load, it trips after the near end
    near, far, _ = loop(resistive, scheme=scheme)
    assert not near.rises("TRIP") + far.rises("TRIP")


@pytest.mark.parametrize("vts", ["bus", "line"])
@pytest.mark.parametrize("bus", ["near", "far", None])
@pytest.mark.parametrize("poles", ["b", "abc"])
def test_opening_and_closing_under_load_trips_nothing(poles, bus, vts):
    keen = {"pickup_a": 50, "curve": "definite", "dial": 0.05, "direction": "forward"}
    keys = {"overcurrent": {"ground": keen, "negative": keen}, "pilot.weak_infeed": True}
    event = opening("protected", FAULT_S, poles=poles, duration_s=0.4, bus=bus)
    near, far, _ = loop(events=[event], seconds=1, keys=keys | {"source.vts": vts})
    assert not near.rises("TRIP") + far.rises("TRIP") + near.rises("SEND") + far.rises("SEND")


def test_the_line_alone_makes_a_scheme_and_only_a_fault_ahead_keys_it():
    system = System()
    for place, expected in ((0.95, ["fault ahead"]), (0, [])):
        end = play(system.samples(0.45, 15, [Fault("BG", place)]), system, pilot={"scheme": "pott"})
        assert (end.causes("SEND"), end.rises("TRIP")) == (expected, [])
        assert bool(end.rises("ZR")) == (place == 0)


def test_phases_keep_their_wired_names_on_the_channel():
    system = System()
    samples = system.samples(0.4, 15, [Fault("BG", 0.95)])[:, [0, 2, 1, 3, 5, 4]]
    made = settings(line={"rotation": "acb"}, pilot={"scheme": "pott", "by_phase": True})
    for received, poles in (("RECEIVE_C", "C"), ("RECEIVE_B", "")):
        words = INPUT_BITS[received] * (system.times(0.4) > 0.33)
        end = End(Relay(made, system.rate_hz).process(samples, words).events)
        assert end.poles() == poles
        assert end.rises("SEND_C")
        assert not end.rises("SEND_B")


@pytest.mark.parametrize("kind", ["abg", "bcg", "cag"])
def test_the_ground_element_opens_three_poles_for_two_grounded_phases(kind):
    short = {f"zone{k}.reach_ohm": 5 for k in (1, 2, 3)}
    near, far, _ = loop(fault(kind, 0.5, resistance_ohm=20), ground=GROUND, keys=short)
    assert near.causes("TRIP") == far.causes("TRIP") == ["pilot"]
    assert near.poles(near.rises("TRIP")[0] + 1e-4) == far.poles() == "ABC"


def test_a_pole_that_stands_open_gives_no_echo():
    system, pilot = System(opens_s=0.3), {"scheme": "pott", "weak_infeed": True}
    end = play(system.samples(1), system, [(0.6, 0.8)], pilot=pilot)
    assert not end.rises("SEND") + end.rises("TRIP")
