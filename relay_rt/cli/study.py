"""`relay-rt study`: many cases, one table."""

from __future__ import annotations

import json
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from relay_rt.base.errors import EXIT_FAILED, InputError, RunError
from relay_rt.base.files import printable
from relay_rt.cli.options import json_option, set_option

if TYPE_CHECKING:
    from relay_rt.studies.plan import Plan
    from relay_rt.studies.results import Row
    from relay_rt.studies.tables import Grid

_MOST_ROWS_SHOWN = 200  # a few screens
_MOST_PROBLEMS_SHOWN = 20
_UNASKED_REPORTS = 3  # of rows that missed; each takes 5 MB
_LOGGED_STEPS = 10  # lines of progress where there is no terminal


@click.command()
@click.argument("name", metavar="STUDY")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save CSV and HTML in a new folder, or resume in a study's own.",
)
@click.option(
    "--report",
    "reports",
    type=click.IntRange(min=1),
    multiple=True,
    metavar="ROW",
    help="With --out: also write this row's report. Repeatable.",
)
@click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes; one a core by default."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@set_option
@json_option
def study(
    name: str,
    out: Path | None,
    reports: tuple[int, ...],
    jobs: int | None,
    scheduler: str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Run many cases, and print one table.

    STUDY is a TOML file or a shipped name. The exit status is 1 if any case fails to run or misses
    what the study expects.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.studies.journal import Journal
    from relay_rt.studies.plan import plan_study
    from relay_rt.studies.results import run_plan
    from relay_rt.studies.workers import on_cores, on_dask

    if reports and not out:
        raise InputError("--report needs a folder to write in; add --out DIR")
    if jobs and scheduler:
        raise InputError("--jobs is for this machine; leave it out with --scheduler")
    plan = plan_study(name, parse_overrides(assignments))
    if max(reports, default=0) > (count := sum(len(case.methods) for case in plan.cases)):
        raise InputError(f"--report {max(reports)}: no such row; give 1 to {count}")
    spread = partial(on_dask, address=scheduler) if scheduler else partial(on_cores, count=jobs)
    with ExitStack() as stack:
        journal = stack.enter_context(closing(Journal(out))) if out else None
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, before)
        try:
            with _progress(len(plan.cases)) as on_progress:
                rows = run_plan(plan, spread, journal, on_progress)
        except KeyboardInterrupt:
            hint = "the same command resumes it" if out else "with --out DIR it could resume"
            raise RunError(f"interrupted; {hint}") from None
        if as_json:
            for row in rows:
                click.echo(json.dumps(row.as_dict()))
        click.echo("\n".join(map(printable, _lines(plan, rows))), err=as_json)
        if out:
            study_name = str(Path(name).absolute()) if Path(name).is_file() else name
            words = ["relay-rt", "study", study_name, "--out", str(out.absolute())]
            command = shlex.join([*words, *(f"--set={text}" for text in assignments)])
            for path in _save(out, plan, rows, reports, command):
                click.echo(f"Open {click.format_filename(path)} in a browser.", err=as_json)
    if any(row.is_wrong for row in rows):
        sys.exit(EXIT_FAILED)


def _save(
    folder: Path, plan: Plan, rows: Sequence[Row], asked: Sequence[int], command: str
) -> list[Path]:
    from relay_rt.studies.summary import SUMMARY, write_row_report, write_summary

    try:
        for row in [row for row in rows if row.missed][:_UNASKED_REPORTS]:
            write_row_report(folder, plan, row)
        wanted = [rows[number - 1] for number in asked]
        paths = [write_row_report(folder, plan, row) for row in wanted if row.error is None]
    finally:
        write_summary(folder, plan, rows, command)
    return [*paths, folder / SUMMARY]


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        logged = 0

        def log(done: int) -> None:
            nonlocal logged
            if (step := done * _LOGGED_STEPS // total) > logged and total > _LOGGED_STEPS:
                logged = step
                click.echo(f"{done:,} of {total:,} cases done", err=True)

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda done: bar.update(task, completed=done)


def _lines(plan: Plan, rows: Sequence[Row]) -> Iterator[str]:
    from relay_rt.studies.tables import case_grid, statistics_grids, tally

    wrong = [row for row in rows if row.is_wrong]
    if len(rows) <= _MOST_ROWS_SHOWN:
        yield from _grid_lines(case_grid(plan, rows))
    else:
        yield from _grid_lines(case_grid(plan, (wrong or rows)[:_MOST_PROBLEMS_SHOWN]))
        which = "that missed or failed" if wrong else "of many"
        yield from (f"These are the first rows {which}; --out and --json give them all.", "")
    for grid in statistics_grids(plan, rows):
        yield from _grid_lines(grid)
    yield from (f"Row {row.number}: {row.detail}" for row in wrong[:_MOST_PROBLEMS_SHOWN])
    yield tally(rows)


def _grid_lines(grid: Grid) -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size

    from relay_rt.studies.expectations import shown

    texts = [[printable(shown(cell)) for cell in cells] for cells in (grid.heads, *grid.cells)]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    yield grid.title
    yield from ("  ".join(map(set_cell_size, cells, widths)).rstrip() for cells in texts)
    yield ""
