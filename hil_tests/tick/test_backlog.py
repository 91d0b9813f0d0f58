from hypothesis import given
from hypothesis import strategies as st

from relay_rt.signals import SIGNAL_NAMES
from relay_rt.tick.backlog import HOLD_NS, STALE_NS, Backlog

TRIP, BLOCK, Z1 = (1 << SIGNAL_NAMES.index(name) for name in ("TRIP", "BLOCK", "Z1"))
CLOSE, SEND = (1 << SIGNAL_NAMES.index(name) for name in ("CLOSE", "SEND"))


def after(*words):
    backlog = Backlog(TRIP | BLOCK)
    for decided_ns, word in enumerate(words):
        backlog.add(word, decided_ns)
    return backlog


def test_a_trip_that_ended_before_its_turn_is_written_and_held():
    backlog = after(TRIP, 0)
    assert backlog.wanted(100) == TRIP
    assert backlog.wrote(TRIP, 200) == 200
    assert backlog.next_release_ns() == 200 + HOLD_NS
    assert backlog.wanted(199 + HOLD_NS) == TRIP
    assert backlog.wanted(200 + HOLD_NS) == 0


def test_other_signals_coalesce_and_unmapped_ones_are_ignored():
    backlog = after(BLOCK, Z1)
    assert backlog.wanted(100) == 0
    assert backlog.wrote(0, 100) is None


def test_a_trip_that_ended_long_ago_is_dropped_and_counted():
    backlog = after(TRIP, 0)
    assert backlog.wanted(STALE_NS + 2) == 0
    assert backlog.stale_commands == 1


def test_an_outage_drops_an_ended_trip_but_not_a_standing_one():
    for words, wanted in (((TRIP, 0), 0), ((TRIP, 0, TRIP), TRIP)):
        backlog = after(*words)
        backlog.after_outage(10)
        assert backlog.wanted(10) == backlog.wanted(100 * STALE_NS) == wanted


def test_an_outage_is_latency_for_a_trip_but_not_for_the_alarm_that_it_raised():
    for signal, waited_ns in ((TRIP, 900), (1 << SIGNAL_NAMES.index("ALARM"), None)):
        backlog = Backlog(signal)
        backlog.add(signal, 100)
        backlog.after_outage(500)
        assert backlog.wrote(signal, 1000) == waited_ns


@given(st.lists(st.lists(st.sampled_from([0, TRIP, BLOCK, TRIP | BLOCK]), min_size=1)))
def test_every_burst_with_a_trip_writes_one_and_ends_in_its_last_word(bursts):
    backlog, now_ns = Backlog(TRIP | BLOCK), 0
    for burst in bursts:
        before = backlog.wanted(now_ns)
        for word in burst:
            backlog.add(word, now_ns)
        written = backlog.wanted(now_ns)
        backlog.wrote(written, now_ns)
        if not before & TRIP:
            assert bool(written & TRIP) == any(word & TRIP for word in burst)
        now_ns += HOLD_NS
        assert backlog.wanted(now_ns) == burst[-1]


def test_a_close_or_send_that_has_ended_is_never_written_and_the_close_is_counted():
    for outage in (False, True):
        backlog = Backlog(CLOSE | SEND)
        backlog.add(CLOSE | SEND, 0)
        backlog.add(0, 1)
        if outage:
            backlog.after_outage(2)
        assert backlog.wanted(2) == backlog.wanted(STALE_NS + 2) == 0
        assert backlog.stale_commands == 1


def test_a_close_that_ends_while_it_is_written_is_neither_held_nor_counted():
    backlog = Backlog(CLOSE)
    backlog.add(CLOSE, 0)
    assert backlog.wanted(1) == CLOSE
    backlog.add(0, 2)
    backlog.wrote(CLOSE, 3)
    assert backlog.wanted(4) == backlog.wanted(2 * STALE_NS) == backlog.stale_commands == 0
