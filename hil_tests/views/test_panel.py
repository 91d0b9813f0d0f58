"""The live panel without a browser: its guards, its process, and what it makes of a run."""

import json
import os
import signal
import socket
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relay_rt
from hil_tests.views.panel_run import eventually, panel_run
from relay_rt.bench import panel as panel_bench
from relay_rt.relay.events import Event
from relay_rt.runs.live.run import LiveRun
from relay_rt.views.panel import host
from relay_rt.views.panel.address import is_ours, parse
from relay_rt.views.panel.board import Board
from relay_rt.views.panel.commands import parse_command
from relay_rt.views.panel.messages import Channel, Reply, Request, Start, Update
from relay_rt.views.panel.saving import record_now
from relay_rt.views.panel.targets import Targets
from relay_rt.views.report import open_subject, write_report

MIDDLE = "this line, 50 % from near"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


def test_only_our_own_page_with_the_token_presses_and_a_dead_panel_stops_nothing(tmp_path):
    with panel_run(tmp_path, "run", "playground") as run:
        token, reset = run.query.partition("=")[2], '{"button": "reset"}'
        status, page = run.ask("GET", "/")
        assert status == 200
        assert token not in page
        assert run.ask("GET", "/server.py")[0] == 404
        for query in ("", "?token=", "?token=wrong", "?token=%ff"):
            assert run.ask("POST", f"/command{query}", reset)[0] == 403
        for foreign in ({"Host": "other.invalid"}, {"Origin": "http://other.invalid"}):
            assert run.ask("GET", "/", **foreign)[0] == 403
            assert run.ask("GET", "/live", **UPGRADE, **foreign)[0] == 403
            assert run.ask("POST", f"/command?{run.query}", reset, **foreign)[0] == 403
        assert run.press("gauges")[0] == 400
        assert run.press("fault", place=MIDDLE, kind="ag", resistance_ohm=-1)[0] == 400
        eventually(lambda: "no fault is prepared" in run.press("fault", place="x", kind="ag")[1])

        server = run.server_pid
        assert os.getpriority(os.PRIO_PROCESS, server) > os.getpriority(os.PRIO_PROCESS, 0)
        cpus = os.sched_getaffinity(0)
        assert os.sched_getaffinity(server) == (cpus - {max(cpus)} or cpus)
        with socket.create_connection(("127.0.0.1", run.port)) as stuck:  # it never reads
            headers = "".join(f"{name}: {value}\r\n" for name, value in UPGRADE.items())
            stuck.sendall(f"GET /live HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n".encode())
            assert run.press("fault", place=MIDDLE, kind="bc")[0] == 200
            assert "still on" in run.press("fault", place=MIDDLE, kind="bc")[1]
        os.kill(server, signal.SIGKILL)
        eventually(lambda: "the panel has stopped" in run.log.read_text())
        eventually(lambda: "LOCKOUT" in run.log.read_text())
        assert [press["button"] for press in run.stop()["buttons"]] == ["fault"]


def test_a_plug_in_s_run_has_a_panel_which_dies_with_it(tmp_path, cli):
    assert cli("new-method", "mine", cwd=tmp_path).returncode == 0
    method = ("--plugin", tmp_path / "mine.c", "--set", "swing.method=mine")
    with panel_run(tmp_path, "run", "playground", *method) as run:
        eventually(lambda: run.press("reset")[0] == 200)
        stat = Path(f"/proc/{run.server_pid}/stat")
        os.kill(run.server_pid, signal.SIGSTOP)  # so that it cannot leave by itself
        run.process.kill()

        def is_dead():
            with suppress(OSError):
                return stat.read_text().rpartition(")")[2].split()[0] == "Z"
            return True

        eventually(is_dead)


def test_a_port_in_use_is_refused_before_anything_is_made(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("run", "--panel", taken.getsockname()[1], "--out", tmp_path / "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert "is in use" in done.stderr
    assert not (tmp_path / "out").exists()
    assert "leave out --fast" in cli("run", "--fast", "--panel", 0).stderr
    assert "add --realtime" in cli("play", "any.cfg", "--panel", 0).stderr


def test_addresses():
    assert parse("8080") == ("127.0.0.1", 8080)
    assert parse("[::1]:0") == ("::1", 0)
    assert parse("Bench:80") == ("bench", 80)
    for bad in ("", "bench", ":80", "65536", "-1", "http://bench:80"):
        with pytest.raises(relay_rt.InputError, match="HOST:"):
            parse(bad)
    ours = (["bench"], "192.0.2.1")
    assert is_ours("BENCH:80", "http://bench:80", *ours)
    assert is_ours("192.0.2.1:80", None, *ours)
    for host_header in ("", "bench.invalid", "localhost.invalid:80", "x@bench", "192.0.2.2"):
        assert not is_ours(host_header, None, *ours)
    for origin in ("null", "http://bench:81", "http://bench:80.invalid"):
        assert not is_ours("bench:80", origin, *ours)


values = st.none() | st.floats() | st.sampled_from(["fault", "reset", "ag", "", [], {}, True])
keys = st.sampled_from(["resistance_ohm", "duration_s", "kind", "button", "other"])


@given(st.binary(max_size=20), st.dictionaries(keys, values, max_size=2))
def test_a_command_is_sound_or_refused(noise, changes):
    with pytest.raises(relay_rt.InputError):
        parse_command(noise)
    with suppress(relay_rt.InputError):
        body = json.dumps({"button": "fault", "place": "x", "kind": "ag"} | changes)
        _, fault = parse_command(body.encode())
        assert 0 <= fault["resistance_ohm"] <= 1e6
        assert fault["duration_s"] is None or 0 < fault["duration_s"] <= 3600


def test_targets_latch_until_a_reset_and_what_is_on_survives_it():
    targets, held = Targets(), "zone 3: power swing"
    targets.add([Event(1, name, True) for name in ("Z1", "LOCKOUT", "BLOCK")])
    targets.add([Event(1, "HELD", True, held), Event(2, "Z1", False), Event(2, "HELD", False)])
    seen = targets.view(["loss of potential"])
    assert {name: each["on"] for name, each in seen["targets"].items()} == (
        {"Z1": False, "LOCKOUT": True, "BLOCK": True}
    )
    said = [(each["cause"], each["on"]) for each in seen["sentences"]]
    assert said == [("loss of potential", True), (held, False)]
    targets.add([Event(3, "RESET", True), Event(3.001, "LOCKOUT", False)])
    targets.add([Event(3.01, "Z2", True), Event(3.02, "Z2", False), Event(3.06, "RESET", False)])
    assert set(targets.view([])["targets"]) == {"BLOCK", "Z2"}
    assert targets.view([])["sentences"] == []


class Wire:
    """Both ends of the channel in one process, around an unpaced run."""

    def __init__(self, monkeypatch, folder, config, seconds, overrides=None):
        monkeypatch.setattr("relay_rt.runs.live.run._FAST_BLOCK_TICKS", 400)
        self.live = LiveRun(config, seconds, True, overrides)
        self.ours, self.theirs = map(Channel, socket.socketpair())
        self.feed = host.Panel("", self.ours, pytest.fail).follow(self.live, "", folder)

    def read(self, _news=None):
        while (messages := self.theirs.receive()) or self.ours.unsent_bytes:
            self.ours.flush()
            for message in messages:
                if isinstance(message, Start):
                    self.board = Board(message)
                elif isinstance(message, Update):
                    self.board.add(message)
                else:
                    assert isinstance(message, Reply)
                    assert message.done, message.text

    def frame(self):
        self.read()
        self.board.catch_up()
        self.ours.socket.close()
        self.theirs.socket.close()
        return json.loads(json.dumps(self.board.frame(), allow_nan=False))


def test_a_swing_shows_its_hold_and_the_rotor_s_zero_crossing(monkeypatch, tmp_path):
    wire = Wire(monkeypatch, tmp_path, "smib", 2.5)
    wire.live.source.watch_rotors()
    wire.live.run(wire.feed, wire.read)
    (end,) = wire.frame()["ends"]
    sample, _, speed_pu = wire.live.source.read_rotors().T
    assert np.interp(end["speed"]["crossing_s"], sample / 20_000, speed_pu) == (
        pytest.approx(speed_pu[0], abs=0.3 / 377)
    )
    assert "zone 3: power swing" in [each["cause"] for each in end["sentences"]]
    assert wire.board.snapshot is None


def test_a_trip_freezes_each_end_s_view_of_the_fault(monkeypatch, tmp_path):
    wire = Wire(monkeypatch, tmp_path, "reclose", 1.5)
    wire.live.run(wire.feed, wire.read)
    wire.frame()
    for end, share in zip(wire.board.snapshot["ends"], (0.4, 0.6), strict=True):
        ohm = complex(end["locus"]["r"][-1], end["locus"]["x"][-1])
        assert ohm == pytest.approx(share * (4 + 40j), abs=1)


def test_a_panel_that_stops_reading_loses_samples_but_no_target(monkeypatch, tmp_path):
    monkeypatch.setattr(host, "_MOST_UNSENT_BYTES", 50_000)
    wire = Wire(monkeypatch, tmp_path, "reclose", 3.5)

    def stuck_at_first(news):
        assert wire.ours.unsent_bytes < 100_000
        if news.seconds > 2:
            wire.read()

    wire.live.run(wire.feed, stuck_at_first)
    frame = wire.frame()
    assert frame["shots"][0]["cause"] == "zone 1"
    for end in frame["ends"]:
        assert not end["targets"]["TRIP"]["on"]
        assert end["phasors"][0] == pytest.approx(230 / 3**0.5, rel=0.03)
        assert end["findings"] == []
    folders = [record_now(wire.board.scopes, tmp_path)() for _ in range(2)]
    assert folders[0] != folders[1]
    assert relay_rt.play(folders[0] / "remote").duration_s == pytest.approx(1.5, abs=0.1)
    write_report(open_subject(folders[0]), tmp_path / "report.html")


@pytest.mark.parametrize(
    ("place", "kind", "after_s", "overrides"),
    [
        (MIDDLE, "ag", 0.04, {}),  # as the pole opens
        (MIDDLE, "cg", 0.3, {}),  # in the dead time
        (MIDDLE, "abc", 0.56, {}),  # as it closes onto the fault
        ("bus far", "bcg", 1.5, {}),
        ("bus near", "abcg", 1.5, {}),
        ("line parallel, 90 % from near", "ab", 1.5, {}),
        (MIDDLE, "ag", 1.0, {"source.stuck_poles": "a"}),
    ],
)
def test_one_button_always_restores_the_line(
    monkeypatch, tmp_path, place, kind, after_s, overrides
):
    wire = Wire(monkeypatch, tmp_path, "playground", 1.7 + after_s, overrides)
    fault = {"place": place, "kind": kind, "resistance_ohm": 0, "duration_s": None}
    script = [(0.3, Request(0, "fault", fault)), (0.3 + after_s, Request(1, "restore", {}))]

    def press(news):
        if script and news.seconds >= script[0][0]:
            wire.theirs.send(script.pop(0)[1])

    outcome = wire.live.run(wire.feed, wire.read, press)
    assert "TRIP" in {event.signal for event in outcome.events + outcome.remote_events}
    for end in wire.frame()["ends"]:
        assert [name for name, target in end["targets"].items() if target["on"]] == []
        assert end["phasors"][3:6] == pytest.approx([end["phasors"][3]] * 3, rel=0.02)
        assert end["phasors"][3] > 300


def test_the_benchmark_sets_the_panel_beside_a_run_without():
    figures = list(panel_bench.measure_with({"viewed": panel_bench.stand_ins}, 0.4, 1))
    medians = [figure for figure in figures if figure.name == "contact median"]
    assert [figure.subject[:6] for figure in medians] == ["viewed", "no pan"]
    assert all(figure.value > 0 and figure.baseline > 0 for figure in medians)
