"""The rows of the shipped suite, summed up for each method."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import SHIPPED
from relay_rt.relay.kernels import lib
from relay_rt.relay.plugins.offer import offered
from relay_rt.relay.relay import CoreRelay
from relay_rt.studies.job import Job, subject_of, with_swing
from relay_rt.studies.plan import Plan
from relay_rt.studies.results import Row
from relay_rt.studies.tables import Grid

SUITE = SHIPPED / "studies/score.toml"
LEGEND = """\
missed: faults not tripped in time. stable, unstable, load: false trips on those. 0 is best.
right, wrong: verdicts on swings, which not all methods give. verdict_s: the right ones' median."""
_COST_TRIES = 5  # the least is kept, since a busy host only adds


@dataclass(frozen=True)
class Score:
    method: str
    faults: int
    missed_faults: int
    stable_swings: int
    stable_trips: int
    unstable_swings: int
    unstable_trips: int
    loads: int
    load_trips: int
    right_verdicts: int
    wrong_verdicts: int
    verdict_s: float | None  # the median of the right ones, from the clearing
    step_us: float  # the whole relay's, 32 times a cycle
    verdicts_s: tuple[float, ...]
    wrong_rows: tuple[int, ...]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def try_plugins(plan: Plan) -> None:
    """On one case, so that a slip of the pen shows before the whole suite has run."""
    job = plan.cases[0].job
    if isinstance(job, Job) and (own := tuple(m for m in job.methods if m in offered())):
        for answer in replace(job, methods=own).run().values():
            if "error" in answer:
                raise InputError(answer["error"])


def _truth(row: Row) -> str:
    kind = row.get("label.kind")
    return str(row.get("label.truth") or row.get("rotor") if kind == "swing" else kind)


def _is_wrong(row: Row) -> bool:
    """A trip before its fault has not cleared that fault, and counts as a miss."""
    trip_s = row.get("trip_s")
    if row.get("label.kind") != "fault":
        return trip_s is not None
    return trip_s is None or not 0 <= trip_s <= row.get("label.within_s")


def _step_us(job: Job, methods: Sequence[str]) -> dict[str, float]:
    subject = subject_of(job, "none")
    samples = np.concatenate([block for block, _ in subject.blocks])
    steps = subject.duration_s * job.settings.line.frequency_hz * lib.RR_CYCLE

    def once(method: str) -> float:
        settings = with_swing(job.settings, {"method": method, "compare": ()})
        relay = CoreRelay(settings, subject.rate_hz, traces=False)
        began_s = time.perf_counter()
        relay.process(samples)
        return float((time.perf_counter() - began_s) * 1e6 / steps)

    tries = [{method: once(method) for method in methods} for _ in range(_COST_TRIES)]
    return {method: round(min(each[method] for each in tries), 3) for method in methods}


def scores(rows: Sequence[Row]) -> list[Score]:
    methods = list(dict.fromkeys(row.method for row in rows))
    job = next(row.case.job for row in rows if row.get("label.kind") == "swing")
    assert isinstance(job, Job)
    step_us = _step_us(job, methods)
    return [_score([row for row in rows if row.method == name], step_us[name]) for name in methods]


def _score(rows: Sequence[Row], step_us: float) -> Score:
    def count(kind: str) -> tuple[int, int]:
        its = [row for row in rows if _truth(row) == kind]
        return len(its), sum(map(_is_wrong, its))

    judged = [row for row in rows if row.get("label.kind") == "swing" and row.get("verdict")]
    right = [r for r in judged if r.get("verdict") == _truth(r)]
    times_s = tuple(row.get("verdict_s") for row in right)
    return Score(
        rows[0].method,
        *count("fault"),
        *count("stable"),
        *count("unstable"),
        *count("load"),
        right_verdicts=len(right),
        wrong_verdicts=len(judged) - len(right),
        verdict_s=round(median(times_s), 3) if times_s else None,
        step_us=step_us,
        verdicts_s=times_s,
        wrong_rows=tuple(row.number for row in rows if _is_wrong(row)),
    )


def score_grid(found: Sequence[Score]) -> Grid:
    first = found[0]
    heads = ["method", f"missed/{first.faults}", f"stable/{first.stable_swings}"]
    heads += [f"unstable/{first.unstable_swings}", f"load/{first.loads}"]
    heads += ["right", "wrong", "verdict_s", "step_us"]
    cells = [
        [
            *(s.method, s.missed_faults, s.stable_trips, s.unstable_trips, s.load_trips),
            *(s.right_verdicts, s.wrong_verdicts, s.verdict_s, s.step_us),
        ]
        for s in found
    ]
    return Grid(
        "Mistakes, verdicts and cost",
        heads,
        cells,
    )
