"""`relay-rt study`: many cases, one table."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from relay_rt.base.errors import EXIT_FAILED
from relay_rt.base.files import printable
from relay_rt.cli.common.many_cases import (
    check_report_folder,
    check_report_rows,
    from_anywhere,
    grid_lines,
    jobs_option,
    report_option,
    rerun_command,
    rows_of,
    scheduler_option,
)
from relay_rt.cli.common.options import json_option, plugin_option, set_option

if TYPE_CHECKING:
    from relay_rt.studies.plan import Plan
    from relay_rt.studies.results import Row

_MOST_ROWS_SHOWN = 200  # a few screens
_MOST_PROBLEMS_SHOWN = 20
_UNASKED_REPORTS = 3  # of rows that missed; each takes 5 MB


@click.command()
@click.argument("name", metavar="STUDY")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save CSV and HTML in a new folder, or resume in a study's own.",
)
@report_option
@jobs_option
@scheduler_option
@plugin_option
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
    from relay_rt.studies.plan import plan_study

    check_report_folder(reports, out)
    plan = plan_study(name, parse_overrides(assignments))
    check_report_rows(reports, sum(len(case.methods) for case in plan.cases))
    with rows_of(name, plan, out, jobs, scheduler) as rows:
        if as_json:
            for row in rows:
                click.echo(json.dumps(row.as_dict()))
        click.echo("\n".join(map(printable, _lines(plan, rows))), err=as_json)
        if out:
            command = rerun_command("study", from_anywhere(name), out, assignments)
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


def _lines(plan: Plan, rows: Sequence[Row]) -> Iterator[str]:
    from relay_rt.studies.tables import case_grid, statistics_grids, tally

    wrong = [row for row in rows if row.is_wrong]
    if len(rows) <= _MOST_ROWS_SHOWN:
        yield from grid_lines(case_grid(plan, rows))
    else:
        yield from grid_lines(case_grid(plan, (wrong or rows)[:_MOST_PROBLEMS_SHOWN]))
        which = "that missed or failed" if wrong else "of many"
        yield from (f"These are the first rows {which}; --out and --json give them all.", "")
    for grid in statistics_grids(plan, rows):
        yield from grid_lines(grid)
    yield from (f"Row {row.number}: {row.detail}" for row in wrong[:_MOST_PROBLEMS_SHOWN])
    yield tally(rows)
