"""Running one case, in whichever process it is sent to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from relay_rt.base.errors import InputError, RunError
from relay_rt.links.builtin.source import SimulatorTable
from relay_rt.records import open_record
from relay_rt.relay.relay import CoreRelay, Result
from relay_rt.runs.recorder.folder import Rotors
from relay_rt.runs.settings import Settings
from relay_rt.simulator.system import load_system
from relay_rt.studies.file import Origin
from relay_rt.studies.measures import take
from relay_rt.studies.seen import Seen
from relay_rt.studies.work import Answer, content_key
from relay_rt.tick.bus import Bus
from relay_rt.tick.ring import Reader
from relay_rt.tick.source import FarNews, sample_type
from relay_rt.tick.tick import Tick
from relay_rt.views.report.subject import Array, Subject

_BLOCK_TICKS = 10_000  # far less than the rings hold


@dataclass(frozen=True, eq=False)
class Job:
    """All that decides a case's results. The system travels in it, so a worker needs no file."""

    settings: Settings
    system: bytes
    record: Path | None
    methods: tuple[str, ...]
    is_closed: bool
    time_from: Origin
    measures: tuple[str, ...]

    def failed(self, error: str) -> Answer:
        return {method: {"error": error} for method in self.methods}

    def run(self) -> Answer:
        return run_job(self)

    def key(self) -> str:
        files = []
        if self.record:
            data = _data_files(self.record.parent).get(self.record.stem.casefold())
            files = [self.record, data or self.record]
        settings = self.settings.model_dump_json(exclude={"source": {"system"}})
        how = (self.methods, self.is_closed, self.time_from, sorted(self.measures))
        return content_key((settings, self.system, how), files)

    def shape(self) -> dict[str, set[str]]:
        return {method: set(self.measures) for method in self.methods}


@lru_cache(maxsize=16)
def _data_files(folder: Path) -> dict[str, Path]:
    return {p.stem.casefold(): p for p in folder.iterdir() if p.suffix.lower() == ".dat"}


@dataclass(frozen=True, eq=False)
class _Run:
    subject: Subject
    rotors: Rotors | None = None
    has_infinite_bus: bool = False


def run_job(job: Job) -> Answer:
    """It never raises: a case that fails must not stop the others."""
    answer: Answer = {}
    untripped: _Run | None = None
    for method in job.methods:
        try:
            settings = with_swing(job.settings, {"method": method, "compare": ()})
            # Until it trips a relay changes nothing, so methods that never do share one run.
            run = untripped or _run(job, settings)
            events = _replay(job, run, settings, False, {}).events
            acts = job.is_closed and any(event.signal == "TRIP" for event in events)
            if acts and untripped:
                run = _run(job, settings)
                events = _replay(job, run, settings, False, {}).events
            elif not acts and settings.remote is None:
                untripped = run
            seen = Seen(
                settings,
                events,
                run.subject.far_end.live_events or () if run.subject.far_end else (),
                job.time_from,
                run.rotors,
                run.has_infinite_bus,
                job.record is None,
                partial(_replay, job, run, settings, True),
            )
            answer[method] = {"values": {name: take(name, seen) for name in job.measures}}
        except (InputError, RunError) as error:
            answer[method] = {"error": str(error)}
        except Exception as error:
            answer[method] = {"error": f"{type(error).__name__}: {error}"}
    return answer


def subject_of(job: Job, method: str) -> Subject:
    """The case run again, for its report."""
    return _run(job, with_swing(job.settings, {"method": method})).subject


def with_swing(settings: Settings, keys: Mapping[str, object]) -> Settings:
    return settings.model_copy(update={"swing": settings.swing.model_copy(update=keys)})


def _replay(
    job: Job, run: _Run, settings: Settings, traces: bool, swing: Mapping[str, object]
) -> Result:
    # A record's blocks can be read only once, and are not kept: it may be hours long.
    subject = _played(job.record, settings) if job.record else run.subject
    relay = CoreRelay(with_swing(settings, swing), subject.rate_hz, traces=traces)
    return Result.join(relay.process(*block) for block in subject.blocks)


def _played(path: Path, settings: Settings) -> Subject:
    record = open_record(
        path, settings.record.encoding, settings.record.rate_hz, settings.record.stream
    )
    return Subject.of_record(record, settings)


def _far_subject(far: Settings, rate_hz: float, seconds: float, news: list[FarNews]) -> Subject:
    events = [event for each in news for event in each.events]
    blocks = [(each.samples, each.inputs) for each in news]
    return Subject("", far, rate_hz, seconds, blocks, live_events=events)


def _run(job: Job, settings: Settings) -> _Run:
    if job.record:
        return _Run(_played(job.record, settings))
    table, line = settings.source, settings.line
    assert isinstance(table, SimulatorTable)
    far = settings.far_relay() if job.is_closed else None
    with TemporaryDirectory(prefix="relay-rt-") as folder:
        (system := Path(folder, "system.toml")).write_bytes(job.system)
        try:
            source = table.model_copy(update={"system": str(system)}).build(line, True, far)
        except InputError as error:
            raise InputError(str(error).replace(str(system), table.system)) from None
        has_infinite_bus = bool(load_system(system, table.changes).sources)
    if job.is_closed:
        relay = CoreRelay(settings, source.rate_hz, traces=False)
    else:
        relay = CoreRelay._meter(line.frequency_hz, line.voltage_kv, source.rate_hz, traces=False)

    machines = tuple(source.watch_rotors())
    blocks: list[tuple[Array, Array]] = []
    far_news: list[FarNews] = []
    rotor_rows, bus = [], Bus(driver_priority=0)
    try:
        tick = Tick(relay, source.handle, bus, table.seconds, settings.inputs.source_inversion)
        reader = Reader(tick.samples)
        while not (tick.finished and blocks):
            tick.advance(_BLOCK_TICKS)
            relay._check()
            rows = np.frombuffer(reader.read().data(), sample_type(settings.channel_count))
            blocks.append((rows["values"], rows["inputs"]))
            far_news += filter(None, [source.read_far_end()])
            rotor_rows.append(source.read_rotors())
    finally:
        bus.close()

    noted = np.concatenate(rotor_rows)
    rotors = Rotors(
        machines, noted[:, 0] / source.rate_hz, np.degrees(noted[:, 1::2]), noted[:, 2::2]
    )
    slips_rad_s = (rotors.speed_pu.T - 1) * 2 * math.pi * line.frequency_hz
    subject = Subject(
        "",
        settings,
        source.rate_hz,
        table.seconds,
        blocks,
        rotors_rad_s={name: (rotors.t, v) for name, v in zip(machines, slips_rad_s, strict=True)},
        far_end=_far_subject(far, source.rate_hz, table.seconds, far_news) if far else None,
    )
    return _Run(subject, rotors if machines else None, has_infinite_bus)
