"""Swing methods from users' files: the templates, the tutorial, and all that can go wrong."""

import json
import re
import shlex
from pathlib import Path

import pytest

import relay_rt
from hil_tests.two_source import System, settings
from relay_rt import InputError, Relay
from relay_rt.links.modbus.coil_server import serving_coils

ROOT = Path(__file__).resolve().parents[2]
MINE = ("--set", "swing.method=mine")


def template(folder, suffix, *edits, name="mine"):
    text = (
        (ROOT / f"relay_rt/relay/plugins/template{suffix}").read_text().replace("my_method", name)
    )
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (path := folder / f"{name}{suffix}").write_text(text)
    return path


def line_of(path, text):
    return next(k for k, line in enumerate(path.read_text().splitlines(), 1) if text in line)


def with_c(folder, statement):
    """The template, with a statement that runs once the relay has tripped."""
    head = "#include <math.h>\n#include <stdlib.h>\n#include <unistd.h>\n"
    head += "int deep(volatile char *p) { volatile char a[999]; return p ? deep(a) + a[0] : 0; }"
    late = f"    s->inside = m->zone3;\n    if (m->t_s > 1.02) {{ {statement} }}"
    return template(folder, ".c", ("#include <math.h>", head), ("    s->inside = m->zone3;", late))


def test_both_templates_trip_on_a_fault_and_stand_beside_the_others(cli, tmp_path):
    assert cli("new-method", "mine", cwd=tmp_path).returncode == 0
    assert cli("new-method", "sketch", "--python", cwd=tmp_path).returncode == 0
    both = ("--plugin", "mine.c", "--plugin", "sketch.py")
    done = cli("run", "smib-fault", "--fast", *both, *MINE, "--compare", "--json", cwd=tmp_path)
    compared = json.loads(done.stdout)["compared"]
    assert compared["mine"] == compared["sketch"]
    assert any(event["signal"] == "TRIP" for event in compared["mine"])
    assert "auto" in compared
    again = cli("new-method", "mine", cwd=tmp_path)
    assert (again.returncode, "exists" in again.stderr) == (2, True)
    for name in ("auto", "../x", 'a"b'):
        assert cli("new-method", name, cwd=tmp_path).returncode == 2


def test_the_tutorial_can_be_typed(cli, tmp_path):
    page = (ROOT / "docs/jobs/own-method.md").read_text(encoding="utf-8")
    tutorial = page[page.index("## Tutorial") : page.index("## The interface")]
    said = []
    for language, text in re.findall(r"(?s)```(\w+)\n(.*?)```", tutorial):
        if language != "sh":
            (tmp_path / {"python": "fall.py", "c": "fall.c"}[language]).write_text(text)
            continue
        for line in text.splitlines():
            done = cli(*shlex.split(line)[1:], "--json", cwd=tmp_path)
            assert done.returncode == 0, done.stderr
            said.append([json.loads(row) for row in done.stdout.splitlines()])
    (sketch,), scores, (in_c,), (paced,) = said
    assert in_c["events"] == sketch["events"]
    assert {"BLOCK", "TRIP"} & {event["signal"] for event in in_c["events"]} == {"BLOCK"}
    assert paced["timing"]["paced"]
    assert paced["source"]["breaker_opened_s"]
    assert "fall.slope_pu_s" in (tmp_path / "sketch/report.html").read_text()
    fall, _, unblocked = scores
    assert (
        fall["stable_trips"] + fall["load_trips"]
        < unblocked["stable_trips"] + unblocked["load_trips"]
    )
    assert (unblocked["missed_faults"], unblocked["load_trips"]) == (0, unblocked["loads"])


def test_the_score_leaves_a_table_and_a_figure(cli, tmp_path):
    plugin = template(tmp_path, ".c", name="my_own")
    done = cli(
        "score",
        "--plugin",
        plugin,
        "--set",
        'methods=["auto", "my_own"]',
        "--out",
        tmp_path / "out",
        "--json",
    )
    auto, _ = map(json.loads, done.stdout.splitlines())
    assert (auto["wrong_rows"], auto["wrong_verdicts"]) == ([], 0)
    assert r"my\_own & 0 &" in (tmp_path / "out/score.tex").read_text()
    assert (tmp_path / "out/score.pdf").read_bytes().startswith(b"%PDF")
    assert ">my_own<" in (tmp_path / "out/score.svg").read_text()


@pytest.mark.parametrize("suffix", [".c", ".py"])
def test_only_an_argument_loads_code_and_a_report_needs_none(cli, tmp_path, suffix):
    plugin, out = template(tmp_path, suffix), tmp_path / "out"
    keys = {"swing.method": "mine", "swing.mine.quiet_s": 0.1}
    run = relay_rt.run("smib-fault", fast=True, overrides=keys, plugins=[plugin], out=out)
    assert list(relay_rt.play(out, plugins=plugin).events) == run.events
    assert re.search(r'sha256 = "\w{64}"[^=]*quiet_s = 0.1', (out / "settings.toml").read_text())
    with pytest.raises(InputError, match="--plugin"):
        relay_rt.run("smib-fault", fast=True, overrides=keys)
    (out / plugin.name).write_bytes(plugin.read_bytes())
    refused = cli("play", out, cwd=out)
    assert (refused.returncode, f"add --plugin {plugin.name}" in refused.stderr) == (2, True)
    assert cli("report", out).returncode == 0
    page = (out / "report.html").read_text()
    assert all(text in page for text in ("mine (supervises)", "Tripped at", "SHA-256"))


def test_a_saved_playback_has_its_report_without_the_plug_in(cli, tmp_path):
    relay_rt.run("smib-fault", fast=True, out=tmp_path / "run")
    plugin = template(tmp_path, ".py")
    assert (
        cli(
            "play", tmp_path / "run", "--plugin", plugin, *MINE, "--out", tmp_path / "out"
        ).returncode
        == 0
    )
    assert cli("report", tmp_path / "out").returncode == 0


def test_a_paced_run_refuses_python(tmp_path):
    with pytest.raises(InputError, match=r"mine.py: a Python method cannot run in real time"):
        relay_rt.run(
            "smib-fault", overrides={"swing.compare": "all"}, plugins=template(tmp_path, ".py")
        )


def test_a_compile_error_names_its_line(cli, tmp_path):
    plugin = template(tmp_path, ".c", ("m->unbalanced", "m->unbalance"))
    done = cli("run", "--plugin", plugin)
    assert done.returncode == 2
    assert f"{plugin}:{line_of(plugin, 'm->unbalance')}:" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("abs(m.z1_ohm)", "1 / (m.t_s < 0.1)", r"ZeroDivisionError: .* \(at 0.10"),
        ("abs(m.z1_ohm)", "m.z1", "AttributeError: .*did you mean z1_ohm"),
        ("abs(m.z1_ohm)", "abs(m.z1_ohm))", "SyntaxError"),
        ("out.block_zone3 =", "out.block_zone4 =", "AttributeError"),
        ("VERSION = 1", "raise SystemExit", "SystemExit"),
    ],
)
def test_an_exception_names_its_line(tmp_path, old, new, message):
    plugin = template(tmp_path, ".py", (old, new))
    with pytest.raises(InputError, match=f"mine.py:{line_of(plugin, new)}: {message}"):
        Relay(settings("mine"), 4800, plugins=plugin).process(System().samples(0.2))


@pytest.mark.parametrize(
    ("suffix", "edit", "keys", "message"),
    [
        (".c", (".version = 1", ".version = 2"), {}, "is for version 2"),
        (".c", ("rrm_plugin", "plugin"), {}, "has no rrm_plugin"),
        (".c", ("sizeof(state)", "1 << 30"), {}, "its state is"),
        (".c", ("0.05, 0.01", "5, 0.01"), {}, "quiet_s has the default 5"),
        (".c", ('"crept"}', '"a b"}'), {}, "cannot name a trace"),
        (".py", ('NAME = "mine"', 'NAME = "tzb"'), {}, "is taken"),
        (".py", ("(0.05, 0.01, 1.0,", "(0.05,"), {}, "SETTINGS: write it as"),
        (".py", ('["crept"] =', '["crawled"] ='), {}, "add it to TRACES"),
        (".c", ("", ""), {"quiet_s": 2}, r"swing.mine.quiet_s: should be a number from 0.01 to 1"),
        (".py", ("", ""), {"quiet": 0.1}, r"swing.mine.quiet: unknown key; did you mean quiet_s"),
    ],
)
def test_a_declaration_or_setting_that_is_wrong_is_named(tmp_path, suffix, edit, keys, message):
    plugin = template(tmp_path, suffix, edit)
    with pytest.raises(InputError, match=message):
        Relay(settings("mine", swing={"mine": keys}), 4800, plugins=plugin).process(
            System().samples(0.1)
        )


def test_it_is_compiled_once_for_each_content(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for edit, count in ((("", ""), 1), (("", ""), 1), (("0.05", "0.06"), 2)):
        cli("run", "--fast", "--seconds=0.01", "--plugin", template(tmp_path, ".c", edit))
        assert len(list(tmp_path.glob("relay-rt/plugins/*"))) == count


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("*(volatile int *)0 = 1;", "crashed with SIGSEGV at 1.02"),
        ("abort();", "crashed with SIGABRT"),
        ('deep((char *)"");', "crashed with SIGSEGV"),
        ("for (;;) continue;", "never ended"),
    ],
)
def test_a_method_that_fails_on_the_tick_leaves_no_contact_closed(
    cli, tmp_path, statement, message
):
    writes = []
    with serving_coils(lambda coil, on: writes.append(on)) as port:
        table = f'kind="modbus-tcp", address="127.0.0.1:{port}", coils={{TRIP=0}}, timeout_s=5'
        contacts = f"contacts=[{{{table}}}]"
        plugin = with_c(tmp_path, statement)
        done = cli(
            "run",
            "smib-fault",
            "--plugin",
            plugin,
            *MINE,
            "--set",
            contacts,
            "--set",
            "trip.min_pulse_s=5",
        )
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr
    assert "TRIP           on" in done.stdout
    assert writes[-1] is False


def test_a_method_that_overruns_is_reported(cli, tmp_path):
    done = cli("run", "smib-fault", "--plugin", with_c(tmp_path, "usleep(100);"), *MINE, "--json")
    (plugin,) = json.loads(done.stdout)["plugins"]
    assert plugin["overruns"] > 0.47 * 1920
    assert "overran the tick; make it faster" in done.stderr
