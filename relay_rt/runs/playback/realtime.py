"""A record through the tick, at its own pace, to the real contacts."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.verdict import verdict
from relay_rt.runs.live.run import LiveRun, News, Outcome, Watcher
from relay_rt.runs.playback.feed import Feed
from relay_rt.runs.playback.play import Playback
from relay_rt.runs.playback.source import RecordSource
from relay_rt.runs.recorder.live import Recorder
from relay_rt.runs.recorder.playback import new_subfolder, open_with_settings
from relay_rt.runs.settings import Settings, SettingsLike


def play_in_real_time(
    path: Path,
    settings: SettingsLike | None,
    overrides: Mapping[str, Any] | None,
    on_progress: Callable[[float], None] | None = None,
    out: Path | None = None,
    follow: Callable[[LiveRun, str, Path | None], Watcher] | None = None,
) -> tuple[Playback, Outcome]:
    """The record takes the place of any [source]. The contacts are released as it ends.

    `follow` gives one more watcher, for the run, its name and its folder.
    """
    record, chosen, doubts = open_with_settings(path, settings, overrides)
    if not isinstance(chosen, Settings):
        raise InputError(
            f"{path}: --realtime needs relay settings; give --settings FILE, "
            "or write some with relay-rt init"
        )
    feed = Feed(record, chosen)
    live = LiveRun(chosen, source=RecordSource(record, feed, chosen.inputs.source_inversion))

    def watch(news: News) -> None:
        if on_progress and live.seconds:
            on_progress(news.seconds / live.seconds)

    folder = new_subfolder(out, record.path) if out else None
    watchers = [follow(live, str(path), folder)] if follow else []
    recorder = Recorder(folder, live) if folder else None
    outcome = (recorder or live).run(watch, *watchers)
    if recorder and (problem := recorder.finish({"config": str(path), **outcome.as_dict()})):
        raise RunError(problem)
    idle = [] if chosen.contacts else ["the settings have no [[contacts]], so nothing was driven"]
    played = Playback(
        verdict=verdict(outcome.events),
        events=tuple(outcome.events),
        compared=outcome.compared,
        traces={},
        channels=feed.channels,
        warnings=(*feed.warnings, *doubts, *idle),
        samples=record.timeline.samples,
        duration_s=record.timeline.duration_s,
        measured=None,
    )
    return played, outcome
