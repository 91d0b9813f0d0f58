"""The scenarios with a relay at each end: the command, the saved run, its report and a study."""

import csv
import json

import pytest

import relay_rt

LEADER = {"recloser.close_on": ["dead-line"], "remote.recloser.close_on": ["synchronism"]}
STUDY = """
base = "reclose"
measures = ["trip_cause", "remote_trip_cause", "poles", "remote_poles", "remote_close_s"]
[sweep]
"source.faults.1.position" = [0.05, 0.95]
"""


def first_s(events, signal):
    return next(event["t"] for event in events if event["signal"] == signal and event["on"])


def test_pilot_trips_both_ends_in_real_time(cli):
    done = cli("run", "pilot", "--json")
    run = json.loads(done.stdout)
    assert run["timing"]["paced"]
    for events in (run["events"], run["remote_events"]):
        assert first_s(events, "TRIP") - first_s(events, "FAULT") < 0.030 + 0.005
    assert first_s(run["events"], "RECEIVE") == pytest.approx(
        first_s(run["remote_events"], "SEND") + 0.005
    )
    assert "far   TRIP           on   zone 1" in done.stderr
    assert "At the far end: Tripped" in done.stderr


def test_reclose_works_its_breaker_over_modbus():
    # The times are long, so that a stalled host cannot make a breaker seem to have failed.
    patient = {
        "recloser.dead_s": [0.6],
        "breaker_failure.delay_s": 2,
        "zone2.delay_s": 1,
        "zone3.delay_s": 2,
    }
    run = relay_rt.run("reclose", 2.0, overrides=patient)
    assert {event.signal for event in run.events} & {"TRIP_A", "TRIP_B", "CLOSE", "LOCKOUT"} == {
        "TRIP_A",
        "CLOSE",
    }
    assert run.source["pole_opened_s"] < run.source["reclosed_s"]
    assert run.source["breaker_opened_s"] is None


def test_each_end_of_a_saved_run_replays_to_its_own_events_and_the_report_has_both(tmp_path, cli):
    keys = LEADER | {"source.single_pole": False}
    run = relay_rt.run("reclose", fast=True, overrides=keys, out=tmp_path)
    assert run.samples.shape[1] == 7
    for folder, events in ((tmp_path, run.events), (tmp_path / "remote", run.remote_events)):
        assert any(event.signal == "CLOSE" for event in events)
        assert list(relay_rt.play(folder).events) == events
    assert cli("report", tmp_path).returncode == 0
    page = (tmp_path / "report.html").read_text()
    assert all(
        text in page for text in ('id="far-signals"', 'id="far-currents"', ">Reclose<", ">far<")
    )


def test_another_reader_finds_the_new_signals_after_the_old(tmp_path):
    comtrade = pytest.importorskip("comtrade")
    run = relay_rt.run("reclose", fast=True, out=tmp_path)
    record = comtrade.load(str(next(tmp_path.glob("records/*.cfg"))))
    names = record.status_channel_ids
    assert names.index("GAP") == 18
    for name in ("TRIP_A", "FAULT", "SEND", "CLOSE", "RECEIVE"):
        risen_s = list(record.status[names.index(name)]).index(1) / run.rate_hz
        assert risen_s == next(event.t for event in run.events if event.signal == name)


def test_a_study_measures_both_ends(tmp_path, cli):
    (study := tmp_path / "ends.toml").write_text(STUDY)
    done = cli("study", study, "--out", tmp_path / "out", "--jobs=1")
    assert done.returncode == 0, done.stderr
    with (tmp_path / "out/cases.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["trip_cause"], row["remote_trip_cause"]) for row in rows] == [
        ("zone 1", "pilot"),
        ("pilot", "zone 1"),
    ]
    assert all(row["poles"] == row["remote_poles"] == "A" and row["remote_close_s"] for row in rows)


@pytest.mark.parametrize(
    ("config", "keys", "message"),
    [
        ("sim-fault", {"remote": {}}, "remote: only the built-in simulator"),
        ("sim-fault", {"recloser.close_on": ["synchronism"]}, "give the source a channel vs"),
        ("reclose", LEADER | {"source.vts": "line"}, r"recloser.vts: is not where source.vts"),
    ],
)
def test_wiring_that_cannot_work_is_refused(config, keys, message):
    with pytest.raises(relay_rt.InputError, match=message):
        relay_rt.run(config, 0.1, overrides=keys)


def test_the_far_relay_can_do_without_a_table():
    run = relay_rt.run("pilot", fast=True, overrides={"remote.pilot": False})
    assert not any(event.signal == "SEND" for event in run.remote_events)
    assert next(event.cause for event in run.events if event.signal == "TRIP") == "zone 2"
