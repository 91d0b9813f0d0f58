import json
from copy import deepcopy

import numpy as np
import pytest

from relay_rt.base.table import validate
from relay_rt.base.toml_file import locate, read_toml
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.settings import SimulatorSource


def _toml(value):
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    return json.dumps(value)


@pytest.fixture(scope="session")
def simulator(tmp_path_factory):
    """Build a simulator from a shipped name or a dict. The relay's default place is smib's."""
    path = tmp_path_factory.mktemp("systems") / "mine.toml"

    def build(*faults, system="smib", **keys):
        if isinstance(system, dict):
            path.write_text("\n".join(f"{key} = {_toml(item)}" for key, item in system.items()))
            system = str(path)
        table = {"kind": "simulator", "relay_bus": "plant", "relay_line": "short", **keys}
        table |= {"system": system, "faults": faults}
        return Simulator(validate(SimulatorSource, table, "source"))

    return build


@pytest.fixture(scope="session")
def smib_data():
    data = read_toml(locate("smib", "systems"))
    return lambda: deepcopy(data)


@pytest.fixture(scope="session")
def phasors():
    """Peak phasors of the six channels over 50 ms, fitted beside a slowly decaying offset."""

    def fit(run, start_s, frequency_hz=60):
        window = (run.t >= start_s) & (run.t < start_s + 0.05)
        t = run.t[window]
        turn = 2 * np.pi * frequency_hz * t
        basis = np.column_stack([np.cos(turn), -np.sin(turn), np.vander(t - t.mean(), 3)])
        parts = np.linalg.lstsq(basis, run.samples[window].astype(float), rcond=None)[0]
        return parts[0] + 1j * parts[1]

    return fit
