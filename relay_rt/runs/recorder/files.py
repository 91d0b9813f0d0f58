"""Writing so that nothing is overwritten, and a failure leaves what came before it whole."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import tomli_w

from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import read_toml
from relay_rt.records.settings import RecordSettings
from relay_rt.relay.events import Event
from relay_rt.runs.recorder.folder import FORMAT, SETTINGS, SUMMARY, SYSTEMS

_IN_FILES = ("events", "remote_events")


def claim_folder(path: Path) -> None:
    """Make `path`, or take it if it is empty."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        is_used = any(path.iterdir())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name another folder to write to") from None
    if is_used:
        raise InputError(f"{path}: not empty, and nothing is overwritten; name a new folder")


class GrowingFile:
    """A new file that takes each addition whole or not at all."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self._size = 0

    def append(self, data: bytes, *, in_rows: bool = False) -> None:
        """`in_rows` sizes the file first, so that even a kill leaves no part of a row."""
        try:
            if in_rows:
                os.ftruncate(self._descriptor, self._size + len(data))
            self.write_at(self._size, data)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self._size)
            raise
        self._size += len(data)

    def write_at(self, offset: int, data: bytes) -> None:
        done = 0
        while done < len(data):
            done += os.pwrite(self._descriptor, data[done:], offset + done)

    def close(self) -> None:
        try:
            os.fsync(self._descriptor)
        finally:
            os.close(self._descriptor)


def write_whole(path: Path, data: bytes) -> None:
    """Afterwards `path` holds all of `data`, or else what it held before."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def event_lines(events: Iterable[Event]) -> bytes:
    return "".join(f"{json.dumps(event.as_dict())}\n" for event in events).encode()


def write_summary(folder: Path, kind: str, facts: Mapping[str, Any]) -> None:
    try:
        release = version("relay-rt")
    except PackageNotFoundError:
        release = None
    summary = {"format": FORMAT, "kind": kind, "relay_rt": release}
    summary |= {key: value for key, value in facts.items() if key not in _IN_FILES}
    write_whole(folder / SUMMARY, f"{json.dumps(summary, indent=1)}\n".encode())


def write_settings(folder: Path, settings: RecordSettings) -> None:
    """With every default written out and each simulated system copied, so it stands alone."""
    data = settings.model_dump(mode="json", by_alias=True, exclude_none=True)
    for key, name in SYSTEMS.items():
        table = data.get(key, {})
        if "system" in table and Path(table["system"]).is_file():
            write_whole(folder / name, tomli_w.dumps(read_toml(Path(table["system"]))).encode())
            table["system"] = name
    for table in (data.get("source", {}), *data.get("contacts", ())):
        if table.get("kind") == "bridge":  # its port would be looked for beside the new file
            table["port"] = str(Path(table["port"]).absolute())
    write_whole(folder / SETTINGS, tomli_w.dumps(data).encode())
