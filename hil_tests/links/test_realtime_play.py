"""`play --realtime`, against a libmodbus board."""

import json

import numpy as np
import pytest

from hil_tests.links.rig import until
from hil_tests.runs.test_play import SETTINGS
from hil_tests.two_source import Fault, System


@pytest.mark.parametrize("rate_hz", [4800, 30_000])
def test_a_recorded_fault_closes_a_real_coil(tmp_path, cli, new_board, rate_hz):
    board = new_board("tcp", 0)
    samples = System(50, 50, rate_hz).samples(0.7, faults=[Fault("ABC", 0.2)])
    np.savez(record := tmp_path / "fault.npz", samples=samples, rate_hz=rate_hz)
    assert "needs relay settings" in cli("play", record, "--realtime").stderr
    record.with_suffix(".toml").write_text(
        f'{SETTINGS}[[contacts]]\nkind = "modbus-tcp"\naddress = "127.0.0.1:{board.port}"\n'
        "coils = { TRIP = 3 }\ntimeout_s = 5\n"
    )
    unpaced = json.loads(cli("play", record, "--json").stdout)
    assert board.changes == []
    out = tmp_path / "out"
    paced = json.loads(cli("play", record, "--json", "--realtime", "--out", out).stdout)
    assert paced["events"] == unpaced["events"]
    assert paced["timing"]["ticks"] == pytest.approx(0.7 / 50e-6, abs=3)
    until(lambda: board.changes == [(3, True), (3, False)])
    saved = json.loads(cli("play", *out.iterdir(), "--json").stdout)
    assert saved["events"] == unpaced["events"]
