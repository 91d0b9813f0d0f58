"""Why did it not trip? Each reason reaches the events, the verdict and the report."""

import numpy as np
import pytest

import relay_rt
from hil_tests.two_source import Fault, System, falls, holds, rises, settings, slip
from relay_rt import Relay
from relay_rt.relay.verdict import verdict
from relay_rt.signals import HOLDS, INPUT_BITS

SYSTEM = System(lines=2, noise=3e-4)


def creeping(t):
    return 20 + 55 * np.clip(t / 6, 0, 1)


def blown_fuses():
    samples = SYSTEM.samples(0.6, 40)
    samples[1500:, :3] *= 0.01
    return SYSTEM.play(samples)


def heavy_load(**tables):
    system = System(lines=1.5)
    return system.play(system.samples(8, creeping), reach3=4, **tables)


def external_block():
    samples = SYSTEM.samples(0.5, faults=[Fault("AG", 0.3)])
    return Relay(settings(), SYSTEM.rate_hz).process(samples, INPUT_BITS["EXTERNAL_BLOCK"])


def ringing_vt():
    """A fault just beyond zone 1, behind a weak source."""
    overrides = {"source.cvt": {}, "source.changes.sources.local.x_pu": 2.4}
    overrides["source.faults"] = [
        {"kind": "abc", "line": "protected", "position": 0.84, "start_s": 0.15}
    ]
    return relay_rt.run("one-line", fast=True, overrides=overrides)


CASES = {
    "zone 1: lost potential": blown_fuses,
    "zone 3: load encroachment": lambda: heavy_load(
        load_encroachment={"min_ohm": 50, "angle_deg": 45}
    ),
    "zone 3: heavy load": heavy_load,
    "zone 1: power swing": lambda: SYSTEM.play(SYSTEM.samples(1.5, slip(1))),
    "zone 1: external block": external_block,
    "zone 1: CVT or CT transient": ringing_vt,
    "zone 1: direction": lambda: SYSTEM.play(SYSTEM.samples(1.2, slip(1), [Fault("BC", 0, 0.2)])),
    "zone 1: phase selection": lambda: SYSTEM.play(
        SYSTEM.samples(0.5, faults=[Fault("ABC", 0.5)]), line={"min_current_a": 6000}
    ),
}


@pytest.mark.parametrize("cause", CASES)
def test_the_reason_is_in_the_events_and_the_verdict(cause):
    result = CASES[cause]()
    zone, reason = cause.split(": ")
    assert not rises(result, "TRIP")
    assert cause in holds(result)
    assert reason in HOLDS
    assert f"{zone} was held from" in verdict(result.events)
    assert f"({reason})" in verdict(result.events)


def test_a_trip_that_had_to_wait_says_what_for():
    result = SYSTEM.play(SYSTEM.samples(1, slip(1), [Fault("ABC", 0.5, 0.85)]))
    assert verdict(result.events).startswith("Tripped")
    assert "zone 1 was held from" in verdict(result.events)


def test_a_relay_that_starts_beside_a_loop_in_its_zone_waits_for_proof():
    result = System(lines=1.5).play(System(lines=1.5).samples(0.6, 80), reach3=4)
    assert holds(result) == ["zone 3: fault not proved", "zone 3: heavy load"]


@pytest.mark.parametrize("place", [0.3, 1.0, 1.7])
def test_a_plain_fault_is_held_by_nothing(place):
    result = SYSTEM.play(SYSTEM.samples(1, faults=[Fault("AG", place)]))
    assert rises(result, "TRIP")
    assert not holds(result)


def test_each_hold_ends_before_the_next_begins():
    result = SYSTEM.play(SYSTEM.samples(2.3, slip(1)))
    edges = [event.on for event in result.events if event.signal == "HELD"]
    assert edges == [True, False] * len(falls(result, "HELD")) != []


def test_the_report_names_the_reason(cli, tmp_path):
    assert cli("run", "two-area", "--fast", "--out", tmp_path / "run").returncode == 0
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert "zone 3: power swing" in page
    assert "Why a zone that the impedance lay in gave no trip" in page
