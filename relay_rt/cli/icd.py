"""`relay-rt icd`: describe the GOOSE contacts to a subscriber's tool."""

from pathlib import Path

import click

from relay_rt.base.errors import InputError
from relay_rt.cli.common.new_file import write_new
from relay_rt.cli.common.options import set_option


@click.command()
@click.argument("config")
@click.option("--out", metavar="FILE", help="Where to write. The default is IED_NAME.icd.")
@click.option("--device", type=int, metavar="N", help="The Nth [[contacts]], counted from 1.")
@set_option
def icd(config: str, out: str | None, device: int | None, assignments: tuple[str, ...]) -> None:
    """Write the ICD file that a GOOSE subscriber's tool needs. It never overwrites."""
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.links.iec61850.goose import GooseContacts
    from relay_rt.links.iec61850.icd import icd_bytes
    from relay_rt.runs.settings import load_settings

    contacts = enumerate(load_settings(config, parse_overrides(assignments)).contacts, start=1)
    tables = {n: table for n, table in contacts if isinstance(table, GooseContacts)}
    if not tables:
        raise InputError(f'{config}: contacts: none is GOOSE; add a table with kind = "goose"')
    if device is None and len(tables) == 1:
        (device,) = tables
    if device not in tables:
        numbers = " or ".join(map(str, tables))
        raise InputError(f"--device: name one of the goose contacts in {config}: {numbers}")
    table = tables[device]
    path = Path(out or f"{table.ied_name}.icd")
    write_new(path, icd_bytes(table))
    click.echo(f"Wrote {click.format_filename(path)}, for {table.control_block}.")
    for n, (name, entry) in enumerate(table.outputs.items(), start=1):
        click.echo(f"  entry {entry:<3} {f'GGIO1.Ind{n}.stVal':<18} {name}")
