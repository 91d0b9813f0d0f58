"""Guards that matter only in a rare state: a second event, a weak source, a long wait."""

import numpy as np
import pytest

from hil_tests.relay.supervision.test_potential_and_poles import blown, open_poles, scaled
from hil_tests.relay.test_inputs import during, play
from hil_tests.two_source import (
    ABC,
    PEAK_V,
    Z1,
    Fault,
    System,
    changes,
    falls,
    reaches,
    rises,
    slip,
    swing,
)

SYSTEM = System()
CURRENTS = [3, 4, 5]
CYCLE_S = 1 / 60


def test_poles_that_trip_later_get_a_whole_pulse():
    system = System(opens_s=0.45, opens="ABC")
    faults = [Fault("AG", 0.4, 0.3, 0.4), Fault("ABG", 0.4, 0.4)]
    result = system.play(system.samples(0.8, 15, faults), "none", trip={"min_pulse_s": 0.2})
    assert falls(result, "TRIP_B")[0] - rises(result, "TRIP_B")[0] == pytest.approx(0.2, abs=1e-3)


def test_load_with_a_pole_open_stays_out_of_the_quadrilaterals():
    system = System(opens_s=0.2)
    samples = system.samples(1.5, lambda t: np.interp(t, [0.4, 0.8], [15, 70]))
    assert not rises(system.play(samples, "none", zone3={"resistance_ohm": 200}), "Z3")


def test_current_induced_in_an_open_pole_neither_closes_it_nor_makes_a_loop():
    system, line = System(opens_s=0.2), {"min_current_a": 10}
    samples = blown(system.samples(0.9, 50), "A", 0.2)
    samples[:, 3] += 0.02 * samples[:, 4]
    assert open_poles(system, samples, line=line) == "A"
    faulted = blown(system.samples(0.7, 15, [Fault("BG", 0.3, 0.5)]), "A", 0.2)
    faulted[:, 3] += 0.02 * faulted[:, 4]
    result = system.play(faulted, "none", zone1={"subcycle": False}, line=line)
    assert {event.cause for event in result.events if event.signal == "Z3" and event.on} == {"BG"}


def test_a_bolted_terminal_fault_trips_when_a_swing_has_depressed_the_voltage():
    system, degrees = System(sir=1, lines=2), slip(0.5)
    fault = Fault("ABC", 1e-6, reaches(degrees, 125), ohm=1e-5)
    result = system.play(system.samples(fault.on_s + 0.2, degrees, [fault]))
    assert fault.on_s < rises(result, "TRIP")[0] < fault.on_s + 0.1


def test_a_fuse_that_makes_contact_for_a_moment_keeps_its_alarm():
    samples = blown(blown(SYSTEM.samples(1, 30), "ABC", 0.3, 0.5), "ABC", 0.55)
    assert [event.signal for event in changes(SYSTEM.play(samples, "none"))] == ["ALARM"]


def test_a_gap_in_the_samples_mends_no_fuse():
    samples = blown(SYSTEM.samples(1.2, 30), "ABC", 0.3, share=0.05)
    samples[2400:2450] = np.nan
    causes = ["loss of potential", "samples missing or not finite", "loss of potential"]
    assert [event.cause for event in changes(SYSTEM.play(samples, "none"))] == causes


def test_a_new_fault_takes_back_a_stable_verdict():
    result = SYSTEM.play(SYSTEM.samples(1.4, swing(1, 80), [Fault("AG", 2.0, 1.2)]))
    assert rises(result, "SWING_STABLE")[0] < 1.2 < falls(result, "SWING_STABLE")[0] < 1.25


def test_the_verdict_ends_two_seconds_after_the_swing():
    result = SYSTEM.play(SYSTEM.samples(3.6, lambda t: swing(1, 80)(np.minimum(t, 1.3))))
    assert falls(result, "SWING_STABLE") == [pytest.approx(3.3, abs=0.15)]


def test_switching_does_not_free_load_that_stood_in_zone_3():
    system = System(sir=0.3, lines=2.3)
    samples = system.samples(2.6, lambda t: np.interp(t, [0.3, 1.3], [40, 85]) + 8 * (t > 2.4))
    result = system.play(samples, reach3=5, zone3={"delay_s": 0.03})
    assert rises(result, "Z3")[0] < 1.3
    assert not rises(result, "TRIP")


def test_an_arc_that_keeps_changing_does_not_put_the_trip_off():
    starts = np.arange(0.45, 1.2, 0.035)
    arcs = [Fault("AG", 0.9, s, s + 0.036, (8, 0.1)[k % 2]) for k, s in enumerate(starts)]
    result = SYSTEM.play(SYSTEM.samples(1.2, 15, [Fault("AG", 0.9, 0.3, 0.45), *arcs]))
    assert 0.55 < rises(result, "TRIP")[0] < 0.55 + 7 * CYCLE_S


def test_a_slow_drift_past_130_degrees_is_not_yet_called_a_slip():
    """At 20 degrees a second, 180 is over a second away, and this one turns back."""
    system = System(lines=1.5, rate_hz=1920)
    samples = system.samples(3, lambda t: np.interp(t, [0.3, 2.3, 3], [105, 145, 131]))
    assert not rises(system.play(samples), "SWING_UNSTABLE")


@pytest.mark.parametrize("far_pu", [0.45, 0.58])
def test_unequal_sources_that_pass_through_step_have_not_slipped(far_pu):
    """A far source at 58 % keeps the impedance near, but the current is at its least."""
    t = SYSTEM.times(2.5)
    near = np.exp(1j * np.radians(70) * np.sin(4 * t))
    amps = (near - far_pu) / (1.5 * Z1)
    turn = PEAK_V * np.outer(np.exp(2j * np.pi * 60 * t), ABC)
    samples = np.hstack([turn * (near - 0.5 * Z1 * amps)[:, None], turn * amps[:, None]]).real
    assert not rises(SYSTEM.play(samples), "SWING_UNSTABLE")


def test_a_slip_centred_behind_the_reach_is_left_to_another_relay():
    system = System(sir=3, lines=1)  # the centre is one line length behind
    samples = system.samples(1.2, slip(2))
    far = {"mode": "way_out", "reverse_ohm": 1.5 * abs(Z1)}
    assert rises(system.play(samples, ost=far), "OST")
    assert not rises(system.play(samples, ost={"mode": "way_out"}), "OST")


def test_load_that_returns_after_the_fuses_blew_is_not_closing_onto_a_fault():
    samples = scaled(blown(SYSTEM.samples(1.2, 30), "ABC", 0.3), CURRENTS, 0.5, 0.9)
    assert not rises(SYSTEM.play(samples, switch_onto_fault={}), "TRIP")


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_with_vts_on_the_bus_the_breaker_contact_arms_switch_onto_fault(kind):
    samples = scaled(SYSTEM.samples(0.7, 0, [Fault(kind, 0.95, 0.4)]), CURRENTS, 0, 0.4)

    def trips(open_from_s):
        contact = during("BREAKER_OPEN", open_from_s, 0.4, SYSTEM.times(0.7))
        return rises(play(samples, contact, switch_onto_fault={}), "TRIP")

    assert 0.4 < trips(0)[0] < 0.4 + 2 * CYCLE_S
    assert trips(0.3)[0] > 0.65  # too brief for a dead line, so zone 2 takes its time
