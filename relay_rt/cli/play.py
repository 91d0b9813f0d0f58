"""`relay-rt play`: records through the relay."""

import gc
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from relay_rt.base.errors import EXIT_BAD_INPUT, InputError, RunError
from relay_rt.cli.common.many_records import in_turn, together
from relay_rt.cli.common.options import (
    COMPARE_ALL,
    compare_option,
    json_option,
    out_option,
    plugin_option,
    set_option,
    settings_option,
)
from relay_rt.cli.common.panel_option import panel_option, serving
from relay_rt.cli.common.undisturbed import undisturbed
from relay_rt.cli.common.warnings import warn, warn_of_idle_plugins

if TYPE_CHECKING:
    from relay_rt.runs.live.run import Outcome
    from relay_rt.runs.playback.play import Playback

_BROWSER_WAIT_S = 60


@click.command(short_help="Play records, or folders of them, through the relay.")
@click.argument("records", nargs=-1, required=True, metavar="RECORD...")
@settings_option
@click.option("--realtime", is_flag=True, help="Pace it through the tick, and drive the contacts.")
@panel_option
@compare_option
@out_option
@plugin_option
@set_option
@json_option
def play(
    records: tuple[str, ...],
    settings: str | None,
    realtime: bool,
    panel_at: str | None,
    compare: bool,
    out: Path | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Play records, or folders of them, through the relay.

    It reads COMTRADE, CSV, Excel, NumPy, MATLAB, PSCAD, ATP, SEL, LabVIEW, captures and archives.
    Several play on all cores, and a folder's results come as one table.
    A folder from `run --out` plays with the settings saved in it.
    With no settings it only measures, with the zones off.
    """
    with _uncollected():
        from relay_rt.base.toml_file import parse_overrides
        from relay_rt.records import records_in
        from relay_rt.runs.playback.feed import playback_settings
        from relay_rt.runs.playback.play import playback_as_dict
        from relay_rt.runs.playback.starter import example_warnings
        from relay_rt.runs.recorder.files import claim_folder
        from relay_rt.runs.recorder.playback import saved_records
        from relay_rt.runs.settings import Settings
        from relay_rt.views.playback import play_record
        from relay_rt.views.terminal.playback import show_playback, table_lines

    if panel_at is not None and not realtime:
        raise InputError("--panel: shows a run in real time; add --realtime")
    overrides = parse_overrides(assignments + COMPARE_ALL if compare else assignments)
    chosen: Settings | str | None = settings
    # Checked once, and not for each record; so a mistake here is told once too.
    if settings and isinstance(checked := playback_settings(settings, overrides), Settings):
        for warning in example_warnings(settings, overrides):
            warn(warning)
        chosen, overrides = checked, {}
    names = [name for given in records for name in saved_records(given) or records_in(given)]
    if isinstance(chosen, Settings):
        warn_of_idle_plugins(chosen.swing.running)
    if out:
        claim_folder(out)
    outcome: Outcome | None = None

    def play_one(name: str, on_progress: Callable[[float], None] | None = None) -> "Playback":
        nonlocal outcome
        asked = Path(name), chosen, overrides
        if not realtime:
            return play_record(*asked, traces=False, on_progress=on_progress, out=out)
        from relay_rt.runs.playback.realtime import play_in_real_time

        played, outcome = play_in_real_time(
            *asked, on_progress, out, panel.follow if panel else None
        )
        return played

    is_spread = len(names) > 1 and not realtime
    is_table = is_spread and names != list(records) and not (as_json or compare)
    failed, rows = False, []
    answering = (together if is_spread else in_turn)(play_one, names)
    with (
        _guarded(realtime),
        serving(panel_at, None, as_json) as panel,
        closing(answering) as answers,
    ):
        if panel and sys.stderr.isatty():  # a record is over before a person could open the page
            click.echo("Waiting a minute at most for a browser to open it.", err=True)
            panel.wait_for_viewers(1, _BROWSER_WAIT_S)
        for name, played in zip(names, answers, strict=True):
            if isinstance(played, InputError):
                failed = True
                click.echo(f"relay-rt: {played}", err=True)
                if as_json:
                    click.echo(json.dumps({"record": name, "error": str(played)}))
                rows.append((click.format_filename(name), "", "Refused."))
                continue
            for warning in played.warnings:
                click.echo(f"relay-rt: {name}: warning: {warning}", err=True)
            if is_table and not played.compared:
                rows.append(
                    (click.format_filename(name), str(len(played.warnings) or ""), played.verdict)
                )
            elif as_json:
                click.echo(json.dumps(playback_as_dict(name, played) | _live_facts(outcome)))
            else:
                show_playback(click.format_filename(name), played)
            if outcome:
                _finish_live(outcome, as_json)
                if outcome.stopped_by:
                    break
    if is_table and rows:
        click.echo("\n".join(table_lines(rows)))
    if out and any(out.iterdir()):
        click.echo(f"Saved in {click.format_filename(out)}, a folder for each record.", err=as_json)
    if failed:
        sys.exit(EXIT_BAD_INPUT)


def _guarded(realtime: bool) -> AbstractContextManager[object]:
    if not realtime:
        return nullcontext()
    from relay_rt.tick.settings import TickSettings

    return undisturbed(TickSettings())


@contextmanager
def _uncollected() -> Iterator[None]:
    """What imports make lives to the end, so no collection need search it, now or at exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _live_facts(outcome: "Outcome | None") -> dict[str, Any]:
    if outcome is None:
        return {}
    stopped_by = outcome.stopped_by.name if outcome.stopped_by else None
    facts = {"timing": outcome.timing, "contacts": outcome.contacts, "plugins": outcome.plugins}
    buttons = [press.as_dict() for press in outcome.presses]
    return {"stopped_by": stopped_by, **facts, "buttons": buttons}


def _finish_live(outcome: "Outcome", to_stderr: bool) -> None:
    from relay_rt.views.terminal.run import timing_and_contact_lines

    if outcome.stopped_by:
        click.echo(
            f"Stopped by {outcome.stopped_by.name} at {outcome.seconds:.3f} s.", err=to_stderr
        )
    click.echo("\n".join(timing_and_contact_lines(outcome)), err=to_stderr)
    if stuck := [contacts["name"] for contacts in outcome.contacts if not contacts["released"]]:
        raise RunError(f"could not release {', '.join(stuck)}; check those contacts by hand")
