import importlib.util
import os
from pathlib import Path

import pytest

from relay_rt.exchange import import_files
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.simulator.system import load_system


@pytest.fixture(scope="session")
def andes_cases():
    """ANDES's case files, found without importing it: `pip install --no-deps andes==2.0.0`."""
    spec = importlib.util.find_spec("andes")
    if spec is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("andes is not installed")
    return Path(spec.origin).parent / "cases"


class Made:
    """An import, and the system file that it wrote."""

    def __init__(self, paths, out):
        imported = import_files(paths)
        out.write_text(imported.text, encoding="utf-8")
        self.path, self.text, self.system = out, imported.text, load_system(out)
        self.facts, self.assumed = imported.facts, "\n".join(imported.assumed.in_full())

    def simulator(self, **keys):
        name, line = next(iter(self.system.lines.items()))
        place = {"relay_line": name, "relay_bus": line.from_bus}
        return Simulator(SimulatorSource(kind="simulator", system=str(self.path), **place | keys))


@pytest.fixture(scope="session")
def imported(tmp_path_factory):
    """Import paths, or texts given by their suffixes."""

    def make(*paths, **texts):
        folder = tmp_path_factory.mktemp("case")
        for suffix, text in texts.items():
            (path := folder / f"case.{suffix}").write_bytes(
                text if isinstance(text, bytes) else text.encode()
            )
            paths += (path,)
        return Made(paths, folder / "system.toml")

    return make
