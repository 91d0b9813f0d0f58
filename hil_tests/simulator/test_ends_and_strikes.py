"""Samples at every line end, and what another thread can do to a running plant."""

import threading

import numpy as np
import pytest

from relay_rt._kernels import lib
from relay_rt.base.errors import InputError
from relay_rt.simulator.places import Place
from relay_rt.simulator.plant import STEP_S, Simulator
from relay_rt.simulator.settings import SimulatorSource

MIDDLE = Place(line="protected", position=0.5)


def source(system="two-lines", line="protected", bus="near", **keys):
    return SimulatorSource(kind="simulator", system=system, relay_line=line, relay_bus=bus, **keys)


@pytest.mark.parametrize(
    ("system", "changes"),
    [
        ("two-lines", {"lines.beyond": {"b_pu": 0.1, "b0_pu": 0.02}}),
        ("two-lines", {"lines.parallel.model": "travelling-wave"}),
        ("double-circuit", {"lines.parallel": {"from": "far", "to": "near"}}),
    ],
)
@pytest.mark.parametrize("position", [0, 0.3, 1])
def test_each_end_reads_as_a_bay_there_would(system, changes, position):
    fault = {"kind": "bg", "line": "parallel", "position": position, "resistance_ohm": 20}
    keys = {"faults": [fault | {"start_s": 0.01}], "changes": changes}
    plant = Simulator(source(system, **keys))
    run = plant.run_ends(0.05)
    assert len(plant.line_ends) == 2 * len(plant.system.lines)
    for (line, bus), samples in zip(plant.line_ends, run.samples, strict=True):
        bay = Simulator(source(system, line, bus, **keys)).run(0.05).samples
        assert np.abs(samples - bay)[:, :3].max() < 100
        assert np.abs(samples - bay)[:, 3:].max() < 2  # charging is 40 A an end


def test_strides_and_blocks_pick_from_the_same_run():
    keys = {"faults": [{"kind": "ab", "line": "long", "start_s": 0.01}]}
    whole = Simulator(source("smib", "short", "plant", **keys)).run_ends(0.1)
    plant = Simulator(source("smib", "short", "plant", **keys))
    plant.run_ends(0.05, stride=5)
    part = plant.run_ends(0.05, [plant.line_ends[2]], stride=5)
    assert np.array_equal(part.samples[0], whole.samples[2, 1000::5])
    assert np.array_equal(part.t, whole.t[1000::5])
    assert np.array_equal(part.rotor_angle_rad, whole.rotor_angle_rad[1000::5])
    with pytest.raises(InputError, match="no line 'long' ends at bus 'generator'"):
        plant.run_ends(0.01, [("long", "generator")])


@pytest.mark.parametrize("kind", ["ag", "ca", "bcg", "abc", "abcg"])
def test_a_strike_is_the_scripted_fault(kind):
    fault = {"kind": kind, "line": "protected", "resistance_ohm": 7, "duration_s": 0.05}
    scripted = Simulator(source(faults=[fault | {"start_s": t} for t in (0.02, 0.12)]))
    live = Simulator(source(), dormant=[MIDDLE])
    assert live.run(0.02).samples == pytest.approx(scripted.run(0.02).samples, abs=1)
    assert live.controls.struck_step(MIDDLE) is None
    for start in (400, 2400):
        assert live.controls.strike(MIDDLE, kind, 7, 0.05)
        assert not live.controls.strike(MIDDLE, "ag")
        assert live.controls.struck_step(MIDDLE) is None
        for seconds, applied in ((STEP_S, True), (0.05 - STEP_S, True), (STEP_S, False)):
            assert live.run(seconds).samples == pytest.approx(scripted.run(seconds).samples, abs=1)
            assert lib.rr_plant_fault_applied(live.handle) == applied
            assert live.controls.struck_step(MIDDLE) == start
        rest_s = 0.05 - STEP_S
        assert live.run(rest_s).samples == pytest.approx(scripted.run(rest_s).samples, abs=1)


def test_a_tripped_line_is_cleared_and_closed_by_hand(phasors):
    plant = Simulator(source(), both_ends=True, dormant=True)
    before = phasors(plant.run(0.05), 0)
    assert plant.controls.strike(MIDDLE, "abc")
    plant.handle.bays[1].coils = lib.RR_COIL_POLES
    plant.run(0.1, trip=True)
    plant.handle.bays[1].coils = 0
    assert lib.rr_plant_fault_applied(plant.handle)
    plant.controls.clear_faults()
    plant.controls.close_breakers()
    plant.run(0.055)
    assert [lib.rr_plant_breaker_poles(plant.handle, bay) for bay in (0, 1)] == [0, 0]
    assert not lib.rr_plant_fault_applied(plant.handle)
    assert phasors(plant.run(0.495), 0.65) == pytest.approx(before, rel=0.002)
    assert plant.controls.strike(MIDDLE, "ag")


def test_another_thread_strikes_at_the_step_it_is_told():
    plant, done, blocks = Simulator(source(), dormant=True), threading.Event(), []

    def step():
        while not done.is_set():
            blocks.append(plant.run(0.05).samples[:, :3])
        blocks.append(plant.run(0.05).samples[:, :3])

    thread = threading.Thread(target=step)
    thread.start()
    struck = plant.controls.strike(Place(bus="near"), "abcg")
    done.set()
    thread.join()
    assert struck
    collapsed = np.abs(np.concatenate(blocks)).max(axis=1) < 20e3
    assert plant.controls.struck_step(Place(bus="near")) == np.flatnonzero(collapsed)[0]


def test_places_and_strikes_are_checked():
    controls = Simulator(source(), dormant=True).controls
    assert {p.line for p in controls.places} == {None, "protected", "parallel", "behind", "beyond"}
    for bad in (
        {"kind": "xg"},
        {"resistance_ohm": np.nan},
        {"duration_s": 0},
        {"place": Place("x")},
    ):
        with pytest.raises(InputError):
            controls.strike(**{"place": MIDDLE, "kind": "ag"} | bad)
    with pytest.raises(InputError, match="no fault can be prepared at 150% of protected"):
        Simulator(source(), dormant=[Place(line="protected", position=1.5)])
