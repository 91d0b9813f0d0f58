"""A seeded sample of the characterisation study, and every case of its hardest kinds."""

import random
from unittest.mock import patch

from hil_tests.two_source import rises
from relay_rt import Relay
from relay_rt.base.toml_file import locate, read_toml
from relay_rt.simulator.plant import Simulator
from relay_rt.studies.plan import plan_study
from relay_rt.studies.sweeps import points


def cases(names, each=None, **labels):
    """At most `each` from each of the study's tables. Planning all of them takes seconds."""

    def some_points(*asked):
        found = [p for p in points(*asked) if all(p[f"label.{k}"] == v for k, v in labels.items())]
        return random.Random(len(found)).sample(found, min(each or len(found), len(found)))

    tables = read_toml(locate("characterisation", "studies"))["cases"]
    named = [table for table in tables if table["name"].startswith(names)]
    assert named
    with patch("relay_rt.studies.plan.points", some_points):
        return plan_study("characterisation", {"cases": named, "statistics": [], "plots": []}).cases


def play(case):
    settings = case.job.settings
    samples = Simulator(settings.source).run(settings.source.seconds).samples
    return Relay(settings, traces=False).process(samples)


def test_zone_1_sees_nothing_beyond_its_reach_or_behind():
    sample = cases(("beyond", "behind", "102"), each=14)
    sample += cases("beyond, saturating CT", km=100, sir=0.1)
    assert [case.columns for case in sample if rises(play(case), "Z1")] == []


def test_every_fault_inside_trips_even_on_a_ringing_line():
    sample = cases(("ideal", "CVT", "saturating", "load", "off"), each=6)
    sample += cases("ideal", each=16, km=320, sir=30)
    assert [case.columns for case in sample if not rises(play(case), "TRIP")] == []


def test_a_bolted_fault_at_70_percent_with_sir_1_trips_in_half_a_cycle():
    for case in cases("ideal", km=100, sir=1):
        fault = case.job.settings.source.faults[0]
        if fault.position == 0.56:
            assert 0 < rises(play(case), "TRIP")[0] - fault.start_s < 1 / 120
