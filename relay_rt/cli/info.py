"""`relay-rt info`: what a record holds, and which channels playback would take."""

import json
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from relay_rt.base.errors import InputError
from relay_rt.cli.common.options import json_option, set_option, settings_option

if TYPE_CHECKING:
    from relay_rt.records.record import Record

_MOST_CHANGES = 10_000  # a chattering contact must not fill the memory
_MOST_CHANGES_SHOWN = 8


@click.command()
@click.argument("name", metavar="RECORD")
@settings_option
@set_option
@json_option
def info(name: str, settings: str | None, assignments: tuple[str, ...], as_json: bool) -> None:
    """Show what a record holds, and which channels playback would take."""
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.records import open_record
    from relay_rt.records.settings import Reading
    from relay_rt.runs.playback.feed import Feed, playback_settings, settings_beside

    path, overrides = Path(name), parse_overrides(assignments)
    source = settings or settings_beside(path)
    try:
        try:
            reading = playback_settings(source, overrides).record
        except InputError:
            if settings or overrides:
                raise
            reading = Reading()  # settings that nobody asked for only stop playback, as told below
        record = open_record(path, reading.encoding, reading.rate_hz, reading.stream)
        facts = {"record": name, **_facts(record)}
    except InputError as error:
        if as_json:
            click.echo(json.dumps({"record": name, "error": str(error)}))
        raise
    columns: dict[int, str] = {}
    try:
        feed = Feed(record, playback_settings(source, overrides))
        facts |= {"channels": feed.channels, "warnings": feed.warnings, "unplayable": None}
        columns = dict(zip(feed.columns, feed.channels, strict=True))
        if feed.currents:  # their columns are those of another record
            columns = dict(zip(feed.columns[:3], feed.channels, strict=False))
    except InputError as error:
        facts |= {"channels": {}, "warnings": record.warnings, "unplayable": str(error)}
    if as_json:
        click.echo(json.dumps(facts))
    else:
        _show(record, facts, columns)


def _facts(record: "Record") -> dict[str, Any]:
    timeline = record.timeline
    rates_hz = 1 / timeline.steps_s[~timeline.is_gap]
    return {
        "format": record.format,
        "station": record.station,
        "device": record.device,
        "encoding": record.encoding,
        "start": record.start.isoformat() if record.start else None,
        "trigger_s": record.trigger_s,
        "frequency_hz": record.frequency_hz,
        "samples": timeline.samples,
        "declared_samples": record.declared_samples,
        "duration_s": round(timeline.duration_s, 9),
        "rates_hz": sorted({float(f"{rate_hz:.6g}") for rate_hz in rates_hz}),
        "analog": [channel.name for channel in record.analog],
        "units": [channel.unit for channel in record.analog],
        "status": record.status,
        "status_changes": [
            {"t": round(time_s, 9), "status": name, "on": on}
            for time_s, name, on in islice(record.status_changes(), _MOST_CHANGES)
        ],
    }


def _show(record: "Record", facts: dict[str, Any], keys: dict[int, str]) -> None:
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False, emoji=False)
    console.print(click.format_filename(facts["record"]), style="bold", soft_wrap=True)
    rates = [f"{rate_hz:g}" for rate_hz in facts["rates_hz"]]
    rate = f"{rates[0]} to {rates[-1]}" if len(rates) > 2 else " and ".join(rates)
    summary = Table(box=None, show_header=False)
    for label, value in {
        "format": ", names read as ".join(filter(None, (record.format, record.encoding))),
        "from": ", ".join(filter(None, (record.station, record.device))),
        "start": record.start and str(record.start),
        "trigger": record.trigger_s is not None and f"{record.trigger_s:.4f} s",
        "system": record.frequency_hz and f"{record.frequency_hz:g} Hz",
        "samples": f"{facts['samples']} over {facts['duration_s']:.3f} s",
        "rate": rate and f"{rate} Hz",
    }.items():
        if value:
            summary.add_row(label, str(value))
    console.print(summary, "")

    analog = Table("", "analog channel", "phase", "unit", "to primary", "played as", box=None)
    for k, channel in enumerate(record.analog):
        ratio = "" if channel.ratio == 1 else f"× {channel.ratio:g}"
        name = channel.name + channel.whose
        analog.add_row(str(k + 1), name, channel.phase, channel.unit, ratio, keys.get(k))
    console.print(analog, "")

    changes: dict[str, list[str]] = {}
    for change in facts["status_changes"]:
        edge = f"{'on' if change['on'] else 'off'} {change['t']:.4f}"
        changes.setdefault(change["status"], []).append(edge)
    console.print(f"{len(record.status)} status channels; {len(changes)} change (at seconds)")
    status = Table(box=None, show_header=False)
    for name, edges in changes.items():
        more = ", …" if len(edges) > _MOST_CHANGES_SHOWN else ""
        status.add_row(name, ", ".join(edges[:_MOST_CHANGES_SHOWN]) + more)
    console.print(status)
    for warning in facts["warnings"]:
        console.print(f"Warning: {warning}", style="yellow", soft_wrap=True)
    if facts["unplayable"]:
        reason = click.format_filename(facts["unplayable"].replace(f"{record.path}: ", ""))
        console.print(f"It cannot be played yet:\n{reason}", soft_wrap=True)
