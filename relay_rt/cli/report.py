"""`relay-rt report`: one HTML page about a record or a saved run."""

import os
from pathlib import Path

import click

from relay_rt.base.errors import InputError
from relay_rt.cli.common.options import plugin_option, set_option, settings_option
from relay_rt.cli.common.warnings import warn


@click.command()
@click.argument("source", type=click.Path(path_type=Path), metavar="RECORD_OR_FOLDER")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The default is report.html in a saved folder, or else NAME.html here.",
)
@settings_option
@plugin_option
@set_option
def report(
    source: Path, out: Path | None, settings: str | None, assignments: tuple[str, ...]
) -> None:
    """Write an HTML report on a record, or on a folder from --out.

    The page works offline. It replaces an earlier report, but no other file.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.recorder.folder import is_saved
    from relay_rt.studies.journal import JOURNAL
    from relay_rt.views.report import REPORT, open_subject, write_report
    from relay_rt.views.report.index import played_folders, write_index

    if os.path.isfile(source / JOURNAL):  # noqa: PTH113  never raises
        raise InputError(
            f"{source}: holds many cases; open its page, or run them again with --report ROW"
        )
    folders, is_as_saved = played_folders(source), not (settings or assignments)
    if out is None:
        is_own = is_as_saved and (folders or is_saved(source))
        out = source / REPORT if is_own else Path(f"{source.absolute().stem}.html")
    if len(folders) < 2:
        subject = open_subject(
            folders[0] if folders else source, settings, parse_overrides(assignments)
        )
        write_report(subject, out)
        for warning in subject.warnings:
            warn(warning)
    elif is_as_saved:
        write_index(source.absolute().name, folders, out)
    else:
        raise InputError(
            f"{source}: holds {len(folders)} records, and other settings apply to one at a time; "
            f"name one, like {folders[0]}"
        )
    click.echo(f"Open {click.format_filename(out)} in a browser.")
