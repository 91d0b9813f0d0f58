"""Zones that look behind, and ground reaches of their own."""

import pytest

from hil_tests.relay.schemes.two_ends import CYCLE_S, End, fault, loop
from hil_tests.two_source import Z1, Fault, System, settings
from relay_rt import InputError, Relay

QUIET = {"source.channel.outages": [{"start_s": 0}], "zone2.delay_s": 9}


def reverse(zone, **keys):
    table = {"direction": "reverse", "reach_ohm": 20, "delay_s": 0.2} | keys
    return QUIET | {f"zone{zone}.{key}": value for key, value in table.items()}


@pytest.mark.parametrize("kind", ["ag", "bc", "cag", "abc"])
@pytest.mark.parametrize(("position", "trips"), [(0.0, True), (0.03, True), (0.5, False)])
def test_a_reverse_zone_3_trips_for_a_fault_behind(position, trips, kind):
    near, _, _ = loop(fault(kind, position, "behind"), keys=reverse(3))
    assert near.causes("TRIP") == ["zone 3"] * trips
    assert not near.rises("Z2") + near.rises("LOCATED")
    if trips:
        assert 0.2 < near.trip_s < 0.2 + 2 * CYCLE_S


@pytest.mark.parametrize("kind", ["ag", "bc", "abc"])
@pytest.mark.parametrize("zone", [1, 2, 3])
def test_any_zone_turns_round_and_the_others_stay(zone, kind):
    system, turned = System(), {f"zone{zone}": {"direction": "reverse"}}
    for place, zones in ((0, {zone}), (0.5, {1, 2, 3} - {zone})):
        events = system.play(system.samples(0.9, 15, [Fault(kind.upper(), place)]), **turned).events
        assert {int(e.signal[1]) for e in events if e.signal in ("Z1", "Z2", "Z3")} == zones
        assert End(events).causes("TRIP") == [f"zone {min(zones)}"]


@pytest.mark.parametrize("hz", [0.2, -1, 4])
def test_a_swing_behind_the_relay_does_not_trip_it(hz):
    keys = reverse(3, reach_ohm=80, delay_s=0.02) | {"source.changes.sources.local.x_pu": 0.8}
    slip = {"kind": "slip", "source": "local", "start_s": 0.2, "ramp_s": 0.3, "slip_hz": hz}
    seconds = 0.6 + 1 / abs(hz)
    near, _, _ = loop(events=[slip], keys=keys, seconds=seconds)
    assert near.rises("Z3")
    assert not near.rises("TRIP")
    near, _, _ = loop(events=[slip], keys=keys | {"swing.method": "none"}, seconds=seconds)
    assert near.causes("TRIP")[0] == "zone 3"


def test_a_reverse_quadrilateral_sees_more_resistance():
    resistive = fault("ag", 0.02, "behind", resistance_ohm=15)
    for keys, trips in (({}, False), ({"resistance_ohm": 300}, True)):
        near, _, _ = loop(resistive, keys=reverse(3, **keys))
        assert bool(near.rises("TRIP")) == trips


@pytest.mark.parametrize("rate_hz", [1920, 9600])
@pytest.mark.parametrize(("ground", "phase"), [(0.5, 0.8), (0.8, 0.5)])
def test_ground_loops_have_a_reach_of_their_own(ground, phase, rate_hz):
    system = System(rate_hz=rate_hz)
    zone1 = {"reach_ohm": phase * abs(Z1), "ground_reach_ohm": ground * abs(Z1)}
    for kind, reach in (("BG", ground), ("CA", phase)):
        for share in (0.95, 1.05):
            samples = system.samples(0.45, 15, [Fault(kind, share * reach)])
            assert bool(End(system.play(samples, zone1=zone1).events).rises("Z1")) == (share < 1)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"zone1": {"ground_reach_ohm": 70}}, r"zone2.ground_reach_ohm: 54.2\d* is inside zone1"),
        ({"zone2": {"direction": "reverse"}, "pilot": {"scheme": "dcb"}}, "zone2.direction"),
        ({"pilot": {"scheme": "putt", "weak_infeed": True}}, "weak_infeed trips on an echo"),
        ({"overcurrent": {"earth": {}}}, "overcurrent.earth: unknown key"),
        ({"overcurrent": {"phase": {"pickup_a": 9, "dial": 0}}}, "dial: 0 leaves no curve"),
        ({"recloser": {"dead_s": []}}, "recloser.dead_s"),
        ({"breaker_failure": {"retrip_s": 1}}, "retrip_s: comes after"),
        ({"remote": {"zone1": {"reach": 3}}}, "remote.zone1.reach: unknown key; did you mean"),
        ({"remote": {"source": {}}}, "remote.source: unknown key"),
    ],
)
def test_settings_that_cannot_work_are_refused_by_key(tables, message):
    with pytest.raises(InputError, match=message):
        Relay(settings(**tables))
