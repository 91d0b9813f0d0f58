"""The command, and the files that it leaves."""

import csv
import io
import json
import re
import shlex

from hypothesis import given
from hypothesis import strategies as st

from hil_tests.studies.made import SHORT, written
from hil_tests.views.browser import chromium
from relay_rt.studies.tables import Grid, as_csv

NAME = "=1+1</script><b>[red]\x1b"
STUDY = f"""{SHORT}sweep.source.faults.1.position = [0.2, 0.6, 1]
expect.trip_cause = "zone 1"
published.operate_ms = 12.5
cases = [{{ name = {json.dumps(NAME)} }}]
statistics = [{{ measure = "operate_ms", by = ["case"] }}]
plots = [{{ x = "source.faults.1.position", y = "operate_ms", by = ["case"] }}]
"""


def test_from_the_command_to_one_rows_report(cli, peer_tool, tmp_path):
    out = tmp_path / "my out"
    study = written(tmp_path, STUDY)
    done = cli("study", study, "--out", out, "--json", "--jobs=1", "--set", "swing.method=none")
    assert done.returncode == 1
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(r["method"], r["result"]) for r in rows] == [("none", "met")] * 2 + [
        ("none", "missed")
    ]
    assert "[12.5]" in done.stderr
    assert "[red]" in done.stderr
    assert "\x1b" not in done.stderr
    saved = list(csv.DictReader(io.StringIO((out / "cases.csv").read_text("utf-8-sig"))))
    assert saved[0]["case"] == f"'{NAME}"
    assert float(saved[1]["operate_ms"]) == rows[1]["measures"]["operate_ms"]
    assert len(list((out / "reports").iterdir())) == 1  # of the row that missed

    with chromium(peer_tool("chromium"), tmp_path / "profile") as browser:
        browser.open(out / "summary.html")
        assert not browser.complaints()
        assert browser.value("table.rows[1].cells[2].textContent").startswith(NAME[:-1])
        assert (
            browser.value("document.querySelectorAll('#plot-0 .scatterlayer .point').length") == 2
        )
        command = browser.value(
            "table.querySelector('button').click(), chosen.lastChild.textContent"
        )
        assert cli(*shlex.split(command)[1:]).returncode == 1
        browser.open(out / "summary.html")
        link = browser.value("table.rows[1].querySelector('a').getAttribute('href')")
    trip_s = 0.12 + rows[0]["measures"]["operate_ms"] / 1e3
    assert abs(float(re.search(r"Tripped at (\S+) s", (out / link).read_text())[1]) - trip_s) < 6e-4


def test_exit_status(cli, tmp_path):
    study = written(tmp_path, f"{SHORT}expect.trip = true")
    assert cli("study", study, "--jobs=1").returncode == 0
    assert cli("study", study, "--set", "zone1.reach=3").returncode == 2


@given(st.text("=+-@;,\t\r\n \"'a"))
def test_no_text_becomes_a_formula_at_any_separator(text):
    saved = as_csv(Grid("", [text], [[text, -1.5]])).decode("utf-8-sig")
    assert saved.endswith(",-1.5\r\n")
    for separator in ",;\t":
        for row in csv.reader(io.StringIO(saved, newline=""), delimiter=separator):
            cells = [cell.strip() for cell in row if cell != "-1.5"]
            assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
