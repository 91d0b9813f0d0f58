"""The same table however the cases are spread, whatever becomes of the workers."""

import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

import pytest

from hil_tests.studies.made import IN_PROCESS, SHORT, along_the_line, planned
from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import SHIPPED
from relay_rt.relay.plugins.offer import load_plugins, offering
from relay_rt.studies.journal import JOURNAL, Journal
from relay_rt.studies.results import run_plan
from relay_rt.studies.screen.plan import plan_screen
from relay_rt.studies.workers import on_cores, on_dask

CASES = 40
PATIENCE_S = 120


def table(*arguments):
    return [row.as_dict() for row in run_plan(*arguments)]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    sweep = f"sweep.source.faults.1.start_s = {{ from = 0.12, to = 0.16, count = {CASES} }}"
    return planned(tmp_path_factory.mktemp("study"), SHORT + sweep, measures=["trip_s"])


@pytest.fixture(scope="module")
def in_one_process(plan):
    rows = table(plan, IN_PROCESS)
    assert len({row["measures"]["trip_s"] for row in rows}) > 10  # so a mix-up would show
    return rows


def with_plugins(folder):
    """Their files are gone by the time it runs, as they are on another machine."""
    templates = SHIPPED.parent / "relay_rt/relay/plugins"
    files = [folder / "in_c.c", folder / "in_python.py"]
    for file in files:
        text = (templates / f"template{file.suffix}").read_text()
        file.write_text(text.replace("my_method", file.stem))
    with offering(load_plugins(files)):
        keys = {"methods": ["in_c", "in_python"], "swing.in_c.quiet_s": 0.1}
        made = planned(folder, f"{SHORT}sweep.source.faults.1.position = [0.1, 0.6]", **keys)
    for file in files:
        file.unlink()
    return made


def test_plug_ins_travel_with_their_cases(tmp_path):
    rows = table(with_plugins(tmp_path), partial(on_cores, count=2))
    assert [(row["method"], row["measures"]["trip_cause"] is not None) for row in rows] == [
        ("in_c", True),
        ("in_python", True),
    ] * 2


def test_on_two_cores_with_one_killed(plan, in_one_process):
    def kill_midway(done):
        if done == CASES // 2:
            multiprocessing.active_children()[0].kill()

    assert table(plan, partial(on_cores, count=2), None, kill_midway) == in_one_process
    assert not multiprocessing.active_children()


def test_on_dask_with_one_of_two_workers_killed(plan, in_one_process, tmp_path):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        # The scheduler would try a dead worker for 30 s.
        quick = {"distributed.comm.timeouts.connect": "2s"}
        stack.enter_context(pytest.importorskip("dask").config.set(quick))
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
        cluster = distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **local
        )
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads=1", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
        command += ["--no-dashboard", f"--local-directory={tmp_path}"]
        workers = [stack.enter_context(subprocess.Popen(command)) for _ in range(2)]
        for worker in workers:
            stack.callback(worker.kill)
        deadline = time.monotonic() + PATIENCE_S
        while len(cluster.scheduler.workers) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.05)

        own = with_plugins(tmp_path)
        assert table(own, partial(on_dask, address=address)) == table(own, IN_PROCESS)
        faults = plan_screen("smib", None, 0.1, 0.5, {}).jobs
        assert dict(on_dask(faults, address)) == dict(IN_PROCESS(faults))

        def kill_midway(done):
            if done == CASES // 2:
                workers[0].kill()

        assert table(plan, partial(on_dask, address=address), None, kill_midway) == in_one_process
        assert workers[0].wait() < 0


class Fatal:
    """It ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_case_that_crashes_every_worker_fails_alone(plan):
    good = plan.cases[0].job
    answers = dict(on_cores([replace(good, system=Fatal()), good], 2))
    assert "crashed" in answers[0]["tzb"]["error"]
    assert answers[1]["tzb"]["values"]["trip_s"] > 0.12


def test_resuming_runs_only_what_is_new_or_changed(tmp_path):
    out, system = tmp_path / "out", tmp_path / "own.toml"
    system.write_text((SHIPPED / "systems/smib.toml").read_text())

    def run(text, on_progress=lambda _: None):
        sent = []

        def spread(jobs):
            sent.extend(jobs)
            return IN_PROCESS(jobs)

        plan = planned(tmp_path, text, **{"source.system": str(system)})
        with closing(Journal(out)) as journal:
            rows = table(plan, spread, journal, on_progress)
        assert rows == table(plan, IN_PROCESS)
        return len(sent)

    def interrupt(done):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(along_the_line(3), interrupt)
    with (out / JOURNAL).open("a") as file:
        file.write('null\n{"format": 1, "ke')
    assert run(along_the_line(3)) == 1
    assert run(along_the_line(5)) == 2  # the old three, at other places
    assert run(along_the_line(5) + "expect.operate_ms = [0, 1]") == 0
    system.write_text(system.read_text().replace("x_pu = 0.15", "x_pu = 0.16"))
    assert run(along_the_line(3)) == 3


def test_a_folder_that_is_in_use_or_holds_other_files_is_refused(tmp_path):
    with closing(Journal(tmp_path / "out")), pytest.raises(InputError, match="another study"):
        Journal(tmp_path / "out")
    with pytest.raises(InputError, match="not empty"):
        Journal(tmp_path)
