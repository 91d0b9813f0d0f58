"""The shipped systems, against other tools' figures and against symmetrical components."""

import numpy as np
import pytest

from relay_rt.base.toml_file import locate, read_toml, shipped_names
from relay_rt.runs.settings import load_settings

A = np.exp(2j * np.pi / 3)
# Buses 1 to 39, as ANDES 2.0.0 solves its own file.
ANDES_39_PU = """
1.0487 1.0477 1.0303 1.0528 1.0715 1.0730 1.0597 1.0570 1.0530 1.0715 1.0714 1.0683 1.0670
1.0575 1.0402 1.0470 1.0432 1.0369 1.0645 1.0019 1.0442 1.0596 1.0522 1.0512 1.0466 1.0563
1.0447 1.0598 1.0607 1.0355 1.0132 1.0205 1.0134 1.0191 1.0600 1.0600 1.0140 1.0528 1.0300
"""
LOAD_FLOWS_PU = {
    "wscc": {4: 1.030, 5: 1.003, 6: 1.019, 7: 1.041, 8: 1.030, 9: 1.037},
    "ieee39": dict(enumerate(map(float, ANDES_39_PU.split()), start=1)),
}


def data(name):
    return read_toml(locate(name, "systems"))


def relay_at(name, bus=None):
    """The keys that put the relay on the first line at `bus`, or the first of all."""
    line, end = next(
        (line, ends[end])
        for line, ends in data(name)["lines"].items()
        for end in ("from", "to")
        if bus is None or ends[end] == str(bus)
    )
    return {"system": name, "relay_bus": end, "relay_line": line}


def peak_volts(system, bus):
    return system["buses"][str(bus)]["voltage_kv"] * 1e3 * np.sqrt(2 / 3)


@pytest.mark.parametrize(
    ("name", "bus"),
    [("wscc", bus) for bus in range(4, 10)] + [("ieee39", bus) for bus in (2, 6, 10, 19, 22, 29)],
)
def test_voltages_match_an_independent_load_flow(simulator, phasors, name, bus):
    system = data(name)
    seen = phasors(simulator(**relay_at(name, bus)).run(0.05), 0, system["frequency_hz"])
    expected = [LOAD_FLOWS_PU[name][bus]] * 3
    assert np.abs(seen[:3]) / peak_volts(system, bus) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("name", shipped_names("systems"))
def test_every_system_holds_still_for_ten_seconds(simulator, name):
    run = simulator(**relay_at(name)).run(10.1)
    assert np.ptp(run.rotor_angle_rad, axis=0).max(initial=0) < 1e-5
    drift = np.abs(run.samples[-2000:] - run.samples[:2000]).max(axis=0)
    assert (drift < 1e-4 * run.samples.max(axis=0)).all()


@pytest.mark.parametrize("name", ["wscc", "wscc-r78", "ieee39", "two-source"])
def test_a_scenario_has_the_impedance_of_its_line(name):
    settings, system = load_settings(name), data(name)
    line = system["lines"][settings.source.relay_line]
    ohm = complex(line["r_pu"], line["x_pu"]) * settings.line.voltage_kv**2 / system["base_mva"]
    assert complex(settings.line.z1_ohm) == pytest.approx(ohm, rel=0.001)
    assert complex(settings.line.z0_ohm) == pytest.approx(3 * ohm, rel=0.001)


BRAKED = pytest.mark.xfail(
    reason="ANDES has no DC offset: docs/results/papers.md#critical-clearing-times"
)


# By ANDES 2.0.0 on the same data, to 0.005 s: see docs/results/papers.md.
@pytest.mark.parametrize(
    ("name", "place", "andes_s"),
    [
        ("wscc", {"bus": 5}, 0.313),
        ("wscc", {"bus": 6}, 0.413),
        pytest.param("wscc", {"bus": 7}, 0.163, marks=BRAKED),
        pytest.param("wscc", {"bus": 8}, 0.238, marks=BRAKED),
        ("ieee39", {"bus": 29, "opens_line": "26-29"}, 0.378),
    ],
)
def test_critical_clearing_times_are_within_a_tenth_of_andes(simulator, name, place, andes_s):
    def slips(duration_s):
        fault = {"kind": "abc", "start_s": 0.1, "duration_s": duration_s, **place}
        angles = simulator(fault, **relay_at(name)).run(3).rotor_angle_rad
        return np.ptp(angles - angles[0], axis=1).max() > 1.5 * np.pi

    assert not slips(0.9 * andes_s)
    assert slips(1.1 * andes_s)


def impedances(system, sequence, volts_pu):
    """The bus impedance matrix of one sequence, with each machine behind x''."""
    index = {bus: k for k, bus in enumerate(system["buses"])}
    y = np.eye(len(index)) * 1e-9 + 0j  # a delta's bus has no other path to ground
    zero = sequence == 0

    def join(element, z, ratio=1.0, shunt=0.0):
        ends = [index[element["from"]], index[element["to"]]]
        y[np.ix_(ends, ends)] += np.outer([1 / ratio, -1], [1 / ratio, -1]) / z + shunt * np.eye(2)

    def ground(bus, admittance):
        y[index[bus], index[bus]] += admittance

    for line in system["lines"].values():
        z, b = complex(line["r_pu"], line["x_pu"]), line["b_pu"]
        join(line, 3 * z if zero else z, shunt=0.5j * (0.6 * b if zero else b))
    for unit in system["transformers"].values():
        z = complex(unit.get("r_pu", 0), unit["x_pu"])
        if zero and unit["windings"] == "delta-wye":
            ground(unit["to"], 1 / z)
        else:
            join(unit, z, unit.get("ratio", 1))
    for load in system["loads"].values():
        power = complex(load["power_mw"], -load["reactive_mvar"]) / system["base_mva"]
        ground(load["bus"], power / volts_pu[int(load["bus"])] ** 2)
    for machine in () if zero else system["machines"].values():
        z = complex(machine["r_pu"], machine["x_subtransient_pu"])
        ground(machine["bus"], machine["rating_mva"] / system["base_mva"] / z)
    z = np.linalg.inv(y)
    return lambda one, other: z[index[one], index[other]]


@pytest.mark.parametrize("kind", ["ag", "bc", "abc"])
@pytest.mark.parametrize("name", ["wscc", "ieee39"])
def test_fault_currents_match_the_sequence_networks(simulator, phasors, name, kind):
    system, source = data(name), load_settings(name).source
    # With its rotor frozen, a machine is a fixed voltage behind its subtransient reactance.
    for machine in system["machines"].values():
        x = machine["x_subtransient_pu"]
        frozen = {"x_pu": x, "x_transient_pu": x, "transient_s": 1e6, "subtransient_s": 10}
        machine |= {"d": frozen, "q": frozen, "inertia_s": 1e4, "r_pu": 0.1 * x}
        del machine["exciter"]
    near, line = source.relay_bus, system["lines"][source.relay_line]
    (far,) = {line["from"], line["to"]} - {near}
    fault = {"kind": kind, "bus": far, "start_s": 0.05}
    run = simulator(fault, system=system, relay_bus=near, relay_line=source.relay_line).run(0.6)
    base = peak_volts(system, near)
    scale = np.repeat([base, system["base_mva"] * 1e6 / (1.5 * base)], 3)
    volts, _, _, load, _, _ = phasors(run, 0, system["frequency_hz"]) / scale

    z = [impedances(system, sequence, LOAD_FLOWS_PU[name]) for sequence in (0, 1, 1)]
    series = np.array([3, 1, 1]) * complex(line["r_pu"], line["x_pu"])
    shunt = np.array([0.6, 1, 1]) * 0.5j * line["b_pu"]
    at_fault = volts - series[1] * (load - shunt[1] * volts)
    own = np.array([each(far, far) for each in z])
    shares = {"ag": [1, 1, 1], "bc": [0, 1, -1], "abc": [0, 1, 0]}[kind]
    total = np.array(shares) * at_fault / (np.abs(shares) @ own)
    near_fall, far_fall = total * [each(near, far) for each in z], total * own
    currents = [0, load, 0] + (far_fall - near_fall) / series - shunt * near_fall
    expected = np.array([[1, 1, 1], [1, A**2, A], [1, A, A**2]]) @ currents
    seen = (phasors(run, 0.55, system["frequency_hz"]) / scale)[3:]
    assert np.abs(seen - expected).max() < 0.002 * np.abs(expected).max()
