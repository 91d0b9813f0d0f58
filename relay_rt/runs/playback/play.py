"""A record through the relay, as fast as it goes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.records.formats.arrays import Arrays, array_record
from relay_rt.records.record import Record
from relay_rt.records.settings import RecordSettings
from relay_rt.relay.events import Event, compared_as_dict
from relay_rt.relay.relay import Relay, Result
from relay_rt.relay.verdict import ZONES_OFF, verdict
from relay_rt.runs.playback.feed import Feed, playback_settings
from relay_rt.runs.recorder.files import claim_folder
from relay_rt.runs.recorder.playback import (
    new_subfolder,
    open_with_settings,
    save_playback,
)
from relay_rt.runs.settings import Settings, SettingsLike

_MEASURED = ("v1_kv", "v2_kv", "i1_a", "i2_a", "frequency_hz", "p_mw", "q_mvar")
_SUMMARY_STRIDE = 32  # a point a cycle keeps an hour's summary to a few megabytes


@dataclass(frozen=True)
class Playback:
    """What the relay made of a record."""

    verdict: str
    events: tuple[Event, ...]
    compared: dict[str, list[Event]] = field(repr=False)  # as in `Result`
    traces: Mapping[str, NDArray[Any]] = field(repr=False)
    channels: dict[str, str]
    warnings: tuple[str, ...]
    samples: int
    duration_s: float
    # With no relay settings: the least, median and greatest of each quantity. Otherwise None.
    measured: dict[str, dict[str, float]] | None


def play(
    record: str | Path | Arrays,
    settings: SettingsLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
) -> Playback:
    """Play a record through the relay.

    `record` is a path, or arrays as a .npy or .npz would hold them.
    `settings` is a TOML path, a shipped name or a dict, and `overrides` maps dotted keys to
    values. Without `settings`, NAME.toml beside the record is used; with neither, the relay only
    measures. Bad input raises `InputError`; doubts are in the result's `warnings`.
    `out` is a new or empty folder to save the result in.
    """
    if isinstance(record, np.ndarray | Mapping):
        if out is not None:
            raise InputError("out: a saved playback points to its record; save the array first")
        chosen = playback_settings(settings, overrides)
        return _play(array_record(Path("array"), record, chosen.record.rate_hz), chosen, True)
    if out is not None:
        claim_folder(out := Path(out).expanduser())
    return play_record(Path(record).expanduser(), settings, overrides, traces=True, out=out)


def play_record(
    path: Path,
    settings: SettingsLike | None,
    overrides: Mapping[str, Any] | None,
    *,
    traces: bool,
    on_progress: Callable[[float], None] | None = None,
    out: Path | None = None,
) -> Playback:
    """Without `traces`, memory does not grow with the record. Progress runs from 0 to 1."""
    record, chosen, doubts = open_with_settings(path, settings, overrides)
    return _play(record, chosen, traces, doubts, on_progress, out)


def _play(
    record: Record,
    chosen: RecordSettings,
    traces: bool,
    doubts: Sequence[str] = (),
    on_progress: Callable[[float], None] | None = None,
    out: Path | None = None,
) -> Playback:
    path, feed = record.path, Feed(record, chosen)
    if isinstance(chosen, Settings):
        relay = Relay(chosen, feed.rate_hz, traces=traces)
    else:
        relay = Relay._measuring(feed.frequency_hz, feed.voltage_kv, feed.rate_hz, feed.rotation)
    is_measuring = not isinstance(chosen, Settings)

    events: list[Event] = []
    compared: dict[str, list[Event]] = {}
    results, points = [], []
    played = 0
    for block in feed.blocks():
        result = relay.process(block, feed.inputs.words(played, len(block)))
        events += result.events
        for method, its_events in result.compared.items():
            compared.setdefault(method, []).extend(its_events)
        if traces:
            results.append(result)
        if is_measuring:
            points.append(np.array([result.traces[key][::_SUMMARY_STRIDE] for key in _MEASURED]))
        played += len(block)
        if on_progress:
            on_progress(played / (record.timeline.duration_s * feed.rate_hz + 1))
    playback = Playback(
        verdict=ZONES_OFF if is_measuring else verdict(events),
        events=tuple(events),
        compared=compared,
        traces=Result.join(results).traces if results else {},
        channels=feed.channels,
        warnings=(*feed.warnings, *doubts),
        samples=record.timeline.samples,
        duration_s=record.timeline.duration_s,
        measured=_summary(points) if is_measuring else None,
    )
    if out:
        folder = new_subfolder(out, path)
        save_playback(folder, path, chosen, events, playback_as_dict(str(path), playback))
        _leave_report(folder)
    return playback


def _leave_report(folder: Path) -> None:
    from relay_rt.views.report import REPORT, open_subject, write_report

    write_report(open_subject(folder), folder / REPORT)


def playback_as_dict(name: str, played: Playback) -> dict[str, Any]:
    """As `--json` prints it."""
    return {
        "record": name,
        "verdict": played.verdict,
        "events": [event.as_dict() for event in played.events],
        "compared": compared_as_dict(played.compared),
        "samples": played.samples,
        "duration_s": round(played.duration_s, 9),
        "channels": played.channels,
        "measured": played.measured,
        "warnings": played.warnings,
    }


def _summary(points: list[NDArray[Any]]) -> dict[str, dict[str, float]]:
    summary = {}
    for k, key in enumerate(_MEASURED):
        values = np.concatenate([[], *(block[k] for block in points)])
        if len(values := values[np.isfinite(values)]):
            figures = {"min": values.min(), "median": np.median(values), "max": values.max()}
            summary[key] = {name: float(f"{value:.6g}") for name, value in figures.items()}
    return summary
