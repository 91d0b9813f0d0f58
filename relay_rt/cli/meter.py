"""`relay-rt meter`: a look at a source before the first test."""

import json
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import click

from relay_rt.base.errors import EXIT_FAILED
from relay_rt.cli.common.options import json_option, set_option
from relay_rt.cli.common.undisturbed import undisturbed

_REFRESH_S = 0.5


@click.command()
@click.argument("config")
@click.option("--seconds", type=float, metavar="S", help="Stop after this long.")
@set_option
@json_option
def meter(config: str, seconds: float | None, assignments: tuple[str, ...], as_json: bool) -> None:
    """Show what the source measures, and what looks miswired. No contact is driven.

    CONFIG is a TOML file or a shipped name, as for run. Run the case healthy and loaded.
    """
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.live.run import LiveRun, News
    from relay_rt.runs.meter.meter import Meter

    live = LiveRun(config, seconds, overrides=parse_overrides(assignments))
    follower = Meter(live)
    console = Console(stderr=as_json)
    due_s = _REFRESH_S
    last: dict[str, Any] = {}

    def show(news: News) -> None:
        nonlocal due_s, last
        if output.failed:  # a meter is only its display
            sys.exit(EXIT_FAILED)
        if news.seconds < due_s:
            return
        due_s = (news.seconds // _REFRESH_S + 1) * _REFRESH_S
        last = follower.report()
        if as_json:
            click.echo(json.dumps(last))
        elif console.is_terminal:
            screen.update(Text("\n".join(_lines(last))), refresh=True)
        else:
            click.echo("\n".join([*_lines(last), ""]))

    # Under --json the screen stays empty, and must leave standard output alone.
    with (
        undisturbed(live.settings.tick) as (_, output),
        Live(console=console, auto_refresh=False, redirect_stdout=False) as screen,
    ):
        live.run(follower.watch, show, drive_contacts=False)
    if not last:
        click.echo(f"Stopped before the first reading, which takes {_REFRESH_S:g} s.", err=True)


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    link = report["link"]
    yield f"{link['kind']} at {link['rate_hz']:g} Hz, {report['t']:.1f} s; no contact is driven"
    if measured := report["measured"]:
        yield from _measured_lines(measured)
    counters = (
        f"{key.replace('_', ' ')} {value:,}" for key, value in link.items() if type(value) is int
    )
    yield f"  link    {', '.join(counters)}"
    yield f"  inputs  {', '.join(report['inputs']) or 'none on'}"
    for finding in report["findings"]:
        yield f"! {finding}"
    if not report["findings"]:
        yield "Nothing looks wrong. Check the currents against the model's own meter."


def _measured_lines(measured: Mapping[str, Any]) -> Iterator[str]:
    for phase in "abc":
        v, i = f"v{phase}", f"i{phase}"
        yield (
            f"  {v} {measured[f'{v}_kv']:10.2f} kV {measured[f'{v}_deg']:z7.1f}°"
            f"    {i} {measured[f'{i}_a']:10.1f} A {measured[f'{i}_deg']:z7.1f}°"
        )
    turns = [
        "-".join(rotation.upper()) if (rotation := measured[key]) else "unclear"
        for key in ("voltage_rotation", "current_rotation")
    ]
    yield f"  rotation {turns[0]:<20}rotation {turns[1]}"
    facts = ["{v1_kv:.1f} kV line to line", "{p_mw:z.1f} MW", "{q_mvar:z.1f} Mvar"]
    if measured["frequency_hz"] is not None:
        facts.insert(0, "{frequency_hz:.3f} Hz")
    yield "  " + ", ".join(facts).format_map(measured)
    if measured["r_ohm"] is not None:
        yield "  R {r_ohm:z.1f} ohm, X {x_ohm:z.1f} ohm".format_map(measured)
