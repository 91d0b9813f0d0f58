"""A record through the relay, as fast as it goes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.records.record import Record
from relay_rt.records.settings import RecordSettings
from relay_rt.relay.events import Event, compared_as_dict
from relay_rt.relay.relay import CoreRelay, Result
from relay_rt.relay.verdict import ZONES_OFF, verdict
from relay_rt.runs.playback.feed import Feed
from relay_rt.runs.settings import Settings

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


def play_opened(
    record: Record,
    chosen: RecordSettings,
    traces: bool,
    doubts: Sequence[str] = (),
    on_progress: Callable[[float], None] | None = None,
) -> Playback:
    feed = Feed(record, chosen)
    if isinstance(chosen, Settings):
        relay = CoreRelay(chosen, feed.rate_hz, traces=traces)
    else:
        relay = CoreRelay._meter(feed.frequency_hz, feed.voltage_kv, feed.rate_hz, feed.rotation)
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
    return Playback(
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
