"""What a newcomer types first, and the mistakes that come naturally."""

import json

import numpy as np
import pytest

from hil_tests.promises.surface import SAVED
from hil_tests.records.test_real_records import SEL_311L
from hil_tests.two_source import Fault, System
from relay_rt import InputError
from relay_rt.base.errors import suggest
from relay_rt.base.toml_file import SHIPPED
from relay_rt.runs.settings import load_settings
from relay_rt.simulator.system import load_system


def test_a_shipped_scenario_can_be_copied_and_run(cli, tmp_path):
    assert "add --copy" in cli("init", "pilot", cwd=tmp_path).stderr
    assert "did you mean pilot?" in cli("init", "--copy", "pilots", cwd=tmp_path).stderr
    assert cli("init", "--copy", "pilot", cwd=tmp_path).returncode == 0
    assert "pilot pott" in cli("run", "pilot.toml", "--fast", cwd=tmp_path).stdout
    assert cli("init", "--copy", "pilot", cwd=tmp_path).returncode == 2


def test_a_verdict_on_the_example_line_says_so(cli, tmp_path):
    system = System()
    samples = system.samples(0.4, faults=[Fault("AG", 0.3)])
    np.save(tmp_path / "a.npy", np.column_stack([system.times(0.4), samples]))
    assert cli("init", "a.npy", cwd=tmp_path).returncode == 0
    for words in (["play"], ["play", "--settings=a.toml"], ["report"]):
        assert cli(*words, "a.npy", cwd=tmp_path).stderr.count("EXAMPLE line") == 1
    assert "EXAMPLE line" in (tmp_path / "a.html").read_text(encoding="utf-8")
    settings = tmp_path / "a.toml"
    settings.write_text(settings.read_text().replace("x = 40.0", "x = 45.0"))
    assert "EXAMPLE" not in cli("play", "a.npy", cwd=tmp_path).stderr


def test_init_points_to_the_settings_that_came_with_a_record(cli, shared, tmp_path):
    done = cli("init", shared / SEL_311L, "--out", tmp_path / "a.toml")
    assert "relay-rt import" in done.stdout


@pytest.mark.parametrize(
    ("key", "home"),
    [("channel.delay_s", "source.channel"), ("frequency_hz", "line.frequency_hz")],
)
def test_a_key_in_the_wrong_table_is_shown_its_place(key, home):
    with pytest.raises(InputError, match=rf"unknown key.*\(there is {home}"):
        load_settings("pilot", {key: 1})


def test_a_line_without_its_circuit_is_shown_all_of_them():
    assert suggest("7-8", ["7-8-1", "7-8-2", "7-80", "6-7"]) == "did you mean 7-8-1 or 7-8-2?"


def test_a_file_of_another_kind_is_shown_its_command():
    with pytest.raises(InputError, match="relay-rt import"):
        load_system(SAVED / "case.m")
    with pytest.raises(InputError, match="not a system"):
        load_system(SHIPPED / "smib.toml")
    with pytest.raises(InputError, match="relay-rt init"):
        load_settings(SHIPPED / "systems/smib.toml")


def test_opening_lines_finds_the_swing_that_bus_faults_do_not(cli, tmp_path):
    """Losing one of two circuits is the scenario `two-area`, which trips the other."""
    first = cli("screen", "smib", "--seconds=0.5", "--out", tmp_path)
    assert "add --open-lines" in first.stdout
    assert "--report ROW" in cli("report", tmp_path).stderr
    done = cli("screen", "two-area", "--open-lines", "--json", "--out", tmp_path)
    worst = json.loads(done.stdout.splitlines()[0])
    assert (worst["finding"], worst["auto_trip"]) == ("trips on a stable swing", None)
    assert {worst["line"], worst["fault"].split()[-1]} == {"north", "south"}
    assert "holds the tables of `screen smib`" in done.stderr
    assert "add --open-lines" not in done.stderr


def test_a_name_too_long_for_a_file_is_refused_by_report(cli):
    assert cli("report", "a" * 300).returncode == 2


def test_a_plug_in_that_does_not_run_is_told_of(cli):
    words = "run", "smib-fault", "--fast", "--plugin", SAVED / "every_field.py"
    assert "loaded but does not run" in cli(*words).stderr
    assert not cli(*words, "--compare").stderr


def test_score_stops_at_a_slip_of_the_pen(cli, tmp_path):
    (tmp_path / "a.py").write_text(
        "VERSION = 1\nclass Method:\n    def step(self, m, settings, out):\n        m.zone_3\n"
    )
    done = cli("score", "--plugin", tmp_path / "a.py")
    assert (done.returncode, "zone3" in done.stderr, "cases done" in done.stderr) == (
        2,
        True,
        False,
    )
