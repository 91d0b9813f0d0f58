"""Weeks into a run: counters that pass 2**31 and 2**32, and lists that must not grow."""

import numpy as np
import pytest

from hil_tests.two_source import Fault, System, settings
from relay_rt import Relay
from relay_rt.relay.events import Event
from relay_rt.relay.verdict import verdict
from relay_rt.runs.live.history import MOST_KEPT, WHOLE_S, History
from relay_rt.runs.live.shots import ShotLog

RATE_HZ = 4800
SWING_AND_FAULT = System().samples(
    2, degrees=lambda t: 15 + 150 * np.clip(t - 0.4, 0, 1), faults=[Fault("BC", 0.5, on_s=1.3)]
)


@pytest.mark.parametrize("limit", [2**31, 2**32])
@pytest.mark.parametrize("to_go", [256, 1024, 2304, 2560])
def test_counters_pass_their_limits_unnoticed(limit, to_go):
    def play(samples_on, points_on):
        relay = Relay(settings(swing={"compare": "all"}), RATE_HZ)
        relay.process(SWING_AND_FAULT[:10])
        relay._handle.sample += samples_on
        relay._handle.measure.point += points_on
        relay.process(SWING_AND_FAULT[10:400])
        if points_on:
            relay._handle.measure.age = 2**31 - to_go
        result = relay.process(SWING_AND_FAULT[400:])
        events = {
            method: [(round(e.t * RATE_HZ) - samples_on, e.signal, e.on, e.cause) for e in found]
            for method, found in result.compared.items()
        }
        return events, {name: trace for name, trace in result.traces.items() if name != "t"}

    young, old = play(0, 0), play(limit - to_go * 5 // 2, limit - to_go)
    assert {"TRIP", "BLOCK"} <= {event[1] for events in young[0].values() for event in events}
    np.testing.assert_equal(old, young)


def test_a_full_history_stops_growing_and_still_gives_the_verdict():
    chatter = [Event(WHOLE_S + k + 1, "FAULT", k % 2 == 0, "") for k in range(2 * MOST_KEPT + 99)]
    end_s = chatter[-1].t
    events = [*chatter, Event(end_s + 0.01, "Z1", True, ""), Event(end_s + 0.02, "TRIP", True, "")]
    history, log = History(), ShotLog(RATE_HZ)
    history.add(events)
    log.add(events, np.empty((0, 6), np.float32), None)
    assert len(history.events) == len(events) - history.left_out == MOST_KEPT + 3
    assert verdict(history.events) == verdict(events)
    assert (len(log.shots), log.left_out) == (MOST_KEPT, 50)
    assert log.shots[-1].trip_s is None


def test_the_first_half_hour_is_kept_whole():
    history = History()
    history.add([Event(WHOLE_S, "Z3", True, "")] * (MOST_KEPT + 1))
    assert history.left_out == 0
