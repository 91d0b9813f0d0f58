"""What a release has given users stays. Never remake a file in saved/: each is a release's."""

import json
import re
import shutil
from pathlib import Path

import pytest

import relay_rt
from hil_tests.promises.surface import FACTS, SAVED, present, promised
from relay_rt.studies.journal import Journal

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("kind", FACTS)
def test_nothing_promised_is_gone(kind):
    wanted = {fact for fact in promised() if fact.startswith(f"{kind}: ")}
    assert wanted
    assert sorted(wanted - present(kind)) == [], "users rely on these; put them back"


def test_the_docs_import_only_public_names():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        code = "".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
        names = re.findall(r"\brelay_rt\.(\w+)", code)
        for listed in re.findall(r"from relay_rt import (.*)", code):
            names += re.findall(r"\w+", listed)
        assert set(names) <= set(relay_rt.__all__), page.name


@pytest.mark.parametrize("settings", ["settings.toml", "run/settings.toml"])
def test_saved_settings_trip_for_their_fault(settings):
    events = relay_rt.run(SAVED / settings, fast=True).events
    assert "zone 1" in [event.cause for event in events if event.signal == "TRIP"]


def test_a_saved_run_plays_and_gives_a_report(cli, tmp_path):
    folder = shutil.copytree(SAVED / "run", tmp_path / "run")
    assert any(event.signal == "TRIP" for event in relay_rt.play(folder).events)
    assert cli("report", folder).returncode == 0
    assert "zone 1" in (folder / "report.html").read_text("utf-8")


def test_a_saved_study_folder_is_taken_up(cli, tmp_path):
    folder = shutil.copytree(SAVED / "study", tmp_path / "study")
    journal = Journal(folder)
    journal.close()
    assert len(journal.answers) == 1
    done = cli("study", SAVED / "study.toml", "--out", folder, "--jobs=1", "--json")
    assert json.loads(done.stdout)["result"] == "met"
