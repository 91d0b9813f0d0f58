"""Double circuits, against the sequence networks of two coupled lines."""

import numpy as np
import pytest

from hil_tests.simulator.test_faults import TO_PHASES, sequence_currents
from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import locate, read_toml, with_overrides

VOLTS = 230e3 * np.sqrt(2 / 3)
SCALE = np.repeat([VOLTS, VOLTS / 100], 3)
LINE = np.array([0.24 + 1.2j, 0.04 + 0.4j, 0.04 + 0.4j])
MUTUAL = np.array([0.2 + 0.7j, 0, 0])
NEAR, FAR = 0.012 + 0.15j, 0.016 + 0.2j
PLACE = {"relay_bus": "near", "relay_line": "protected"}
SYSTEM = read_toml(locate("double-circuit", "systems"))
UNLOADED = {
    **{f"lines.{name}.b_pu": 0 for name in SYSTEM["lines"]},
    "sources.local.angle_deg": 0,
    "sources.local.voltage_pu": 1,
}


def shares(m, own, mutual, far_end_open):
    """By loops, for 1 pu drawn at m on one line: its near current, the other's, the impedance."""
    # Each row is a voltage in terms of (faulted line's near current, other line's, 1).
    ours, other, one = np.eye(3)
    near, far = -NEAR * (ours + other), FAR * (ours - one + other)
    to_fault = m * (own * ours + mutual * other)
    faulted = to_fault + (1 - m) * (own * (ours - one) + mutual * other)
    sound = own * other + mutual * (ours - (1 - m) * one)
    loops = np.array([near - sound - far, ours - one if far_end_open else near - faulted - far])
    solved = np.append(np.linalg.solve(loops[:, :2], -loops[:, 2]), 1)
    return solved[0], solved[1], -(near - to_fault) @ solved


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("far_end_open", [False, True])
@pytest.mark.parametrize(
    ("kind", "line", "m"),
    [
        ("ag", "protected", 0.8),
        ("bcg", "parallel", 0.3),
        ("cg", "parallel", 1),
        ("bg", "protected", 0),
    ],
)
def test_fault_currents(simulator, phasors, kind, line, m, far_end_open, backwards):
    turned = {"lines.parallel.from": "far", "lines.parallel.to": "near"} if backwards else {}
    position = 1 - m if backwards and line == "parallel" else m
    fault = {"kind": kind, "line": line, "position": position, "resistance_ohm": 5, "start_s": 0.02}
    events = [{"kind": "line", "line": line, "bus": "far", "start_s": 0}] * far_end_open
    plant = simulator(
        fault, system="double-circuit", changes=UNLOADED | turned, events=events, **PLACE
    )
    ours, other, z = np.transpose(
        [shares(m, *pair, far_end_open) for pair in zip(LINE, MUTUAL, strict=True)]
    )
    total = sequence_currents(kind, 1, z, 0.05)
    expected = [
        *TO_PHASES @ (np.array([0, 1, 0]) - NEAR * (ours + other) * total),
        *TO_PHASES @ ((ours if line == "protected" else other) * total),
    ]
    assert phasors(plant.run(0.3), 0.25) / SCALE == pytest.approx(expected, rel=0.002, abs=0.001)


def test_coupling_leaves_balanced_load_alone(simulator):
    runs = [
        simulator(system=SYSTEM | change, **PLACE).run(0.1) for change in ({}, {"couplings": {}})
    ]
    assert runs[0].samples / SCALE == pytest.approx(runs[1].samples / SCALE, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"couplings.towers.lines.2": "paralel"}, "did you mean parallel"),
        ({"couplings.towers.lines.2": "protected"}, "coupled twice"),
        ({"couplings.towers.x0_pu": 1.2}, "x0_pu: should be less than the lines' own"),
        ({"couplings.towers.r0_pu": 0.3}, "r0_pu: should be less than the lines' own"),
        ({"lines.parallel.model": "travelling-wave"}, "only π lines"),
        ({"buses.x.voltage_kv": 230, "lines.parallel.to": "x"}, "different buses"),
    ],
)
def test_an_impossible_coupling_is_refused(simulator, changes, message):
    with pytest.raises(InputError, match=f"couplings.towers.*{message}"):
        simulator(system=with_overrides(SYSTEM, changes), **PLACE)
