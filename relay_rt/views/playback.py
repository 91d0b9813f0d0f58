"""`relay_rt.play`: a playback, and the report that it leaves if it is saved."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.records.formats.arrays import Arrays, array_record
from relay_rt.relay.plugins.offer import Paths, load_plugins, offering
from relay_rt.runs.playback.feed import playback_settings
from relay_rt.runs.playback.play import Playback, play_opened, playback_as_dict
from relay_rt.runs.recorder.files import claim_folder
from relay_rt.runs.recorder.playback import new_subfolder, open_with_settings, save_playback
from relay_rt.runs.settings import SettingsLike


def play(
    record: str | Path | Arrays,
    settings: SettingsLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    plugins: Paths = (),
) -> Playback:
    """Play a record through the relay.

    `record` is a path, or arrays as a .npy or .npz would hold them.
    `settings` is a TOML path, a shipped name or a dict, and `overrides` maps dotted keys to
    values. Without `settings`, NAME.toml beside the record is used; with neither, the relay only
    measures. Bad input raises `InputError`; doubts are in the result's `warnings`.
    `out` is a new or empty folder to save the result in. `plugins` are the files of swing methods.
    """
    with offering(load_plugins(plugins)):
        return _play(record, settings, overrides, out)


def _play(
    record: str | Path | Arrays,
    settings: SettingsLike | None,
    overrides: Mapping[str, Any] | None,
    out: str | Path | None,
) -> Playback:
    if isinstance(record, np.ndarray | Mapping):
        if out is not None:
            raise InputError("out: a saved playback points to its record; save the array first")
        chosen = playback_settings(settings, overrides)
        return play_opened(array_record(Path("array"), record, chosen.record.rate_hz), chosen, True)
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
    played = play_opened(record, chosen, traces, doubts, on_progress)
    if out:
        from relay_rt.views.report import REPORT, open_subject, write_report

        folder = new_subfolder(out, path)
        save_playback(folder, path, chosen, played.events, playback_as_dict(str(path), played))
        write_report(open_subject(folder), folder / REPORT)
    return played
