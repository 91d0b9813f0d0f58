"""What the commands that run many cases share: workers, resuming, progress and tables."""

from __future__ import annotations

import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from relay_rt.base.errors import InputError, RunError
from relay_rt.base.files import printable
from relay_rt.cli.common.warnings import warn

if TYPE_CHECKING:
    from relay_rt.studies.journal import Journal
    from relay_rt.studies.plan import Plan
    from relay_rt.studies.results import Row
    from relay_rt.studies.tables import Grid
    from relay_rt.studies.work import Spread

Found = TypeVar("Found")

_LOGGED_STEPS = 10  # lines of progress where there is no terminal

jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes; one a core by default."
)
report_option = click.option(
    "--report",
    "reports",
    type=click.IntRange(min=1),
    multiple=True,
    metavar="ROW",
    help="With --out: also write this row's report. Repeatable.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."
)


def rows_of(
    name: str, plan: Plan, out: Path | None, jobs: int | None, scheduler: str | None
) -> AbstractContextManager[list[Row]]:
    from relay_rt.studies.results import run_plan

    return results_of(
        f"study {Path(name).stem}", partial(run_plan, plan), len(plan.cases), out, jobs, scheduler
    )


@contextmanager
def results_of(
    subject: str,
    run: Callable[[Spread, Journal | None, Callable[[int], None]], Found],
    count: int,
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[Found]:
    """Run `count` cases. The folder is ours alone for as long as this lasts."""
    from relay_rt.studies.journal import Journal
    from relay_rt.studies.workers import on_cores, on_dask

    if jobs and scheduler:
        raise InputError("--jobs is for this machine; leave it out with --scheduler")
    spread = partial(on_dask, address=scheduler) if scheduler else partial(on_cores, count=jobs)
    with ExitStack() as stack:
        journal = stack.enter_context(closing(Journal(out))) if out else None
        if journal and (other := journal.take_over(subject)):
            warn(
                f"{out} holds the tables of `{other}`, and these will replace them. "
                "Its cases are kept, so that command brings them back at once"
            )
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, before)
        try:
            with progress(count) as on_progress:
                found = run(spread, journal, on_progress)
        except KeyboardInterrupt:
            hint = "the same command resumes it" if out else "with --out DIR it could resume"
            raise RunError(f"interrupted; {hint}") from None
        yield found


@contextmanager
def progress(total: int) -> Iterator[Callable[[int], None]]:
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


def grid_lines(grid: Grid) -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size

    from relay_rt.studies.expectations import shown

    texts = [[printable(shown(cell)) for cell in cells] for cells in (grid.heads, *grid.cells)]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    yield grid.title
    yield from ("  ".join(map(set_cell_size, cells, widths)).rstrip() for cells in texts)
    yield ""


def check_report_folder(reports: Sequence[int], out: Path | None) -> None:
    if reports and not out:
        raise InputError("--report needs a folder to write in; add --out DIR")


def check_report_rows(reports: Sequence[int], row_count: int) -> None:
    if max(reports, default=0) > row_count:
        raise InputError(f"--report {max(reports)}: no such row; give 1 to {row_count}")


def from_anywhere(name: str) -> str:
    """A file by its whole path, or a shipped name as it is."""
    return str(Path(name).absolute()) if Path(name).is_file() else name


def rerun_command(
    command: str, name: str, out: Path, assignments: Sequence[str], flags: Sequence[str] = ()
) -> str:
    """The shell line that takes up `out` again, with the plug-ins that are loaded now."""
    from relay_rt.relay.plugins.offer import offered

    words = ["relay-rt", command, name, "--out", str(out.absolute()), *flags]
    words += [f"--plugin={Path(each.path).absolute()}" for each in offered().values()]
    return shlex.join([*words, *(f"--set={text}" for text in assignments)])
