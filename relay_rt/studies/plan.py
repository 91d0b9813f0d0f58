"""From a study file to its cases, checked before any of them runs."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.files import read_bytes
from relay_rt.base.toml_file import locate
from relay_rt.links.builtin.source import SimulatorTable
from relay_rt.records import records_in
from relay_rt.relay.plugins.offer import method_names
from relay_rt.runs.playback.feed import settings_beside
from relay_rt.runs.recorder.playback import as_recorded, find_saved, saved_records
from relay_rt.runs.settings import Settings, load_settings
from relay_rt.studies.expectations import check_name, for_method, measures_named
from relay_rt.studies.file import MOST_CASES, Entry, Shared, StudyFile, dotted, load_study
from relay_rt.studies.job import Job
from relay_rt.studies.measures import MEASURES
from relay_rt.studies.sweeps import points

_LABEL = "label."  # a key that makes a column and sets nothing
_LONGEST_CASE_S = 600  # a case keeps its samples: 0.6 MB a second
_SYSTEM_LIMIT_BYTES = 4 * 2**20  # as for any TOML file


@dataclass(frozen=True, eq=False)
class Case:
    columns: dict[str, Any]  # its name, record, labels and swept values
    methods: tuple[str, ...]
    job: Job | str  # text says why it cannot run
    expected: Mapping[str, Mapping[str, Any]]  # by method, then by measure
    published: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Plan:
    title: str
    file: StudyFile
    columns: tuple[str, ...]
    measures: tuple[str, ...]
    cases: list[Case]


def plan_study(name: str, overrides: Mapping[str, Any]) -> Plan:
    path = locate(name, "studies")
    own = {k: v for k, v in overrides.items() if k.partition(".")[0] in StudyFile.model_fields}
    overrides = {key: value for key, value in overrides.items() if key not in own}
    file = load_study(path, own)
    try:
        measures = _measures(file)
        cases: list[Case] = []
        for entry in file.cases or [Entry(name="")]:
            try:
                room = MOST_CASES - len(cases)
                cases += _cases(file, entry, path.parent, overrides, measures, room)
            except InputError as error:
                raise InputError(f"{entry.name}: {error}" if entry.name else error) from None
        if "swing.method" not in overrides:
            _check_all_judged(file, cases)
        columns = tuple(dict.fromkeys(key for case in cases for key in case.columns))
        known = (*columns, "method", *measures)
        for table in file.statistics:
            for key in table.by:
                check_name("statistics.by", key, known)
        for plot in file.plots:
            for key in (plot.x, *plot.by, *dotted(plot.where)):
                check_name("plots", key, known)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Plan(file.title or path.stem, file, columns, measures, cases)


def _check_all_judged(file: StudyFile, cases: list[Case]) -> None:
    """An expectation of a method that never runs would pass unseen."""
    running = {"", *(method for case in cases for method in case.methods)}
    for table in (file, *file.cases):
        for key in dotted(table.expect):
            if (method := key.rpartition(".")[0]) not in running:
                raise InputError(f"expect.{key}: {method} runs in no case; add it to methods")


def _measures(file: StudyFile) -> tuple[str, ...]:
    """Those listed, and then any other that the file speaks of."""
    names = [*file.measures, *(table.measure for table in file.statistics)]
    names += [plot.y for plot in file.plots] + [p.x for p in file.plots if p.x in MEASURES]
    for name in names:
        check_name("measures", name, MEASURES)
    for table in (file, *file.cases):
        names += measures_named("expect", table.expect)
        names += measures_named("published", table.published)
    return tuple(dict.fromkeys(names))


def _cases(
    file: StudyFile,
    entry: Entry,
    folder: Path,
    overrides: Mapping[str, Any],
    measures: tuple[str, ...],
    room: int,
) -> list[Case]:
    own: Shared = file.model_copy(update={k: getattr(entry, k) for k in entry.model_fields_set})
    if own.base is None and own.records is None:
        raise InputError("base: missing; name a scenario with base, or a folder with records")
    fixed = dotted(file.set) | dotted(entry.set)
    sweep = {k: v for k, v in dotted(file.sweep, True).items() if k not in dotted(entry.set)}
    sweep |= dotted(entry.sweep, True)
    sweep = {key: values for key, values in sweep.items() if key not in overrides}
    methods = (str(overrides["swing.method"]),) if "swing.method" in overrides else own.methods
    for method in methods:
        check_name("methods", method, method_names())
    base = None if own.base is None else locate(own.base, beside=folder)
    records = [None] if own.records is None else _records(folder / own.records)
    swept = points(sweep, (*file.zip, *entry.zip), room // len(records))
    if methods and "swing.method" in swept[0] and "swing.method" not in overrides:
        raise InputError("swing.method: swept, and also given by methods; keep one")
    expected = {m: for_method((file.expect, entry.expect), m) for m in (*method_names(), "")}
    published = {m: for_method((file.published, entry.published), m) for m in (*method_names(), "")}
    read_system = cache(_read_system)

    cases = []
    for record in records:
        for point in swept:
            values = fixed | point | dict(overrides)
            columns: dict[str, Any] = {"case": entry.name} if file.cases else {}
            columns |= {"record": record.name} if record else {}
            columns |= {k: v for k, v in values.items() if k in point or k.startswith(_LABEL)}
            changes = {k: v for k, v in values.items() if not k.startswith(_LABEL)}
            columns = {key: _cell(value) for key, value in columns.items()}
            try:
                path, settings = _settings(base, record, changes)
                system = b"" if record else read_system(_simulator(settings).system)
                chosen = tuple(dict.fromkeys(methods or [settings.swing.method]))
                is_closed = own.loop == "closed" and record is None
                job = Job(settings, system, path, chosen, is_closed, own.time_from, measures)
                cases.append(Case(columns, chosen, job, expected, published))
            except InputError as error:
                cases.append(Case(columns, methods or ("",), str(error), expected, published))
    if all(isinstance(case.job, str) for case in cases):  # the file's mistake, not a case's
        raise InputError(cases[0].job)
    return cases


def _cell(value: object) -> object:
    """What JSON cannot hold, or a column cannot be grouped by, becomes text."""
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)


def _records(path: Path) -> list[Path]:
    names = [Path(name) for name in saved_records(str(path)) or records_in(str(path))]
    if not names[0].is_file():
        raise InputError(f"records: no record at {path}; check the path")
    return [name.absolute() for name in names]


def _settings(
    base: Path | None, record: Path | None, changes: Mapping[str, Any]
) -> tuple[Path | None, Settings]:
    saved = None
    if record:
        record, saved = find_saved(record)
        base = base or (saved.settings if saved else settings_beside(record))
    if base is None:
        raise InputError(f"{record}: no settings; give base, or put NAME.toml beside the record")
    # Copied, since a key such as faults.1.kind writes into a list that other cases share.
    settings = load_settings(base, deepcopy(changes))
    chosen = as_recorded(settings, record, saved) if record else settings
    assert isinstance(chosen, Settings)
    return record, chosen


def _simulator(settings: Settings) -> SimulatorTable:
    if not isinstance(settings.source, SimulatorTable):
        raise InputError('base: give one whose source.kind is "simulator", or give records')
    if settings.source.seconds > _LONGEST_CASE_S:
        raise InputError(
            f"source.seconds: a case keeps its samples; give {_LONGEST_CASE_S} or less"
        )
    return settings.source


def _read_system(path: str) -> bytes:
    return read_bytes(Path(path), _SYSTEM_LIMIT_BYTES)
