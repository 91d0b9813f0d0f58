"""`relay-rt screen`: a relay on every line end, and where zone 3 is at risk."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from relay_rt.base.errors import EXIT_FAILED, InputError
from relay_rt.base.files import printable
from relay_rt.cli.common.many_cases import (
    check_report_folder,
    check_report_rows,
    from_anywhere,
    grid_lines,
    jobs_option,
    report_option,
    rerun_command,
    results_of,
    scheduler_option,
)
from relay_rt.cli.common.options import json_option, set_option

if TYPE_CHECKING:
    from relay_rt.studies.screen.ranking import Ranking

_MOST_SHOWN = 15
_CLEARING_S = 0.1  # main protection and a breaker
_WATCH_S = 4.0  # over a period of the slowest swings between areas
_WATCH_RANGE_S = (0.5, 60.0)


@click.command()
@click.argument("name", metavar="SYSTEM")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save the page and the CSV in a new folder, or resume in a screen's own.",
)
@click.option(
    "--faults",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A TOML list of faults. Unset, a three-phase fault at each bus.",
)
@click.option(
    "--open-lines",
    is_flag=True,
    help="Fault each end of each line instead, and clear it by opening that line.",
)
@click.option(
    "--clearing",
    type=float,
    default=_CLEARING_S,
    metavar="S",
    help=f"How long a fault lasts, unless the list says; {_CLEARING_S:g} s by default.",
)
@click.option(
    "--seconds",
    type=float,
    default=_WATCH_S,
    metavar="S",
    help=f"How long to watch after the clearing; {_WATCH_S:g} s by default.",
)
@report_option
@jobs_option
@scheduler_option
@set_option
@json_option
def screen(
    name: str,
    out: Path | None,
    faults: Path | None,
    open_lines: bool,
    clearing: float,
    seconds: float,
    reports: tuple[int, ...],
    jobs: int | None,
    scheduler: str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Find the relays of a system that a stable swing would trip.

    SYSTEM is a system file or a shipped name. Every line end gets the relay that `relay-rt init`
    would set; --set changes them all, as in zone3.delay_s=0.6. The exit status is 1 if a fault
    fails to run.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.studies.journal import gather
    from relay_rt.studies.screen.faults import LONGEST_S, SHORTEST_S
    from relay_rt.studies.screen.plan import plan_screen
    from relay_rt.studies.screen.ranking import rank

    for flag, value, (least, most) in (
        ("--clearing", clearing, (SHORTEST_S, LONGEST_S)),
        ("--seconds", seconds, _WATCH_RANGE_S),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} {value:g}: give {least:g} to {most:g} seconds")
    if faults and open_lines:
        raise InputError("--open-lines: makes its own faults; in a list, give each opens_line")
    check_report_folder(reports, out)
    plan = plan_screen(name, faults, clearing, seconds, parse_overrides(assignments), open_lines)
    subject, run = f"screen {Path(name).stem}", partial(gather, plan.jobs)
    with results_of(subject, run, len(plan.jobs), out, jobs, scheduler) as answers:
        ranking = rank(plan, answers)
        for row in ranking.rows if as_json else ():
            click.echo(json.dumps(row.cells))
        click.echo("\n".join(map(printable, _lines(ranking))), err=as_json)
        if out:
            flags = [f"--faults={faults.absolute()}"] if faults else []
            flags += ["--open-lines"] * open_lines
            flags += [f"--clearing={clearing}"] * (clearing != _CLEARING_S)
            flags += [f"--seconds={seconds}"] * (seconds != _WATCH_S)
            command = rerun_command("screen", from_anywhere(name), out, assignments, flags)
            for line in _save(out, ranking, reports, command):
                click.echo(printable(line), err=as_json)
        else:
            click.echo("With --out DIR it saves every row, as a page and a CSV.", err=as_json)
    if any(swing.error is not None for swing in ranking.swings):
        sys.exit(EXIT_FAILED)


def _save(folder: Path, ranking: Ranking, asked: tuple[int, ...], command: str) -> list[str]:
    from relay_rt.studies.screen.files import PAGE, TABLE, write_row_report, write_screen

    try:
        check_report_rows(asked, len(ranking.rows))
        paths = [write_row_report(folder, ranking, ranking.rows[number - 1]) for number in asked]
    finally:
        write_screen(folder, ranking, command)
    lines = [f"Open {folder / PAGE} in a browser; {TABLE} beside it has every row."]
    lines += [f"Row {number}'s report: {path}" for number, path in zip(asked, paths, strict=True)]
    return lines if asked else [*lines, f"For one row's full report: {command} --report 1"]


def _lines(ranking: Ranking) -> Iterator[str]:
    from relay_rt.studies.screen.page import short_grid

    if worst := ranking.worst[:_MOST_SHOWN]:
        title = "The relays most at risk. Load and nearest are multiples of zone 3's reach."
        yield from grid_lines(short_grid(title, worst))
    failed = [swing for swing in ranking.swings if swing.error is not None]
    yield from (f"{swing.fault}: {swing.error}" for swing in failed[:_MOST_SHOWN])
    yield from list(ranking.screen.relays.left_out.values())[:_MOST_SHOWN]
    yield from ranking.summary()
