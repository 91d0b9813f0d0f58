"""`relay-rt import`: another program's files as one of ours."""

import json
from pathlib import Path

import click

from relay_rt.cli.new_file import write_new
from relay_rt.cli.options import json_option


@click.command("import")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--out", metavar="NAME.toml", help="Where to write. The default is named after the first file."
)
@json_option
def import_(files: tuple[str, ...], out: str | None, as_json: bool) -> None:
    """Turn a PSS/E case (.raw, with .dyr) or a MATPOWER case (.m) into a system file.

    It lists all that it assumed or dropped, and never overwrites.
    """
    from relay_rt.exchange import import_files

    imported = import_files([Path(file) for file in files])
    path = Path(out or f"{Path(files[0]).stem}.toml")
    write_new(path, imported.text.encode())
    click.echo(f"Wrote {click.format_filename(path)}: {imported.summary}.", err=as_json)
    if lines := imported.assumed.in_short():
        click.echo("Assumed or dropped (the file's comments name every element):", err=as_json)
        for line in lines:
            click.echo(f"  - {line}", err=as_json)
    if as_json:
        click.echo(json.dumps(imported.facts | {"assumed": imported.assumed.in_full()}))
