"""The cases that a file stands for, and their measures."""

import shutil

import numpy as np
import pytest

import relay_rt
from hil_tests.studies.made import IN_PROCESS, SHORT, planned, rows_of
from relay_rt.base import toml_file
from relay_rt.base.errors import InputError
from relay_rt.studies.plan import plan_study
from relay_rt.studies.results import run_plan
from relay_rt.studies.tables import statistics_grids


def test_zipped_keys_move_together_and_the_rest_combine(tmp_path):
    plan = planned(
        tmp_path,
        f"""{SHORT}sweep."zone3.delay_s" = {{ from = 1.1, to = 1.3, count = 3 }}
        zip = [{{ label.size = ["s", "l"], zone1.reach_ohm = [40, 48] }}]""",
    )
    found = [
        (c.columns["label.size"], c.job.settings.zone1.reach_ohm, c.job.settings.zone3.delay_s)
        for c in plan.cases
    ]
    assert found == [(*pair, s) for pair in (("s", 40), ("l", 48)) for s in (1.1, 1.2, 1.3)]


def test_a_case_wins_over_the_top_and_set_over_both(tmp_path):
    text = f"""{SHORT}methods = ["tzb", "none"]
        sweep.zone1.reach_ohm = [40, 41]
        cases = [{{ name = "a" }}, {{ name = "b", base = "smib", set.zone1.reach_ohm = 42 }}]"""
    cases = planned(tmp_path, text).cases
    assert [c.job.settings.zone1.reach_ohm for c in cases] == [40, 41, 42]
    assert [c.job.settings.source.faults[0].line for c in cases] == ["short", "short", "long"]
    cases = planned(tmp_path, text, **{"zone1.reach_ohm": 30, "swing.method": "scv"}).cases
    assert [(c.job.settings.zone1.reach_ohm, c.methods) for c in cases] == [(30, ("scv",))] * 2


def test_one_cases_change_to_a_shared_list_stays_its_own(tmp_path):
    text = """base = "smib"
        set.source.faults = [{ kind = "ag", line = "short", start_s = 0.1 }]
        cases = [{ name = "a", set.source.faults.1.kind = "bc" }, { name = "b" }]"""
    jobs = [case.job for case in planned(tmp_path, text, loop="open").cases]
    assert [job.settings.source.faults[0].kind for job in jobs] == ["bc", "ag"]
    assert not any(job.is_closed for job in jobs)


def test_a_shipped_name_is_found(tmp_path, monkeypatch):
    shutil.copytree(toml_file.SHIPPED, tmp_path / "configs")
    (tmp_path / "configs/studies").mkdir(exist_ok=True)
    (tmp_path / "configs/studies/mine.toml").write_text(SHORT)
    monkeypatch.setattr(toml_file, "SHIPPED", tmp_path / "configs")
    assert plan_study("mine", {}).title == "mine"


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("sweep.zone1.reach = [1]", "did you mean reach_ohm"),
        ("sweep.zone1.reach_ohm = 4", "give a list"),
        (
            "sweep.a = { from = 0, to = 1, count = 9999 }\nsweep.b = [1]\nzip = [{ b = [1] }]",
            "twice",
        ),
        ("sweep = { a = {from=0, to=1, count=999}, b = {from=0, to=1, count=999} }", "200,000"),
        ("zip = [{ a = [1], b = [1, 2] }]", "a has 1, b has 2"),
        ("expect.trip_s = 0.1", "least, greatest"),
        ("expect.trip = 'no'", "true or false"),
        ("expect.tbz.trip = true", "did you mean tzb"),
        ("expect.verdict = 'stabel'", "did you mean stable"),
        ("methods = ['tzb']\nexpect.scv.trip = true", "scv runs in no case"),
        ("methods = ['blinders']", "did you mean blinder"),
        ("plots = [{ x = 'position', y = 'trip_s' }]", "'position' is unknown"),
        ("records = 'absent'", "no record at"),
        ("time_from = 'end'", "time_from: give"),
        ("format = 2", "upgrade"),
    ],
)
def test_a_mistake_is_told_before_any_case_runs(tmp_path, text, told):
    with pytest.raises(InputError, match=f"study.toml: .*{told}"):
        planned(tmp_path, SHORT + text)


def test_swing_measures_agree_with_andes(tmp_path):
    """ANDES has the speed at zero at 1.56 s, zone 3 entered at 1.40 s, and a slip past 0.343 s."""
    stable, unstable = rows_of(
        tmp_path,
        """base = "smib"
        loop = "open"
        time_from = "clearing"
        measures = ["rotor", "verdict", "fzc_s", "rotor_zero_s", "z3_s", "fit_r2"]
        set.source.seconds = 2.5
        sweep.source.faults.1.duration_s = [0.3, 0.4]""",
    )
    assert [(r.get("rotor"), r.get("verdict")) for r in (stable, unstable)] == [
        ("stable", "stable"),
        ("unstable", "unstable"),
    ]
    times = [stable.get(name) for name in ("fzc_s", "rotor_zero_s", "z3_s")]
    assert times == pytest.approx([0.26, 0.26, 0.10], abs=0.03)
    assert stable.get("fit_r2") > 0.9
    assert unstable.get("fzc_s") is None


def test_only_a_closed_loop_opens_the_breaker_for_each_method_that_trips(tmp_path):
    """Unblocked, zone 3 trips on the stable swing, and the machine loses its last line."""
    rows = rows_of(
        tmp_path,
        """base = "smib"
        methods = ["auto", "none"]
        measures = ["trip", "rotor"]
        set = { zone3.delay_s = 0.15, source.seconds = 2.5 }
        cases = [{ name = "closed" }, { name = "open", loop = "open" }]""",
    )
    assert [tuple(row.values.values()) for row in rows] == [
        (False, "stable"),
        (True, "unstable"),
        (False, "stable"),
        (True, "stable"),
    ]


def test_expectations_failures_and_statistics(tmp_path):
    plan = planned(
        tmp_path,
        f"""{SHORT}sweep.source.faults.1.position = [0.1, 0.4, 0.6, 1, 7]
        methods = ["auto", "none"]
        expect = {{ operate_ms = [0, 40], none.operate_ms = "never" }}
        statistics = [{{ measure = "operate_ms" }}]""",
    )
    rows = run_plan(plan, IN_PROCESS)
    assert [row.result for row in rows[::2]] == ["met", "met", "met", "missed", "failed"]
    assert [row.result for row in rows[1::2]] == ["missed", "missed", "missed", "met", "failed"]
    assert "position" in rows[-1].error
    [grid] = statistics_grids(plan, rows)
    assert grid.cells[0] == ["auto", 5, 1, 1, *sorted(r.get("operate_ms") for r in rows[:6:2])]


def test_a_folder_of_records_gives_the_live_trip_and_survives_a_bad_one(tmp_path):
    live = relay_rt.run("smib-fault", 0.3, True, {"source.faults.1.start_s": 0.2})
    (tmp_path / "records").mkdir()
    np.save(tmp_path / "records/a.npy", live.samples)
    (tmp_path / "records/b.cfg").write_text("not a record")
    good, bad = rows_of(
        tmp_path, 'records = "records"\nbase = "smib-fault"\nset.record.rate_hz = 20000'
    )
    trip_s = next(event.t for event in live.events if event.signal == "TRIP")
    assert good.get("trip_s") == pytest.approx(trip_s, abs=1e-4)
    assert "b.cfg" in bad.error
