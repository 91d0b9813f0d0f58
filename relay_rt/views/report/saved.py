"""The subject that a path stands for: a record, or a folder from `--out`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.relay.events import first_rises
from relay_rt.runs.recorder.folder import SUMMARY, SavedFolder, is_saved, load_folder
from relay_rt.runs.recorder.playback import find_saved, open_with_settings
from relay_rt.runs.settings import SettingsLike
from relay_rt.views.report.subject import Curve, Subject
from relay_rt.views.report.thinning import Thinned
from relay_rt.views.report.timing import timing_note, timing_plots

_ROTOR_STRETCHES = 4_000


def open_subject(
    path: Path, settings: SettingsLike | None = None, overrides: Mapping[str, Any] | None = None
) -> Subject:
    """A run keeps its live events, unless other settings ask what would have happened."""
    is_folder = is_saved(path)
    source = (_telling_record(load_folder(path)) if is_folder else None) or path
    record, saved = find_saved(source)
    is_as_run = settings is None and not overrides
    opened, chosen, doubts = open_with_settings(source, settings, overrides)
    subject = Subject.of_record(opened, chosen)
    if saved is None:
        return replace(subject, warnings=[*doubts, *subject.warnings])
    if saved.summary["kind"] != "run":
        had_plugins = is_as_run and subject.settings and subject.settings.swing.plugins
        return replace(subject, live_events=saved.events()) if had_plugins else subject

    start_s = saved.start_s(record)
    end_s = start_s + subject.duration_s
    warnings = [*subject.warnings, *map(str, saved.summary.get("problems") or ())]
    if not saved.summary.get("finished"):
        warnings.append("the run did not finish, so its timing was not saved")
    if (count := len(saved.records())) > 1 or start_s:
        warnings.append(
            f"the plots show {start_s:.3f} to {end_s:.3f} s, from {record.name}, one of {count} "
            "saved windows; `relay-rt report` takes any of them"
        )
    if not is_as_run:
        warnings.append("replayed with other settings: these are not the events of the run")
    events = [e for e in saved.events() if is_folder or start_s <= e.t <= end_s]
    return replace(
        subject,
        title=f"run of {saved.summary.get('config') or saved.path.absolute().name}",
        facts={"Started": str(saved.summary.get("started_utc", "unknown"))},
        status_changes=(),  # they are the relay's own signals
        warnings=warnings,
        start_s=start_s,
        live_events=events if is_as_run else None,
        rotors_rad_s=_rotors(saved, subject, start_s, end_s),
        timing=_timing(saved),
        far_end=_far_end(saved, start_s, end_s) if is_as_run else None,
    )


def _far_end(saved: SavedFolder, start_s: float, end_s: float) -> Subject | None:
    """Its window that began last before this one ended, if the two overlap."""
    far = saved.far_end()
    begun = [record for record in far.records() if far.start_s(record) < end_s] if far else []
    subject = open_subject(begun[-1]) if begun else None
    return subject if subject and subject.start_s + subject.duration_s > start_s else None


def _telling_record(saved: SavedFolder) -> Path | None:
    """Of several windows, that of the first trip, or else of the first event."""
    records = saved.records()
    if len(records) < 2:
        return None
    events = saved.events()
    event = first_rises(events).get("TRIP") or next(iter(events), None)
    begun = [record for record in records if event and saved.start_s(record) <= event.t]
    return begun[-1] if begun else records[0]


def _rotors(saved: SavedFolder, subject: Subject, start_s: float, end_s: float) -> dict[str, Curve]:
    rotors = saved.rotors()
    if rotors is None or subject.settings is None:
        return {}
    within = (start_s <= rotors.t) & (rotors.t <= end_s)
    synchronous_rad_s = 2 * math.pi * subject.settings.line.frequency_hz
    curves = {}
    for name, speed_pu in zip(rotors.machines, rotors.speed_pu[within].T, strict=True):
        kept = Thinned(len(speed_pu), _ROTOR_STRETCHES)
        kept.add(rotors.t[within], (speed_pu - 1) * synchronous_rad_s)
        t, speed_rad_s = kept.columns()
        curves[name] = t, speed_rad_s
    return curves


def _timing(saved: SavedFolder) -> Mapping[str, Any] | None:
    timing: Mapping[str, Any] | None = saved.summary.get("timing")
    try:
        if timing:
            timing_note(timing)
            list(timing_plots(timing))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{saved.path / SUMMARY}: timing: not as --out writes it; restore it from a copy"
        ) from None
    return timing
