import json
import subprocess
import sys

import numpy as np
import pytest

import relay_rt
from hil_tests.records import made

SETTINGS = """
zone1 = { reach_ohm = 32 }
zone2 = { reach_ohm = 48, delay_s = 0.3 }
zone3 = { reach_ohm = 88, delay_s = 1.5 }
[line]
frequency_hz = 50
voltage_kv = 230
z1_ohm = { r = 4, x = 40 }
z0_ohm = { r = 12, x = 120 }
"""


def fault(folder, **options):
    """Load, then at 0.2 s a three-phase fault at half the line."""
    t = np.arange(400) / 1000
    stored = made.stored_waves(t, ohm=np.where(t < 0.2, 265, 2 + 20j))
    return made.write(folder, stored, **options)


def edges(events, signal):
    return [(event["t"], event["on"]) for event in events if event["signal"] == signal]


def test_every_format_trips_alike(tmp_path):
    played = [relay_rt.play(fault(tmp_path, kind=kind), made.RELAY) for kind in made.FORMATS]
    assert all(each.events == played[0].events for each in played)
    assert 0.2 < next(event.t for event in played[0].events if event.signal == "TRIP") < 0.24
    assert played[0].traces["t"][-1] == pytest.approx(0.4, abs=0.01)


def test_a_gap_alarms_and_does_not_trip(tmp_path):
    t = np.append(np.arange(300), np.arange(300) + 2307) / 1000
    played = relay_rt.play(made.write(tmp_path, made.stored_waves(t), stamps=t * 1e6), made.RELAY)
    assert [(event.signal, event.on) for event in played.events] == [
        ("ALARM", True),
        ("ALARM", False),
    ]
    assert [event.t for event in played.events] == pytest.approx([0.3, 2.35], abs=0.05)


def test_without_settings_it_measures(tmp_path):
    played = relay_rt.play(made.write(tmp_path))
    expected = {
        "v1_kv": 230,
        "i1_a": 230e3 / 3**0.5 / 265,
        "frequency_hz": 50,
        "p_mw": 230**2 / 265,
    }
    for key, value in expected.items():
        assert list(played.measured[key].values()) == pytest.approx([value] * 3, rel=0.01), key
    assert not any(event.signal == "TRIP" for event in relay_rt.play(fault(tmp_path)).events)


def test_one_bad_record_among_many(tmp_path, cli):
    good, bare = fault(tmp_path), fault(tmp_path, stem="bare")
    good.with_suffix(".toml").write_text(SETTINGS)
    done = cli("play", good, tmp_path / "absent.cfg", bare, "--json")
    first, second, third = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 2
    assert first["record"] == str(good)
    assert edges(first["events"], "TRIP")
    assert second.keys() == {"record", "error"}
    assert "zones off" in third["verdict"]


def test_a_folder_plays_each_record_once(tmp_path, cli):
    paths = [str(made.write(tmp_path, stem=stem)) for stem in "ab"]
    done = cli("play", tmp_path, "--json")
    assert [json.loads(line)["record"] for line in done.stdout.splitlines()] == paths


def test_info_outlives_broken_settings_beside_the_record(tmp_path, cli):
    (tmp_path / "made.toml").write_text("[line")
    facts = json.loads(cli("info", made.write(tmp_path), "--json").stdout)
    assert facts["samples"] == 200
    assert "made.toml: not valid TOML" in facts["unplayable"]


def test_settings_and_set_for_a_person(tmp_path, cli):
    (tmp_path / "line.toml").write_text(SETTINGS)
    cfg = fault(tmp_path, stem="[bold]")
    done = cli("play", cfg, "--settings", tmp_path / "line.toml", "--set", "zone1.reach_ohm=10")
    assert done.returncode == 0
    assert "[bold].cfg" in done.stdout
    assert "Z2" in done.stdout
    assert "Z1" not in done.stdout


def test_info(tmp_path, cli):
    status = np.arange(200)[:, None] >= 120
    facts = json.loads(cli("info", made.write(tmp_path, status=status), "--json").stdout)
    assert (facts["samples"], facts["rates_hz"]) == (200, [1000])
    assert facts["analog"] == list(facts["channels"].values()) == list(made.NAMES)
    assert facts["status_changes"] == [{"t": 0.12, "status": "S1", "on": True}]


def test_info_opens_what_cannot_be_played_and_shows_names_as_text(tmp_path, cli):
    channels = [made.analog_line("I[/red]:smile:\x1b[2J")]
    done = cli("info", made.write(tmp_path, np.ones((9, 1), int), channels=channels))
    assert done.returncode == 0
    assert "I[/red]:smile:" in done.stdout
    assert "\x1b" not in done.stdout
    assert "needs three phase-to-ground voltages" in done.stdout


def test_a_folder_gives_one_table_and_one_report(tmp_path, cli):
    (cases := tmp_path / "cases").mkdir()
    fault(cases, stem="a <b> #1")
    made.write(cases, stem="load")
    (cases / "bad.csv").write_text("no numbers")
    (settings := tmp_path / "line.toml").write_text(SETTINGS)
    done = cli("play", cases, "--settings", settings, "--out", out := tmp_path / "out")
    assert done.returncode == 2
    assert "found no columns" in done.stderr
    rows = done.stdout.splitlines()[1:4]
    for row, said in zip(rows, ("Tripped", "Refused", "No trip"), strict=True):
        assert said in row
    assert cli("report", out).returncode == 0
    page = (out / "report.html").read_text()
    assert '<a href="a%20%3Cb%3E%20%231/report.html">a &lt;b&gt; #1.cfg</a>' in page
    assert "No trip" in page
    assert (out / "a <b> #1/report.html").exists()


def test_a_record_that_ends_its_worker_does_not_stop_the_rest():
    program = (
        "import os; from relay_rt.runs.playback.cores import on_cores\n"
        "work = lambda name: os._exit(1) if name == 'x' else name.upper()\n"
        "print(*(str(answer)[0] for answer in on_cores(work, 'axxxbc', lambda: None)))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=300)
    assert done.stdout.split() == b"A x x x B C".split()
