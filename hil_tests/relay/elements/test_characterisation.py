"""A seeded sample of the characterisation study, and every case of its hardest kinds."""

import random

import pytest

from hil_tests.two_source import rises
from relay_rt import Relay
from relay_rt.simulator.plant import Simulator
from relay_rt.studies.plan import plan_study


@pytest.fixture(scope="session")
def cases():
    return plan_study("characterisation", {}).cases


def where(cases, names, **labels):
    found = [
        case
        for case in cases
        if case.columns["case"].startswith(names)
        and all(case.columns[f"label.{key}"] == value for key, value in labels.items())
    ]
    assert found
    return found


def play(case):
    settings = case.job.settings
    samples = Simulator(settings.source).run(settings.source.seconds).samples
    return Relay(settings, traces=False).process(samples)


def test_zone_1_sees_nothing_beyond_its_reach_or_behind(cases):
    sample = random.Random(1).sample(where(cases, ("beyond", "behind", "102")), 120)
    sample += where(cases, "beyond, saturating CT", km=100, sir=0.1)
    assert [case.columns for case in sample if rises(play(case), "Z1")] == []


def test_every_fault_inside_trips_even_on_a_ringing_line(cases):
    rng = random.Random(2)
    sample = rng.sample(where(cases, ("ideal", "CVT", "saturating", "load", "off")), 30)
    sample += rng.sample(where(cases, "ideal", km=320, sir=30), 16)
    assert [case.columns for case in sample if not rises(play(case), "TRIP")] == []


def test_a_bolted_fault_at_70_percent_with_sir_1_trips_in_half_a_cycle(cases):
    for case in where(cases, "ideal", km=100, sir=1):
        fault = case.job.settings.source.faults[0]
        if fault.position == 0.56:
            assert 0 < rises(play(case), "TRIP")[0] - fault.start_s < 1 / 120
