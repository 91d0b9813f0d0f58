"""`relay-rt run`: the live loop."""

import json
from contextlib import ExitStack
from pathlib import Path

import click

from relay_rt.cli.common.options import (
    COMPARE_ALL,
    compare_option,
    json_option,
    out_option,
    plugin_option,
    set_option,
)
from relay_rt.cli.common.panel_option import panel_option, serving
from relay_rt.cli.common.undisturbed import undisturbed
from relay_rt.cli.common.warnings import warn, warn_of_idle_plugins

_DEFAULT_CONFIG = "smib"
_REPORT_HINT = """To see the waveforms, the R-X plane and the swing, open first/report.html after:
  relay-rt run --out first        (in a clone: make run ARGS="--out first")"""


@click.command()
@click.argument("config", default=_DEFAULT_CONFIG)
@click.option("--seconds", type=float, metavar="S", help="Stop after this long.")
@click.option("--fast", is_flag=True, help="Unpaced and repeatable; built-in simulator only.")
@panel_option
@compare_option
@out_option
@plugin_option
@set_option
@json_option
def run(
    config: str,
    seconds: float | None,
    fast: bool,
    panel_at: str | None,
    compare: bool,
    out: Path | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Run the relay in a closed loop, in real time.

    CONFIG is a TOML file or a shipped name: smib (the default), smib-unstable, smib-fault,
    two-area, two-source, wscc, wscc-r78, wscc-rtds, wscc-stressed, ieee39, pilot, reclose,
    playground (for --panel); or, beside `relay-rt sim`, sim-fault, sim-swing and sim-reclose.
    `relay-rt init --copy NAME` gives you one to edit.
    Ctrl-C releases the contacts and prints the summary.
    """
    from relay_rt.base.errors import InputError, RunError
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.live.run import LiveRun
    from relay_rt.runs.recorder.live import Recorder
    from relay_rt.views.terminal.run import summary_lines, watching

    if fast and panel_at is not None:
        raise InputError("--panel: shows a run in real time; leave out --fast")
    overrides = parse_overrides(assignments + COMPARE_ALL if compare else assignments)
    live = LiveRun(config, seconds, fast, overrides)
    warn_of_idle_plugins(live.settings.swing.running)
    with undisturbed(live.settings.tick) as (_, output):
        with ExitStack() as stack:
            panel = stack.enter_context(serving(panel_at, live.settings.tick.cpu, as_json))
            watchers = [panel.follow(live, config, out)] if panel else []
            recorder = Recorder(out, live, warn) if out else None
            watch = stack.enter_context(watching(config, live, to_stderr=as_json))
            outcome = (recorder or live).run(watch, *watchers)
        output.keep_all()
        report = {"config": config, **outcome.as_dict()}
        failures = [recorder.finish(report) if recorder else None]
        if as_json:
            click.echo(json.dumps(report))
        click.echo("\n".join(summary_lines(outcome)), err=as_json)
        if out:
            click.echo(f"Saved in {click.format_filename(out)}.", err=as_json)
            _leave_report(out, as_json)
        elif config == _DEFAULT_CONFIG and not as_json:
            click.echo(f"\n{_REPORT_HINT}")
        if stuck := [contacts["name"] for contacts in outcome.contacts if not contacts["released"]]:
            failures.append(f"could not release {', '.join(stuck)}; check those contacts by hand")
        if any(failures):
            raise RunError("\n".join(filter(None, failures)))


def _leave_report(folder: Path, to_stderr: bool) -> None:
    """The run is done and saved, so a report that cannot be made does not fail it."""
    from relay_rt.base.errors import InputError
    from relay_rt.views.report import REPORT, open_subject, write_report

    try:
        write_report(open_subject(folder), folder / REPORT)
    except InputError as error:
        warn(f"no report: {error}")
    else:
        click.echo(f"Open {click.format_filename(folder / REPORT)} in a browser.", err=to_stderr)
