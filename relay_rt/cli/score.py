"""`relay-rt score`: every swing method on one suite of faults, swings and load."""

import json
from pathlib import Path

import click

from relay_rt.base.errors import InputError, RunError
from relay_rt.cli.common.many_cases import (
    grid_lines,
    jobs_option,
    rerun_command,
    rows_of,
    scheduler_option,
)
from relay_rt.cli.common.options import json_option, plugin_option, set_option


@click.command()
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save the table, the figure and every case in a new folder, or resume in its own.",
)
@jobs_option
@scheduler_option
@plugin_option
@set_option
@json_option
def score(
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Score the swing methods, and yours, on a suite of cases.

    It has faults, swings and heavy load. For fewer methods: --set 'methods=["auto", "mine"]'.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.relay.plugins.offer import method_names, offered
    from relay_rt.studies.plan import plan_study
    from relay_rt.studies.score import LEGEND, SUITE, score_grid, scores, try_plugins

    assignments = (f"methods={json.dumps(method_names())}", *assignments)
    plan = plan_study(str(SUITE), parse_overrides(assignments))
    try_plugins(plan)
    with rows_of(SUITE.stem, plan, out, jobs, scheduler) as rows:
        if failed := next((row for row in rows if row.error is not None), None):
            kind = InputError if failed.method in offered() else RunError
            raise kind(f"{failed.get('case')}, with {failed.method}: {failed.error}")
        found = scores(rows)
        for each in found if as_json else ():
            click.echo(json.dumps(each.as_dict()))
        click.echo("\n".join([*grid_lines(score_grid(found)), LEGEND]), err=as_json)
        if out:
            from relay_rt.studies.score_files import write_score
            from relay_rt.studies.summary import SUMMARY, write_summary

            write_summary(out, plan, rows, rerun_command("study", SUITE.stem, out, assignments))
            names = ", ".join(path.name for path in write_score(out, found))
            told = f"Saved in {click.format_filename(out)}: {names}; {SUMMARY} has every case."
            click.echo(told, err=as_json)
