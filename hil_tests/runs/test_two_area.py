"""The shipped scenario in which swing blocking decides whether the system holds together."""

import numpy as np

import relay_rt
from hil_tests.two_source import rises
from relay_rt.runs.settings import load_settings
from relay_rt.simulator.plant import Simulator


def rotor_travel_rad(seconds, trip_s=None):
    simulator = Simulator(load_settings("two-area").source)
    run = simulator.run(trip_s or seconds)
    if trip_s:
        run = simulator.run(seconds - trip_s, trip=True)
    return np.ptp(run.rotor_angle_rad)


def test_left_alone_the_area_stays_in_step():
    assert rotor_travel_rad(30) < np.pi / 2


def test_a_plain_relay_loses_the_healthy_line_and_then_the_area():
    result = relay_rt.run("two-area", fast=True, overrides={"swing.method": "none"})
    (trip,) = [event for event in result.events if event.signal == "TRIP" and event.on]
    assert trip.cause == "zone 3"
    assert result.source["breaker_opened_s"] > trip.t > 2  # a second after the fault has gone
    assert rotor_travel_rad(6, result.source["trip_received_s"]) > 2 * np.pi


def test_the_default_keeps_the_line():
    result = relay_rt.run("two-area", fast=True)
    assert rises(result, "BLOCK")
    assert rises(result, "SWING_STABLE")
    assert not rises(result, "TRIP") + rises(result, "SWING_UNSTABLE")
    assert result.source["breaker_opened_s"] is None
