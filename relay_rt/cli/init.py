"""`relay-rt init`: a commented settings file to start from."""

from pathlib import Path

import click

from relay_rt.cli.new_file import write_new
from relay_rt.cli.options import set_option


@click.command()
@click.argument("record", required=False)
@click.option(
    "--out",
    metavar="FILE",
    help="Where to write. The default is NAME.toml beside the record, or else relay.toml.",
)
@set_option
def init(record: str | None, out: str | None, assignments: tuple[str, ...]) -> None:
    """Write a commented settings file to start from. It never overwrites.

    With a RECORD, the frequency, voltage, rotation and channels are filled in from it. --set takes
    keys of [channels] and [record].
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.playback.starter import starter_settings

    text, doubts = starter_settings(Path(record) if record else None, parse_overrides(assignments))
    path = Path(out) if out else Path(record or "relay").with_suffix(".toml")
    write_new(path, text.encode(errors="replace"))
    for doubt in doubts:
        click.echo(f"relay-rt: warning: {doubt}", err=True)
    name = click.format_filename(path)
    click.echo(f"Wrote {name}. Put your line's own values in place of those marked EXAMPLE.")
