"""`--panel`, which `run` and `play` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from relay_rt.cli.common.warnings import warn

if TYPE_CHECKING:
    from relay_rt.views.panel.host import Panel

panel_option = click.option(
    "--panel",
    "panel_at",
    metavar="[HOST:]PORT",
    help="Serve the live panel for a browser, on loopback unless a host is given. 0: a free port.",
)


@contextmanager
def serving(at: str | None, tick_cpu: int | None, to_stderr: bool) -> Iterator["Panel | None"]:
    if at is None:
        yield None
        return
    from relay_rt.views.panel.host import open_panel

    with open_panel(at, tick_cpu, warn) as panel:
        click.echo(f"Panel: {panel.url}", err=to_stderr)
        yield panel
