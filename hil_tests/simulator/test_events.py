import numpy as np
import pytest

from hil_tests.simulator.pair import AMPS, VOLTS, pair
from relay_rt.base.errors import InputError
from relay_rt.simulator.plant import STEP_S

NEAR = np.exp(1j * np.radians(20))
LINE = 0.05 + 0.5j
SEQUENCE = np.exp(-2j * np.pi / 3 * np.arange(3))


def test_changes_and_running_frequency(simulator, phasors):
    changes = {"running_hz": 48, "sources": {"near": {"x_pu": 0.25}}, "lines.short.r_pu": 0.1}
    run = pair(simulator, changes=changes).run(0.06)
    expected = AMPS * (NEAR - 1) / (0.1 + 0.75j * 48 / 60)
    assert phasors(run, 0, 48)[3] == pytest.approx(expected, rel=1e-3)


def test_a_slip_ramps_then_holds_its_angle(simulator):
    slip = {"kind": "slip", "source": "near"}
    events = [
        slip | {"start_s": 0.5, "slip_hz": 0},
        slip | {"start_s": 0.1, "slip_hz": 4, "ramp_s": 0.2},
    ]
    run = pair(simulator, events=events).run(0.7)
    turns = 10 * np.clip(run.t - 0.1, 0, 0.2) ** 2 + 4 * np.clip(run.t - 0.3, 0, 0.2)
    expected = (NEAR * np.exp(2j * np.pi * (60 * run.t + turns))).real
    assert run.samples[:, 0] / VOLTS == pytest.approx(expected, abs=2e-3)


def test_harmonics_have_one_shape_in_all_phases(simulator):
    shares = {3: 0.02, 5: 0.05, 7: -0.03}
    changes = {f"sources.near.harmonics.{order}": share for order, share in shares.items()}
    run = pair(simulator, changes=changes).run(0.05)
    angle = 2 * np.pi * 60 * run.t[:, None] + np.angle(NEAR * SEQUENCE)
    expected = np.cos(angle) + sum(share * np.cos(n * angle) for n, share in shares.items())
    assert run.samples[:, :3] / VOLTS == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("mvar", [20, -20])
def test_load_steps_scale_the_current(simulator, phasors, mvar):
    load = {"bus": "grid", "power_mw": 50, "reactive_mvar": mvar}
    scales = {0.05: 1.3, 0.2: 0.4, 0.35: 1.0}
    events = [{"kind": "load", "load": "town", "start_s": t, "scale": k} for t, k in scales.items()]
    changes = {"loads.town": load, "sources.far.x_pu": 1000, "sources.far.r_pu": 1000}
    run = pair(simulator, events=events, changes=changes).run(0.5)
    before = phasors(run, 0)
    town = before[0] / before[3] / 100 - LINE
    for start_s, scale in scales.items():
        expected = AMPS * NEAR / (LINE + town / scale)
        assert phasors(run, start_s + 0.09)[3] == pytest.approx(expected, rel=5e-3)


def test_one_pole_opens_without_ringing_and_recloses(simulator, phasors):
    event = {"kind": "line", "line": "short", "poles": "a", "start_s": 0.02, "duration_s": 0.3}
    run = pair(simulator, events=[event], changes={"sources.near.x_pu": 0.1}).run(0.6)
    coupled = (LINE + 0.1j) * np.eye(3) + 2 * LINE / 3
    drive = AMPS * (NEAR - 1) * SEQUENCE
    expected = [0, *np.linalg.solve(coupled[1:, 1:], drive[1:])]
    assert phasors(run, 0.25)[3:] == pytest.approx(expected, rel=2e-3, abs=0.01)
    assert phasors(run, 0.54)[3:] == pytest.approx(drive / (LINE + 0.1j), rel=2e-3)
    # A sinusoid's second difference is 0.0004; each switching may spoil four of them.
    assert (np.abs(np.diff(run.samples[:, 0], 2)) > 1e-3 * VOLTS).sum() <= 8


def test_a_tripped_breaker_does_not_reclose(simulator):
    event = {"kind": "line", "line": "short", "start_s": 0.01, "duration_s": 0.1}
    run = pair(simulator, events=[event]).run(0.2, trip=True)
    assert not run.samples[round(0.05 / STEP_S) :, 3:].any()


def test_a_lost_machine_sends_nothing(simulator, phasors):
    run = simulator(events=[{"kind": "machine", "machine": "g1", "start_s": 0.05}]).run(0.5)
    after = np.abs(phasors(run, 0.4))
    assert after[:3] == pytest.approx(0.9 * 5 * VOLTS, rel=1e-3)
    assert after[3:].max() < 1
    assert np.ptp(run.rotor_speed_pu[-1000:]) < 1e-6


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"kind": "load", "load": "town", "scale": 2}, "events.1.load names; the system has none"),
        ({"kind": "machine", "machine": "g2"}, "no machine 'g2'"),
        ({"kind": "line", "line": "long", "bus": "generator"}, "events.1.bus to plant or grid"),
    ],
)
def test_an_event_names_what_exists(simulator, event, message):
    with pytest.raises(InputError, match=message):
        simulator(events=[event | {"start_s": 1}])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines.long.x": 1}, "source.changes: lines.long.x: unknown key"),
        ({"base_mva.x": 1}, "source.changes: cannot set base_mva.x"),
        ({"lines.long.model": "travelling-wave"}, "lines.long: .* give b_pu"),
        ({"machines.g1.governor.max_pu": 0.5}, "machines.g1.governor: the load flow needs 0.8"),
    ],
)
def test_a_bad_change_is_named(simulator, changes, message):
    with pytest.raises(InputError, match=message):
        simulator(changes=changes)
