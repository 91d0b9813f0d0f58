"""What a gap and RESET clear, what each keeps, and what is reported when."""

from functools import reduce

import numpy as np
import pytest

from hil_tests.two_source import Fault, System, rises, settings
from relay_rt import Relay
from relay_rt.signals import INPUT_BITS

SYSTEM = System(rate_hz=9600)
LOAD = SYSTEM.samples(0.1)
CYCLE_S = 1 / 60


@pytest.mark.parametrize(
    ("field", "by_gap", "by_reset"),
    [
        ("direction.behind_points", True, False),
        ("distance.holds.zone1_points", True, False),
        ("onto_fault.dead_beats", True, False),
        ("locator.beats", True, False),
        ("scheme_elements.behind_beats", True, False),
        ("scheme_elements.steady.swing_beats", False, False),
        ("poles.open", False, False),
        ("potential.healthy_beats", False, True),
        ("lane.output.restraint.reason", True, True),
        ("lane.out_of_step.slips", True, True),
        ("lane.held.shown.zone", True, True),
        ("lane.schemes.overcurrent.operating", True, True),
        ("lane.schemes.breaker_failure.failed_until", True, True),
        ("lane.schemes.recloser.shot", False, True),
        ("lane.trip.earliest_drop", False, True),
    ],
)
def test_a_gap_drops_every_pickup_and_reset_all_that_latches(field, by_gap, by_reset):
    """No point falls due in either stretch, so nothing else can have moved the field."""
    gap, reset = (np.full((12, 6), np.nan), 0), (LOAD[-1:], INPUT_BITS["RESET"])
    for (samples, inputs), is_cleared in ((gap, by_gap), (reset, by_reset)):
        relay = Relay(settings("none"), SYSTEM.rate_hz)
        relay.process(LOAD[:-1])
        relay._handle.resampler.due = 3
        *path, name = field.split(".")
        root = relay._handle.lanes[0] if path[0] == "lane" else relay._handle
        part = reduce(getattr, path[path[0] == "lane" :], root)
        setattr(part, name, 1)
        relay.process(samples, inputs)
        assert getattr(part, name) == (not is_cleared)


@pytest.mark.parametrize(("method", "by_gap"), [("dvdt", True), ("scv", False)])
def test_a_method_s_state_is_zeroed_by_reset_and_by_a_gap_unless_it_can_resume(method, by_gap):
    """`dvdt` keeps the last cycle's voltages, and `scv` its block."""
    t = SYSTEM.times(0.6)
    trace, state = ("dvdt.slope_pu_s", 0) if method == "dvdt" else ("scv.slope_block", 1)
    samples = SYSTEM.samples(0.6, lambda t: 60 + 150 * t, size=lambda t: np.where(t < 0.5, 1, 0.8))
    samples[(t > 0.49) & (t < 0.51)] = np.nan
    traces = SYSTEM.play(samples, method).traces
    after = traces[trace][traces["t"] > 0.5][4:12]
    assert after == pytest.approx(state, abs=1)
    assert by_gap or all(after)


def test_a_change_is_reported_once_and_an_input_at_its_own_sample():
    t, reported = SYSTEM.times(0.5), []
    relay = Relay(settings(), SYSTEM.rate_hz)
    relay._decode = lambda change: reported.append((change.sample, change.inputs)) or []
    samples = SYSTEM.samples(0.5)
    samples[3000:3100] = np.nan
    relay.process(samples, INPUT_BITS["FAULT"] * (np.arange(len(t)) >= 1001))
    assert [sample for sample, _ in reported[:2]] == [1001, 3009]
    assert len(reported) == 3  # and the end of that ALARM


def trips(samples, inputs, **tables):
    return rises(Relay(settings(**tables), SYSTEM.rate_hz).process(samples, inputs), "TRIP")


@pytest.mark.parametrize(
    ("on_s", "lasts_cycles", "trips_s"),
    [(0.1, 0.4, []), (0.1, 0.6, [0.1 + CYCLE_S / 2]), (0, 2, []), (0, 9, [2.65 * CYCLE_S])],
)
def test_a_transfer_trip_must_last_half_a_cycle_of_a_ready_relay(on_s, lasts_cycles, trips_s):
    t = SYSTEM.times(0.2)
    inputs = INPUT_BITS["TRANSFER_TRIP"] * ((t >= on_s) & (t < on_s + lasts_cycles * CYCLE_S))
    assert trips(SYSTEM.samples(0.2), inputs) == pytest.approx(trips_s, abs=1e-3)


@pytest.mark.parametrize(
    ("degrees", "closed_s", "is_fast"), [(0, 0.29, False), (0, 0.28, True), (10, 0.299, True)]
)
def test_the_sub_cycle_element_stands_back_for_a_cycle_after_closing(degrees, closed_s, is_fast):
    """With load flowing, a contact that says the breaker is open is not believed."""
    t, samples = SYSTEM.times(0.35), SYSTEM.samples(0.35, degrees, [Fault("AG", 0.5)])
    (trip_s,) = trips(samples, INPUT_BITS["BREAKER_OPEN"] * (t < closed_s))
    assert (trip_s < 0.3 + CYCLE_S / 2) == is_fast
