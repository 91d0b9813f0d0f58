"""`relay-rt report`: one HTML page about a record or a saved run."""

from pathlib import Path

import click

from relay_rt.cli.options import set_option, settings_option


@click.command()
@click.argument("source", type=click.Path(path_type=Path), metavar="RECORD_OR_FOLDER")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The default is report.html in a saved folder, or else NAME.html here.",
)
@settings_option
@set_option
def report(
    source: Path, out: Path | None, settings: str | None, assignments: tuple[str, ...]
) -> None:
    """Write an HTML report on a record, or on a folder from --out.

    The page works offline. It replaces an earlier report, but no other file.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.recorder.folder import is_saved
    from relay_rt.views.report import REPORT, open_subject, write_report

    subject = open_subject(source, settings, parse_overrides(assignments))
    if out is None:
        is_own = is_saved(source) and not (settings or assignments)
        out = source / REPORT if is_own else Path(f"{source.absolute().stem}.html")
    write_report(subject, out)
    click.echo(f"Open {click.format_filename(out)} in a browser.")
