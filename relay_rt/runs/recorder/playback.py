"""Playing what a run saved, and saving what a playback found."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError, RunError
from relay_rt.links.inputs import Inputs
from relay_rt.records import open_record
from relay_rt.records.record import Record
from relay_rt.records.settings import Channels, Reading, RecordSettings
from relay_rt.relay.events import Event
from relay_rt.runs.playback.feed import playback_settings, settings_beside
from relay_rt.runs.playback.starter import example_warnings
from relay_rt.runs.recorder.comtrade import ANALOG_NAMES
from relay_rt.runs.recorder.files import event_lines, write_settings, write_summary, write_whole
from relay_rt.runs.recorder.folder import EVENTS, RECORDS, SavedFolder, is_saved, load_folder
from relay_rt.runs.settings import Settings, SettingsLike
from relay_rt.signals import INPUT_NAMES

_LONGEST_NAME = 60  # characters: four bytes each still fit a file name


def saved_records(name: str) -> list[str]:
    """The records of a `run --out` folder. Of anything else, none: playing it will say why."""
    with suppress(InputError):
        if is_saved(Path(name)) and (saved := load_folder(Path(name))).summary["kind"] == "run":
            return [str(record) for record in saved.records()]
    return []


def find_saved(path: Path) -> tuple[Path, SavedFolder | None]:
    """The record that `path` means, and the `--out` folder that has its settings, if any."""
    if is_saved(path):
        saved = load_folder(path)
        records = saved.records()
        if not records:
            raise InputError(f"{path}: holds no waveforms; its events are in {EVENTS}")
        if len(records) > 1:
            raise InputError(f"{path}: holds {len(records)} records; name one, like {records[0]}")
        return records[0], saved
    home = path.absolute().parent
    if home.name == RECORDS and is_saved(home.parent):
        saved = load_folder(home.parent)
        if home / f"{path.stem}.cfg" in saved.records():
            return path, saved
    return path, None


def as_recorded(settings: RecordSettings, path: Path, saved: SavedFolder | None) -> RecordSettings:
    """A run's record is already in primary units, with its inputs as the relay took them."""
    if saved is None or saved.summary["kind"] != "run":
        return settings
    record = open_record(path, None, None, None)  # earlier releases kept fewer inputs
    channels = Channels.model_validate(
        {name.lower(): name for name in ANALOG_NAMES[: len(record.analog)]}
    )
    update: dict[str, Any] = {"channels": channels, "record": Reading()}
    if isinstance(settings, Settings):
        update["inputs"] = Inputs(
            channels={name: name for name in INPUT_NAMES if name in record.status}
        )
    return settings.model_copy(update=update)


def _window_warnings(record: Path, saved: SavedFolder | None) -> list[str]:
    if saved is None or not (start_s := saved.start_s(record)):
        return []
    return [f"it begins {start_s:.4f} s into its run; times count from there"]


def new_subfolder(out: Path, record: Path) -> Path:
    """Named after the record, with a number if another record had that name."""
    stem = record.stem[:_LONGEST_NAME].strip(".") or "record"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    while True:
        folder = out / next(names)
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError as error:
            raise RunError(f"{folder}: {error.strerror}; write to another disk") from None
        return folder


def save_playback(
    folder: Path,
    record: Path,
    settings: RecordSettings,
    events: Iterable[Event],
    report: Mapping[str, Any],
) -> None:
    try:
        write_settings(folder, settings)
        write_whole(folder / EVENTS, event_lines(events))
        facts = {"finished": True, "record_path": str(record.absolute()), **report}
        write_summary(folder, "playback", facts)
    except OSError as error:
        raise RunError(f"{folder}: {error.strerror}; write to another disk") from None


def open_with_settings(
    path: Path, settings: SettingsLike | None, overrides: Mapping[str, Any] | None
) -> tuple[Record, RecordSettings, list[str]]:
    """The record, the settings that go with it, and any warnings."""
    path, saved = find_saved(path)
    if settings is None:
        settings = saved.settings if saved else settings_beside(path)
    chosen = as_recorded(playback_settings(settings, overrides), path, saved)
    record = open_record(path, chosen.record.encoding, chosen.record.rate_hz, chosen.record.stream)
    return record, chosen, example_warnings(settings, overrides) + _window_warnings(path, saved)
