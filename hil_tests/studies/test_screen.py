"""`relay-rt screen`, held to ANDES's swing and to single relays in a closed loop."""

import csv
import json
import shlex

import pytest

import relay_rt
from hil_tests.studies.made import IN_PROCESS
from hil_tests.views.browser import chromium
from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import SHIPPED
from relay_rt.studies.journal import JOURNAL, gather
from relay_rt.studies.screen.plan import plan_screen
from relay_rt.studies.screen.ranking import rank

SHORT = ("short", "plant")
OPENING = '{{ line = "long", opens_line = "long", duration_s = {} }}'
QUICK_ZONE_3 = {"zone3.reach_ohm": 226, "zone3.delay_s": 0.2, "zone2.delay_s": 0.5}


def screened(folder, system, faults, overrides=None, watch_s=1.5):
    (path := folder / "faults.toml").write_text(f"faults = [{faults}]")
    plan = plan_screen(system, path, 0.1, watch_s, overrides or {})
    return rank(plan, gather(plan.jobs, IN_PROCESS, None, lambda _: None))


def worst(ranking, end):
    return next(row.cells for row in ranking.rows if row.end == end)


def test_the_swing_is_inside_zone_3_when_it_is_in_andes(tmp_path):
    """From 0.40 to 0.66 s after the strike. The relay's window adds up to a cycle."""
    row = worst(screened(tmp_path, "smib", OPENING.format(0.3), {"zone3.reach_ohm": 226}), SHORT)
    assert (row["finding"], row["rotors"], row["none_trip"]) == ("enters zone 3", "stable", None)
    assert row["z3_entry_s"] == pytest.approx(0.41, abs=0.02)
    assert row["z3_inside_s"] == pytest.approx(0.26, abs=0.02)
    assert row["nearest_reaches"] < 1


def test_each_method_does_what_it_does_alone_in_a_closed_loop(tmp_path):
    ranking = screened(tmp_path, "smib", OPENING.format(0.3), QUICK_ZONE_3)
    row = ranking.rows[0].cells
    assert (ranking.rows[0].end, row["finding"]) == (SHORT, "trips on a stable swing")
    assert (row["none_trip"], row["auto_trip"]) == ("swing", None)
    assert next(ranking.summary()).startswith("1 of 4 relays")
    for method in ("none", "tzb", "auto"):
        settings = ranking.screen.relays.settings[SHORT].model_dump(mode="json", exclude_none=True)
        settings["swing"] = {"method": method}
        settings["source"] = {"kind": "simulator", "system": "smib", "seconds": 1.5}
        settings["source"] |= {"relay_line": "short", "relay_bus": "plant"}
        settings["source"]["faults"] = [ranking.swings[0].job.fault.model_dump()]
        events = relay_rt.run(settings, fast=True).events
        trip_s = next((event.t - 0.5 for event in events if event.signal == "TRIP"), None)
        assert row[f"{method}_s"] == pytest.approx(trip_s, abs=0.005)
    for bus in ("plant", "grid"):
        own = next(r.cells for r in ranking.rows if r.end == ("long", bus) and r.cells["none_trip"])
        assert (own["finding"], own["auto_cause"]) == ("trips for the fault", "zone 1")


def test_stability_is_by_the_rotors(tmp_path):
    """ANDES's critical clearing time is 0.343 s. A slip that comes late is waited for."""
    faults = f"{OPENING.format(0.33)}, {OPENING.format(0.355)}"
    ranking = screened(tmp_path, "smib", faults, watch_s=0.5)
    assert [swing.rotors for swing in ranking.swings] == ["stable", "unstable"]
    assert ranking.count("trips on an unstable swing", "none") >= 1
    assert ranking.count("trips on a stable swing") == 0


def test_backup_for_a_slow_clearing_is_not_a_swing(tmp_path):
    ranking = screened(tmp_path, "two-source", '{ bus = "far", duration_s = 0.4 }')
    rows = [row.cells for row in ranking.rows if row.cells["none_trip"]]
    trips = [(row["bus"], row["none_trip"], row["none_cause"]) for row in rows]
    assert trips == [("near", "fault", "zone 2")] * 2  # on both circuits
    assert rows[0]["none_s"] == pytest.approx(0.32, abs=0.02)


def test_load_inside_zone_3_is_not_a_swing(tmp_path):
    row = worst(screened(tmp_path, "smib", '{ bus = "plant" }', {"zone3.reach_ohm": 9000}), SHORT)
    assert (row["finding"], row["none_trip"]) == ("load in zone 3", "load")
    assert row["load_reaches"] < 1


def test_a_fault_on_a_lossless_stator_clears(tmp_path):
    (swing,) = screened(tmp_path, "wscc", '{ bus = "2" }', watch_s=0.5).swings
    assert swing.values["lasted_s"] < 0.14


@pytest.mark.parametrize(
    ("faults", "overrides", "told"),
    [
        ('{ bus = "plnt" }', {}, r"faults.toml: faults.1.bus: .* did you mean plant\?"),
        ('{ bus = "plant", opens_line = "x" }', {}, "faults.1.opens_line"),
        ('{ bus = "plant", line = "long" }', {}, "either bus or line"),
        ('{ bus = "plant", duration = 1 }', {}, "did you mean duration_s"),
        ("", {}, "at least 1"),
        ('{ bus = "plant" }', {"zone3.delay": 1}, "did you mean delay_s"),
        ('{ bus = "plant" }', {"swing.method": "scv"}, "leave it out"),
        ('{ bus = "plant" }', {"source.changes.frequency_hz": 55}, "no line can have a relay"),
    ],
)
def test_bad_input(tmp_path, faults, overrides, told):
    with pytest.raises(InputError, match=told):
        screened(tmp_path, "smib", faults, overrides)


def test_the_command_its_files_and_a_row_s_report(cli, peer_tool, tmp_path):
    name, out = "=</script><b>", tmp_path / "out"
    text = (SHIPPED / "systems/smib.toml").read_text().replace("\nshort =", f'\n"{name}" =')
    (tmp_path / "mine.toml").write_text(text)
    (tmp_path / "f.toml").write_text(f'faults = [{OPENING.format(0.3)}, {{ bus = "grid" }}]')
    words = ["mine.toml", "--out", out, "--faults", "f.toml", "--seconds", 1, "--jobs", 2]
    words += [f"--set={key}={value}" for key, value in QUICK_ZONE_3.items()]
    done = cli("screen", *words, "--json", cwd=tmp_path)
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.returncode, rows[0]["line"], rows[0]["none_trip"]) == (0, name, "swing")
    with (out / "screen.csv").open(encoding="utf-8-sig") as file:
        saved = list(csv.DictReader(file))
    assert (len(saved), saved[0]["line"], list(saved[0])) == (len(rows), f"'{name}", list(rows[0]))

    journal = (out / JOURNAL).read_bytes()
    cells = "[...document.querySelectorAll('#rows tr')].map(row => row.cells[2].textContent)"
    with chromium(peer_tool("chromium"), tmp_path / "profile") as browser:
        browser.open(out / "screen.html")
        assert browser.value(cells)[1] == name
        assert len(browser.value(cells)) == 1 + 4
        browser.value("every.click(); document.querySelector('#rows button').click()")
        assert len(browser.value(cells)) == 1 + len(rows) > 1 + 4
        command = browser.value("document.querySelector('#chosen code').textContent")
        assert cli(*shlex.split(command)[1:]).returncode == 0
        browser.open(out / "screen.html")
        assert not browser.complaints()
        link = browser.value("document.querySelector('#rows a').getAttribute('href')")
    assert (out / JOURNAL).read_bytes() == journal  # it resumed, and ran no fault again
    assert "s (zone 3)" in (out / link).read_text(encoding="utf-8")
