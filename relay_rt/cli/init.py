"""`relay-rt init`: a commented settings file to start from."""

import os
import shlex
from pathlib import Path

import click

from relay_rt.base.errors import InputError, suggest
from relay_rt.base.files import printable
from relay_rt.cli.common.new_file import write_new
from relay_rt.cli.common.options import set_option
from relay_rt.cli.common.warnings import warn


@click.command()
@click.argument("record", required=False, metavar="[RECORD | SYSTEM | --copy NAME]")
@click.option("--line", metavar="NAME", help="The SYSTEM's line to protect. Unset, it lists them.")
@click.option("--bus", metavar="BUS", help="The end where the relay stands; by default `from`.")
@click.option("--copy", is_flag=True, help="Copy a shipped scenario, such as pilot or rtds-gtnet.")
@click.option(
    "--out",
    metavar="FILE",
    help="Where to write. The default is NAME.toml beside the record, or else relay.toml.",
)
@set_option
def init(
    record: str | None,
    line: str | None,
    bus: str | None,
    copy: bool,
    out: str | None,
    assignments: tuple[str, ...],
) -> None:
    """Write a commented settings file to start from. It never overwrites.

    With a RECORD, the frequency, voltage, rotation and channels are filled in from it. --set takes
    keys of [channels] and [record].

    With a SYSTEM, which is a system file or a shipped name, it sets a relay for one line by the
    usual rules, ready for `relay-rt run`.
    """
    from relay_rt.base.toml_file import shipped_names

    names_a_place = line is not None or bus is not None
    if copy:
        if names_a_place or assignments:
            raise InputError("--copy takes only a name and --out; edit the file afterwards")
        _copy(record or "", out)
    elif not record:
        if names_a_place:
            raise InputError("--line and --bus need a system, as in: relay-rt init wscc --line 9-8")
        _for_record(None, out, assignments)
    elif (
        names_a_place
        or record.lower().endswith(".toml")
        or (record in shipped_names("systems") and not Path(record).is_file())
    ):
        if assignments:
            raise InputError("--set is for a record; leave it out, and edit the file afterwards")
        _for_system(record, line, bus, Path(out or "relay.toml"))
    elif record in shipped_names() and not Path(record).exists():
        raise InputError(f"{record}: a shipped scenario; add --copy to have your own")
    else:
        _for_record(record, out, assignments)


def _copy(name: str, out: str | None) -> None:
    from relay_rt.base.toml_file import SHIPPED, shipped_names

    if name not in shipped_names():
        raise InputError(f"--copy {name}: not a shipped scenario; {suggest(name, shipped_names())}")
    path = Path(out or f"{name}.toml")
    write_new(path, (SHIPPED / f"{name}.toml").read_bytes())
    click.echo(f"Wrote {click.format_filename(path)}.")


def _for_record(record: str | None, out: str | None, assignments: tuple[str, ...]) -> None:
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.exchange.relays import settings_file_of
    from relay_rt.runs.playback.starter import starter_settings

    text, doubts = starter_settings(Path(record) if record else None, parse_overrides(assignments))
    path = Path(out) if out else Path(record or "relay").with_suffix(".toml")
    write_new(path, text.encode(errors="replace"))
    for doubt in doubts:
        warn(doubt)
    name = click.format_filename(path)
    click.echo(f"Wrote {name}. Put your line's own values in place of those marked EXAMPLE.")
    if record and (notes := settings_file_of(Path(record))):
        command = shlex.join(["relay-rt", "import", click.format_filename(notes), "--out"])
        click.echo(f"Its relay's own settings are there too: {command} FILE")


def _for_system(name: str, line: str | None, bus: str | None, out: Path) -> None:
    from relay_rt.base.toml_file import locate
    from relay_rt.cli.common.many_cases import grid_lines
    from relay_rt.exchange.setting_rules.network import Network
    from relay_rt.exchange.setting_rules.text import line_rows, line_settings
    from relay_rt.simulator.system import load_system
    from relay_rt.studies.tables import Grid

    path = locate(name, "systems")
    network = Network(load_system(path))
    try:
        rows = list(line_rows(network, bus))
        if line is not None and bus is None:
            bus = network.line(line).from_bus
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if line is None or bus is None:
        title = printable(f"The lines of {name}" + ("" if bus is None else f" at bus {bus}"))
        click.echo("\n".join(grid_lines(Grid(title, ["line", "from", "to", "kV", "ohm"], rows))))
        click.echo("Nothing is written yet. Choose one with --line NAME, and its end with --bus.")
        return
    is_shipped = path != Path(name).expanduser()
    system = name if is_shipped else os.path.relpath(path.resolve(), out.parent.resolve())
    text, warnings = line_settings(network, (line, bus), name, system)
    write_new(out, text.encode(errors="replace"))
    for warning in warnings:
        warn(warning)
    written = click.format_filename(out)
    click.echo(f"Wrote {written}. To close the loop: relay-rt run {shlex.quote(written)}")
