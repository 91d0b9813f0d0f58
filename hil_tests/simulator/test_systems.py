"""Users' own systems: changes to the shipped ones, and files with mistakes."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import locate, read_toml, with_overrides
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.settings import SimulatorSource

PEAK_VOLTS = 230e3 * np.sqrt(2 / 3)
WSCC = read_toml(locate("wscc", "systems"))


def test_two_halves_of_a_machine_swing_like_the_whole(simulator, smib_data):
    system = smib_data()
    half = system["machines"]["g1"] | {"rating_mva": 1110, "power_mw": 888}
    system["machines"] = {"left": half, "right": half}
    fault = {"kind": "ab", "line": "long", "start_s": 0.1, "duration_s": 0.2}
    halves, whole = simulator(fault, system=system).run(1), simulator(fault).run(1)
    assert np.abs(halves.rotor_angle_rad - whole.rotor_angle_rad).max() < 1e-6


@pytest.mark.parametrize(("mw", "mvar"), [(500, 200), (500, -200), (500, 0), (0, 150), (0, -150)])
def test_a_load_behind_a_tap_draws_its_power(simulator, phasors, mw, mvar):
    system = {
        "frequency_hz": 60,
        "base_mva": 100,
        "buses": {name: {"voltage_kv": 230} for name in ("grid", "tap", "plant")},
        "sources": {"grid": {"bus": "grid", "voltage_pu": 1.0, "angle_deg": 170}},
        "transformers": {
            "t": {"from": "grid", "to": "tap", "x_pu": 1e-5, "windings": "wye-wye", "ratio": 0.95}
        },
        "lines": {"short": {"from": "tap", "to": "plant", "x_pu": 0.02}},
        "loads": {"town": {"bus": "plant", "power_mw": mw, "reactive_mvar": mvar}},
    }
    seen = phasors(simulator(system=system).run(0.2), 0.15)
    assert -seen[:3] @ seen[3:].conj() / 2e6 == pytest.approx(complex(mw, mvar), abs=0.1)
    tap = phasors(simulator(system=system, relay_bus="tap").run(0.05), 0)[0] / PEAK_VOLTS
    assert tap == pytest.approx(np.exp(1j * np.radians(170)) / 0.95, abs=0.001)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines.long.to": "gird"}, r"lines.long.to: there is no bus 'gird'; did you mean grid"),
        ({"lines.long.to": "plant"}, r"lines.long: both ends"),
        ({"lines.long.to": "generator"}, r"lines.long: joins 500 kV to 24 kV"),
        ({"lines.long.x_pu": 0}, r"lines.long.x_pu: should be greater"),
        ({"lines.long.x": 1}, r"lines.long.x: unknown key; did you mean x_pu"),
        ({"buses.spare.voltage_kv": 500}, r"buses.spare: islanded"),
        ({"machines.g1.power_mw": 6000}, r"does not converge: .* at bus (generator|plant)"),
        ({"loads.big": {"bus": "plant", "power_mw": 9e4}}, r"does not converge: .* at bus plant"),
        ({"machines.g1.d.x_transient_pu": 0.2}, r"machines.g1: x_subtransient_pu should be no"),
        ({"machines.g1.x_leakage_pu": 0.23}, r"machines.g1: x_leakage_pu"),
        ({"sources": {}}, r"nothing balances the load flow"),
        ({"format": 2}, r"format: "),
    ],
)
def test_a_bad_system_names_the_file_and_the_element(simulator, smib_data, changes, message):
    with pytest.raises(InputError, match=rf"mine\.toml: .*{message}"):
        simulator(system=with_overrides(smib_data(), changes))


@pytest.mark.parametrize(
    ("fault", "keys", "message"),
    [
        ({"bus": "plant"}, {"system": "smob"}, "did you mean smib"),
        ({"bus": "plant"}, {"system": "absent.toml"}, "absent.toml: No such file"),
        ({"bus": "plant"}, {"relay_line": "shirt"}, "source.relay_line names; did you mean short"),
        ({"bus": "plant"}, {"relay_bus": "generator"}, "set source.relay_bus to plant or grid"),
        ({"line": "lung"}, {}, "source.faults.1.line names; did you mean long"),
        ({"line": "long", "bus": "plant"}, {}, "faults.1: give either bus or line"),
        ({"line": "long", "opens_line": "long"}, {}, "faults.1: opens_line needs duration_s"),
    ],
)
def test_a_bad_scenario_names_the_key(simulator, fault, keys, message):
    with pytest.raises(InputError, match=message):
        simulator({"kind": "ag", "start_s": 1, **fault}, **keys)


def number_keys(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from number_keys(value, f"{prefix}{key}.")
        elif not isinstance(value, str):
            yield prefix + key


@pytest.mark.filterwarnings("error")
@given(data=st.data())
def test_any_numbers_give_a_message_or_a_finite_run(simulator, data):
    values = st.sampled_from([0, 1e-300, 1e-5, 0.005, 0.1, 0.5, 1.5, 10, 1000, 1e6, -1])
    keys = st.sampled_from(list(number_keys(WSCC)))
    system = with_overrides(WSCC, data.draw(st.dictionaries(keys, values, max_size=2)))
    fault = {"kind": "bc", "line": "7-8", "start_s": 0, "duration_s": 0.02, "opens_line": "7-8"}
    try:
        plant = simulator(fault, system=system, relay_bus=9, relay_line="9-8")
    except InputError:
        return
    assert np.isfinite(plant.run(0.1).samples).all()


def test_a_system_is_found_beside_its_settings(tmp_path):
    (tmp_path / "own.toml").write_text(locate("smib", "systems").read_text(), encoding="utf-16")
    for name in ("own.toml", "smib"):
        source = SimulatorSource(kind="simulator", system=name, relay_bus="grid", relay_line="long")
        assert Simulator(source.beside(tmp_path)).machines == ("g1",)


def test_settings_do_not_import_numpy():
    code = "import sys, relay_rt.simulator.settings; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
