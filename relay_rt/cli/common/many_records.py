"""Playing records in turn or on all cores, with a progress bar on a terminal."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

import click

from relay_rt.base.errors import InputError

if TYPE_CHECKING:
    from relay_rt.runs.playback.play import Playback

    Answers = Generator[Playback | InputError, None, None]


def in_turn(play_one: Callable[..., "Playback"], names: Sequence[str]) -> "Answers":
    for place, name in enumerate(names, start=1):
        try:
            with _progress(f"{place}/{len(names)} {name}") as on_progress:
                played = play_one(name, on_progress)
        except InputError as error:
            yield error
        else:
            yield played


def together(play_one: Callable[..., "Playback"], names: Sequence[str]) -> "Answers":
    from relay_rt.runs.playback.cores import on_cores

    if not sys.stderr.isatty():
        yield from on_cores(play_one, names, lambda: None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    # It has no thread of its own, since the workers are forked.
    bar = Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=len(names))
    with (
        bar,
        closing(
            on_cores(play_one, names, lambda: bar.update(task, advance=1, refresh=True))
        ) as answers,
    ):
        for answer in answers:
            bar.stop()  # so that what is printed now does not run into it
            yield answer
            bar.start()


@contextmanager
def _progress(label: str) -> Iterator[Callable[[float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(click.format_filename(label), total=1)
        yield lambda share: bar.update(task, completed=share)
