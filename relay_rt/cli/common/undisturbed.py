"""What the commands that run in real time share: no terminal or signal can cut them short."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from relay_rt.base.errors import EXIT_FAILED, RunError

if TYPE_CHECKING:
    from relay_rt.tick.settings import TickSettings
    from relay_rt.views.terminal.detached import Output


@contextmanager
def undisturbed(tick: "TickSettings") -> Iterator[tuple[list[signal.Signals], "Output"]]:
    """Wrap the rest of a command. It gives the signals caught so far, and the output."""
    from relay_rt.tick.process import caught_signals
    from relay_rt.views.terminal.detached import detached_output

    with caught_signals(to_exit=True) as caught, detached_output(tick, caught) as output:
        try:
            yield caught, output
        except RunError as error:  # told here, since it may name a contact that is still closed
            output.keep_all()
            click.echo(f"relay-rt: {error}", err=True)
            sys.exit(EXIT_FAILED)
