"""The "save a record" button: the panel's last seconds, as a folder like that of `run --out`."""

import math
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.runs.live.shots import utc_text
from relay_rt.runs.recorder.files import write_settings, write_summary
from relay_rt.runs.recorder.folder import REMOTE
from relay_rt.runs.recorder.store import Parcel, Store
from relay_rt.views.panel.scope import Scope


def record_now(scopes: Sequence[Scope], home: Path) -> Callable[[], Path]:
    """Take the samples now. The result writes them, on any thread, and gives the folder."""
    if not all(scope.blocks for scope in scopes):
        raise InputError("there are no samples to save yet")
    origin_s = time.time() - scopes[0].now_s
    parcels = [
        Parcel(
            [*scope.standing.values(), *scope.events],
            scope.seen_to,
            origin_s,
            scope.blocks[0].first,
            np.concatenate([block.samples for block in scope.blocks]),
            np.concatenate([block.inputs for block in scope.blocks]),
            np.empty(0),
        )
        for scope in scopes
    ]

    def write() -> Path:
        try:
            folder = _new_folder(home)
            for place, scope, parcel in zip(
                (folder, folder / REMOTE), scopes, parcels, strict=False
            ):
                place.mkdir(exist_ok=True)
                _write_end(place, scope, parcel)
        except OSError as error:
            raise InputError(f"{home}: {error.strerror}; start the run with --out DIR") from None
        return folder

    return write


def _new_folder(home: Path) -> Path:
    name = datetime.now(UTC).strftime("record-%Y%m%dT%H%M%SZ")
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    while True:
        try:
            (folder := home / next(names)).mkdir()
        except FileExistsError:
            continue
        return folder


def _write_end(folder: Path, scope: Scope, parcel: Parcel) -> None:
    settings, problems = scope.settings, list[str]()
    whole = settings.recorder.model_copy(
        update={"whole_s": math.ceil(parcel.settled_to / scope.rate_hz)}
    )
    store = Store(
        folder, settings.model_copy(update={"recorder": whole}), scope.rate_hz, (), problems.append
    )
    store.put(parcel)
    store.close()
    if problems:
        raise InputError(f"{problems[0]}; make room on that disk")
    write_settings(folder, settings)
    facts = {"started_utc": utc_text(parcel.origin_s), "rate_hz": scope.rate_hz}
    write_summary(folder, "run", facts | {"finished": True, "problems": []})
