"""What `--out` leaves, read by the `comtrade` package and played again."""

import json
import resource
import shutil
import subprocess
import sys
import threading
import time

import comtrade
import numpy as np
import pytest

import relay_rt
from relay_rt.base.toml_file import SHIPPED, shipped_names
from relay_rt.runs.live.run import LiveRun
from relay_rt.runs.recorder import live as recording
from relay_rt.runs.recorder.comtrade import ComtradeWriter
from relay_rt.runs.recorder.files import write_settings
from relay_rt.runs.recorder.folder import load_folder
from relay_rt.runs.recorder.store import Store
from relay_rt.runs.settings import load_settings
from relay_rt.simulator.plant import Simulator

COMMAND = [sys.executable, "-m", "relay_rt"]
RATE_HZ = 20_000
EARLY_FAULT = {"source.faults.1.start_s": 0.2}


def cli(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )


def read(cfg):
    record = comtrade.load(str(cfg), use_numpy_arrays=True)
    status = dict(zip(record.status_channel_ids, np.array(record.status), strict=True))
    return np.array(record.analog, np.float32).T, status


def as_dicts(events):
    return [event.as_dict() for event in events]


@pytest.mark.parametrize("fast", [True, False])
def test_a_saved_run_holds_what_the_relay_saw_and_plays_the_same(tmp_path, fast):
    result = relay_rt.run("smib-fault", 0.6, fast, EARLY_FAULT, out=tmp_path)
    saved = load_folder(tmp_path)
    (cfg,) = saved.records()
    values, status = read(cfg)
    assert np.array_equal(values, result.samples)
    assert status["TRIP"].any()
    for name, track in status.items():
        edges = np.flatnonzero(np.diff(track, prepend=0))
        assert list(edges) == [round(e.t * RATE_HZ) for e in result.events if e.signal == name]
    assert as_dicts(saved.events()) == as_dicts(result.events)
    assert saved.summary["timing"] == result.timing
    assert list(relay_rt.play(tmp_path).events) == result.events


def test_gaps_and_inputs_play_as_they_were_taken(tmp_path):
    overrides = EARLY_FAULT | {"inputs.invert": ["FAULT"], "record.ct_ratio": 7, "channels.va": 3}
    result = relay_rt.run("smib-fault", 0.6, True, overrides, out=tmp_path)
    assert result.inputs.any()
    assert list(relay_rt.play(tmp_path).events) == result.events

    samples, inputs = result.samples.copy(), result.inputs.copy()
    samples[1000:1100], samples[3000, 4], inputs[8000:] = np.nan, np.inf, 5
    (cfg,) = load_folder(tmp_path).records()
    for path in cfg.parent.iterdir():
        path.unlink()
    writer = ComtradeWriter(cfg, RATE_HZ, 60, 0, 0)
    writer.append(samples, np.zeros_like(inputs), inputs)
    writer.close()
    values, status = read(cfg)
    np.testing.assert_array_equal(values, samples)
    assert list(np.flatnonzero(status["GAP"])) == [*range(1000, 1100), 3000]
    expected = relay_rt.Relay("smib-fault").process(samples, inputs).events
    assert {"ALARM", "RESET"} <= {event.signal for event in expected}
    assert list(relay_rt.play(tmp_path).events) == expected


@pytest.mark.parametrize("name", shipped_names())
def test_saved_settings_load_as_they_were(tmp_path, name):
    try:
        settings = load_settings(name)
    except relay_rt.InputError:
        pytest.skip("a draft, for the user to fill in")
    write_settings(tmp_path, settings)
    apart = {"source": {"system", "port"}, "sim": {"system"}, "contacts": {"__all__": {"port"}}}
    again = load_settings(tmp_path / "settings.toml")
    assert again.model_dump(exclude=apart) == settings.model_dump(exclude=apart)


def test_a_moved_folder_runs_again_without_the_original_system(tmp_path):
    system = shutil.copy(SHIPPED / "systems/smib.toml", tmp_path / "mine.toml")
    overrides = EARLY_FAULT | {"source.system": str(system)}
    first = relay_rt.run("smib-fault", 0.5, True, overrides, out=tmp_path / "a")
    system.unlink()
    again = relay_rt.run((tmp_path / "a").rename(tmp_path / "b") / "settings.toml", 0.5, True)
    assert np.array_equal(again.samples, first.samples)


def test_the_rotors_are_the_simulators(tmp_path):
    relay_rt.run("smib", 1.5, True, out=tmp_path)
    rotors = load_folder(tmp_path).rotors()
    alone = Simulator(load_settings("smib").source).run(1.5)
    np.testing.assert_allclose(rotors.t, alone.t[::20], atol=1e-9)
    np.testing.assert_allclose(rotors.speed_pu, alone.rotor_speed_pu[::20], atol=1e-8)
    np.testing.assert_allclose(rotors.angle_deg, np.degrees(alone.rotor_angle_rad[::20]), atol=1e-4)


def test_a_long_run_keeps_its_start_and_a_window_at_each_trigger(tmp_path):
    table = {"whole_s": 0.1, "before_s": 0.2, "after_s": 0.05, "triggers": ["TRIP"]}
    overrides = {"recorder": table, "source.faults.1.start_s": 1.05}
    result = relay_rt.run("smib-fault", 2, True, overrides, out=tmp_path)
    edges = [round(e.t * RATE_HZ) for e in result.events if e.signal == "TRIP"]
    saved = load_folder(tmp_path)
    start, window = saved.records()
    assert np.array_equal(read(start)[0], result.samples[:2000])
    assert np.array_equal(read(window)[0], result.samples[edges[0] - 4000 : edges[-1] + 1001])
    assert comtrade.load(str(window)).trigger_time == pytest.approx(0.2, abs=2e-6)
    lines = cli("play", tmp_path, "--json").stdout.splitlines()
    trip = next(e for e in json.loads(lines[1])["events"] if e["signal"] == "TRIP")
    assert saved.start_s(window) + trip["t"] == pytest.approx(edges[0] / RATE_HZ, abs=0.002)


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "run.json").write_text("earlier")
    for arguments in (["run", "--fast"], ["play", "any.cfg"]):
        done = cli(*arguments, "--out", tmp_path)
        assert (done.returncode, "not empty" in done.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_run_that_cannot_start_leaves_its_folder_free(tmp_path):
    with pytest.raises(relay_rt.InputError, match="no CPU"):
        relay_rt.run("smib", 1, overrides={"tick.cpu": 1023}, out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_killed_run_can_be_read_and_played(tmp_path):
    arguments = ["run", "smib-fault", "--seconds=60", "--set=source.faults.1.start_s=0.2"]
    with subprocess.Popen([*COMMAND, *arguments, "--out", tmp_path]) as child:
        while child.poll() is None and not any(
            path.stat().st_size > 400_000 for path in tmp_path.glob("records/*.dat")
        ):
            time.sleep(0.02)
        child.kill()
    saved = load_folder(tmp_path)
    assert not saved.summary["finished"]
    values, status = read(saved.records()[0])
    assert len(values) > 4000
    assert len(relay_rt.play(tmp_path).events) >= 2
    trip = next(event for event in saved.events() if event.signal == "TRIP")
    assert trip in relay_rt.play(tmp_path).events
    assert np.argmax(status["TRIP"]) == round(trip.t * RATE_HZ)


def test_the_relay_still_trips_once_no_more_can_be_written(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_001, 500_001))  # 0.73 s of samples

    arguments = ["smib-fault", "--seconds=1.5", "--set=source.faults.1.start_s=1", "--json"]
    done = cli("run", *arguments, "--out", tmp_path, preexec_fn=limit)
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    report, saved = json.loads(done.stdout), load_folder(tmp_path)
    assert "TRIP" in [event["signal"] for event in report["events"]]
    assert as_dicts(saved.events()) == report["events"]
    assert saved.summary["problems"]
    values, _ = read(saved.records()[0])
    steady = relay_rt.run("smib-fault", 0.8, True, {"source.faults.1.start_s": 1}).samples
    assert len(values)
    assert np.array_equal(values, steady[: len(values)])


def test_a_hung_disk_holds_nothing_up_and_its_backlog_is_bounded(tmp_path, monkeypatch):
    free, put = threading.Event(), Store.put
    monkeypatch.setattr(Store, "put", lambda *given: free.wait(30) and put(*given))
    monkeypatch.setattr(recording, "_MOST_WAITING_SAMPLES", 1)
    recorder = recording.Recorder(tmp_path, LiveRun("smib-fault", 1.0, False, EARLY_FAULT))
    outcome = recorder.run(lambda news: news.seconds > 0.6 and free.set())
    assert "samples came faster" in recorder.finish({})
    assert as_dicts(load_folder(tmp_path).events()) == as_dicts(outcome.events)
    assert "TRIP" in [event.signal for event in outcome.events]


def test_playback_saves_a_subfolder_a_record(tmp_path):
    result = relay_rt.run("smib-fault", 0.5, True, EARLY_FAULT, out=tmp_path / "run")
    done = cli("play", tmp_path / "run", tmp_path / "run", "--out", tmp_path / "played")
    assert done.returncode == 0
    folders = sorted((tmp_path / "played").iterdir())
    assert len(folders) == 2
    for folder in folders:
        assert as_dicts(load_folder(folder).events()) == as_dicts(result.events)
        assert list(relay_rt.play(folder).events) == result.events


@pytest.mark.parametrize(
    ("text", "message"), [('{"format": 2}', "upgrade"), ("[", "restore"), ("[]", "restore")]
)
def test_a_later_or_damaged_folder_is_refused(tmp_path, text, message):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(relay_rt.InputError, match=message):
        relay_rt.play(tmp_path)


def test_the_first_record_s_trigger_time_is_the_fault(tmp_path):
    relay_rt.run("smib-fault", 1.2, fast=True, out=tmp_path)  # it faults at 1 s
    (record,) = load_folder(tmp_path).records()
    assert comtrade.load(str(record)).trigger_time == pytest.approx(1.0, abs=1e-4)
