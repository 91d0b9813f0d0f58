"""Doubts that do not stop a command."""

from collections.abc import Collection

import click

from relay_rt.base.files import printable


def warn(text: str) -> None:
    click.echo("relay-rt: warning: " + "\n".join(map(printable, text.split("\n"))), err=True)


def warn_of_idle_plugins(running: Collection[str]) -> None:
    from relay_rt.relay.plugins.offer import offered

    for name in offered():
        if name not in running:
            warn(f"{name} is loaded but does not run; add --set swing.method={name} or --compare")
