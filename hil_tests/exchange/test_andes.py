"""ANDES's cases, against their own voltages and against ANDES 2.0.0 (Cui, Li and Tomsovic 2021).

Its figures are from `andes.load(raw, addfile=dyr)` with a `Fault` of 1e-4 pu from 0.1 to 0.2 s, and
steps of 1/120 s. Each is the first peak of the machine that leads at 0.25 s: the change of its
angle from the centre of inertia. On wecc_full.dyr the stabilisers were removed, as we drop them.
IEEEG1's UO and UC were put on the machine's base, since ANDES takes them on the system's.
"""

from functools import cache

import numpy as np
import pytest

FILES = {
    "kundur": ("kundur/kundur.raw", "kundur/kundur_full.dyr"),
    "npcc": ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
    "wecc": ("wecc/wecc.raw", "wecc/wecc_full.dyr"),
    "wecc-classical": ("wecc/wecc.raw", "wecc/wecc_gencls.dyr"),
}
# The case, the faulted bus, the machine, and ANDES's peak in degrees and its time.
PEAKS = [
    ("kundur", 5, "g1", 14.0, 0.49),
    ("kundur", 7, "g2", 7.45, 0.51),
    ("kundur", 9, "g3", 7.93, 0.55),
    ("npcc", 1, "g21", 34.1, 0.43),
    ("npcc", 83, "g86", 5.99, 0.42),
    ("wecc", 4, "g10", 86.17, 0.9),
    ("wecc", 77, "g78", 24.58, 0.59),
    ("wecc", 31, "g34", 20.43, 0.78),
    ("wecc-classical", 4, "g10", 79.91, 1.03),
    ("wecc-classical", 77, "g78", 23.48, 0.61),
]
# Here the fault's offset current brakes the rotor by more than 10 %, which phasors cannot show.
BRAKED = [
    ("npcc", 41, "g42", 19.21, 0.31),
    ("wecc", 141, "g143", 18.25, 0.37),
    ("wecc-classical", 141, "g143", 16.41, 0.35),
]


@pytest.fixture(scope="module")
def case(andes_cases, imported):
    return cache(lambda name: imported(*(andes_cases / file for file in FILES[name])))


def peak_deg(made, bus, machine, peak_s, slower=1, changes=None):
    fault = {"kind": "abcg", "bus": bus, "start_s": 0.1, "duration_s": 0.1 * slower}
    plant = made.simulator(faults=[fault], changes=changes or {})
    angles = plant.run_ends(0.1 + peak_s * slower + 0.05, [], stride=20).rotor_angle_rad
    inertias = [m.inertia_s * m.rating_mva for m in made.system.machines.values()]
    swing = angles[:, plant.machines.index(machine)] - np.average(angles, 1, inertias)
    return np.degrees(swing - swing[0]).max()


@pytest.mark.parametrize(
    ("name", "size"), [("kundur", (10, 4)), ("npcc", (140, 48)), ("wecc", (179, 29))]
)
def test_it_has_its_files_voltages_and_stays_still(case, andes_cases, name, size):
    made = case(name)
    assert (made.facts["buses"], made.facts["machines"]) == size
    lines = (andes_cases / FILES[name][0]).read_text().splitlines()[3 : 3 + size[0]]
    own = {line.split(",")[0].strip(): float(line.split(",")[7]) for line in lines}
    assert made.facts["voltages_pu"] == pytest.approx(own, abs=0.0001)
    run = made.simulator().run_ends(10, [], stride=100)
    assert np.ptp(run.rotor_angle_rad, axis=0).max() < 1e-6


@pytest.mark.parametrize(("name", "bus", "machine", "degrees", "peak_s"), PEAKS)
def test_the_first_peak_is_andes(case, name, bus, machine, degrees, peak_s):
    assert peak_deg(case(name), bus, machine, peak_s) == pytest.approx(degrees, rel=0.1)


@pytest.mark.parametrize(("name", "bus", "machine", "degrees", "peak_s"), BRAKED)
def test_in_slow_motion_so_are_the_braked_ones(case, name, bus, machine, degrees, peak_s):
    """Slower machines swing as before in a phasor model, while the network's lags count less."""
    slower, made, changes = 10, case(name), {}
    for key, element in made.system.machines.items():
        table = element.model_dump(exclude_none=True)
        for part in (table, *(value for value in table.values() if isinstance(value, dict))):
            part |= {k: slower * value for k, value in part.items() if k.endswith("_s")}
        # Slips are a tenth, so what answers to them must be ten times as strong.
        table["inertia_s"] *= slower
        table["damping_pu"] *= slower
        if "governor" in table:
            table["governor"]["droop_pu"] /= slower
        changes[f"machines.{key}"] = table
    assert peak_deg(made, bus, machine, peak_s, slower, changes) == pytest.approx(degrees, rel=0.05)


@pytest.mark.parametrize(
    ("name", "voltages"),
    [
        ("case14", {"4": 1.01767, "5": 1.01951, "7": 1.06152, "9": 1.05593}),
        ("case118", {"5": 1.00198, "7": 0.98933, "9": 1.04292}),
        ("case300", {"4": 1.03081, "5": 1.01911, "7": 0.99341, "9": 1.00339}),
    ],
)
def test_matpowers_cases_have_andes_load_flow(andes_cases, imported, name, voltages):
    ours = imported(andes_cases / f"matpower/{name}.m").facts["voltages_pu"]
    assert {bus: ours[bus] for bus in voltages} == pytest.approx(voltages, abs=2e-5)
