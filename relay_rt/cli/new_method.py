"""`relay-rt new-method`: a swing method of one's own, to start from."""

from importlib import resources
from pathlib import Path

import click

from relay_rt.cli.common.new_file import write_new


@click.command("new-method")
@click.argument("name")
@click.option("--python", is_flag=True, help="In Python, for playback and --fast, and not in C.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The default is NAME.c or NAME.py.",
)
def new_method(name: str, python: bool, out: Path | None) -> None:
    """Write a swing method of your own, to load with --plugin."""
    from relay_rt.relay.plugins.plugin import check_method_name

    check_method_name(name)
    suffix = ".py" if python else ".c"
    text = (resources.files("relay_rt.relay.plugins") / f"template{suffix}").read_text("utf-8")
    path = out or Path(f"{name}{suffix}")
    write_new(path, text.replace("my_method", name).encode())
    shown = click.format_filename(path)
    click.echo(f"Wrote {shown}. To run it beside the others:")
    click.echo(
        f"  relay-rt run two-area --fast --plugin {shown} --set swing.method={name} --compare"
    )
