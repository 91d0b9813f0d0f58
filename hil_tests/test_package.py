import subprocess
import sys

import pytest

from relay_rt.base.toml_file import shipped_names
from relay_rt.runs.settings import load_settings


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_config_loads_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load_settings(name)


@pytest.mark.usefixtures("cli")
def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "relay_rt", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert imported.isdisjoint({"numpy", "pydantic", "pymodbus"})
