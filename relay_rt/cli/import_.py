"""`relay-rt import`: another program's files as one of ours."""

import json
import shlex
from pathlib import Path

import click

from relay_rt.cli.common.new_file import write_new
from relay_rt.cli.common.options import json_option

_RATIO = click.FloatRange(1e-3, 1e6)


@click.command("import")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--out", metavar="NAME.toml", help="Where to write. The default is named after the first file."
)
@click.option("--ct-ratio", type=_RATIO, metavar="N", help="A relay's, in place of its file's.")
@click.option("--vt-ratio", type=_RATIO, metavar="N", help="Likewise.")
@json_option
def import_(
    files: tuple[str, ...],
    out: str | None,
    ct_ratio: float | None,
    vt_ratio: float | None,
    as_json: bool,
) -> None:
    """Turn another program's system or settings into ours.

    A PSS/E case (.raw, with .dyr) or a MATPOWER case (.m) becomes a system file. RIO, or SEL's
    settings (.hdr, .cev, .txt), become a settings file.
    It lists all that it assumed or dropped, and never overwrites.
    """
    from relay_rt.exchange import import_files
    from relay_rt.exchange.imported import Ratios

    imported = import_files([Path(file) for file in files], Ratios(ct_ratio, vt_ratio))
    path = Path(out or f"{Path(files[0]).stem}.toml")
    write_new(path, imported.text.encode())
    click.echo(f"Wrote {click.format_filename(path)}: {imported.summary}.", err=as_json)
    if lines := imported.assumed.in_short():
        click.echo("Assumed or dropped (the file's comments name every element):", err=as_json)
        for line in lines:
            click.echo(f"  - {line}", err=as_json)
    name = shlex.quote(click.format_filename(path))
    system_steps = f"relay-rt screen {name}, or relay-rt init {name} for one relay"
    steps = system_steps if "buses" in imported.facts else f"relay-rt play RECORD --settings {name}"
    click.echo(f"Next: {steps}.", err=as_json)
    if as_json:
        click.echo(json.dumps(imported.facts | {"assumed": imported.assumed.in_full()}))
