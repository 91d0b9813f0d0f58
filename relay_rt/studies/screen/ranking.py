"""The answers as rows, each of one relay in one fault, with the worst first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from relay_rt.studies.screen.faults import described
from relay_rt.studies.screen.job import PART, SLIP_DEG, FaultJob
from relay_rt.studies.screen.plan import Screen
from relay_rt.studies.screen.relays import METHODS
from relay_rt.studies.work import Answer

FINDINGS = (  # in the order of their rank
    STABLE_TRIP := "trips on a stable swing",
    LOAD := "load in zone 3",
    ENTERS := "enters zone 3",
    OUTSIDE := "stays outside",
    OVERREACH := "zone 1 overreaches",
    UNSTABLE_TRIP := "trips on an unstable swing",
    FAULT_TRIP := "trips for the fault",
    UNJUDGED := "no stable swing to judge",
)
_QUIET = {"trips": dict.fromkeys(METHODS), "sees_load": False, "entry_s": None, "inside_s": None}


@dataclass(frozen=True, eq=False)
class Swing:
    """What came of one fault."""

    job: FaultJob
    values: dict[str, Any]
    error: str | None

    @cached_property
    def fault(self) -> str:
        return described(self.job.fault)

    @property
    def rotors(self) -> str:
        if self.error is not None:
            return "failed"
        return "unstable" if self.values["spread_deg"] > SLIP_DEG else "stable"


@dataclass(frozen=True, eq=False)
class Row:
    swing: Swing
    cells: dict[str, Any]  # as the CSV and --json have them

    @property
    def end(self) -> tuple[str, str]:
        return self.cells["line"], self.cells["bus"]


@dataclass(frozen=True, eq=False)
class Ranking:
    screen: Screen
    swings: list[Swing]
    rows: list[Row]

    @cached_property
    def worst(self) -> list[Row]:
        """Each relay's first row."""
        first: dict[tuple[str, str], Row] = {}
        for row in self.rows:
            first.setdefault(row.end, row)
        return list(first.values())

    def count(self, finding: str, method: str | None = None, reason: str = "swing") -> int:
        """The relays with such a row; or with one in which that method trips for that reason."""
        rows = (row for row in self.rows if row.cells["finding"] == finding)
        return len({row.end for row in rows if not method or row.cells[f"{method}_trip"] == reason})

    def summary(self) -> Iterator[str]:
        """The headline first."""
        rotors = [swing.rotors for swing in self.swings]
        none, tzb, auto = (self.count(STABLE_TRIP, method) for method in METHODS)
        relays = len(self.screen.relays.settings)
        if "stable" in rotors:
            yield (
                f"{none} of {relays} relays would trip on a stable swing with no blocking; "
                f"{tzb} with tzb, and {auto} with auto."
            )
        else:
            yield f"No fault left a stable swing, so none of the {relays} relays is judged on one."
        states = [f"{rotors.count(word):,} {word}" for word in ("stable", "unstable")]
        states += [f"{rotors.count('failed'):,} failed to run"] * ("failed" in rotors)
        yield f"Faults: {len(rotors):,}, of which {', '.join(states)}."
        if not any(job.fault.opens_line for job in self.screen.jobs):
            yield "No fault opened a line, so the worst swings are untried: add --open-lines."
        if loaded := self.count(LOAD):
            none, tzb, auto = (self.count(LOAD, method, "load") for method in METHODS)
            yield (
                f"Relays with their load inside zone 3 before any fault: {loaded}. "
                f"It trips {none} with no blocking, {tzb} with tzb and {auto} with auto."
            )
        for finding, text in (
            (ENTERS, "whose zone 3 a stable swing enters with no trip"),
            (OVERREACH, "whose zone 1 trips during a fault that is not on their line"),
            (UNSTABLE_TRIP, "that trip on an unstable swing"),
            (FAULT_TRIP, "that trip for a fault itself, on their line or as its backup"),
        ):
            if count := self.count(finding):
                yield f"Relays {text}: {count}."
        if left_out := self.screen.relays.left_out:
            yield f"Line ends where no relay can be set: {len(left_out)}."


def rank(screen: Screen, answers: Sequence[Answer]) -> Ranking:
    swings = [
        Swing(job, answer[PART].get("values", {}), answer[PART].get("error"))
        for job, answer in zip(screen.jobs, answers, strict=True)
    ]
    ran = [swing for swing in swings if swing.error is None]
    ends = enumerate(screen.relays.settings)
    rows = [row for place, end in ends for row in _relay_rows(screen, place, end, ran)]
    rows.sort(key=_order)
    numbered = [Row(row.swing, {"row": n} | row.cells) for n, row in enumerate(rows, start=1)]
    return Ranking(screen, swings, numbered)


def _finding(outcome: dict[str, Any], is_stable: bool) -> str:
    reasons = [trip[0] for trip in outcome["trips"].values() if trip]
    if "swing" in reasons:
        return STABLE_TRIP if is_stable else UNSTABLE_TRIP
    if outcome["sees_load"] or "load" in reasons:
        return LOAD
    if reasons:
        return OVERREACH if "overreach" in reasons else FAULT_TRIP
    if not is_stable:
        return UNJUDGED
    return OUTSIDE if outcome["inside_s"] is None else ENTERS


def _relay_rows(screen: Screen, place: int, end: tuple[str, str], swings: list[Swing]) -> list[Row]:
    """Every trip and entry. What is alike in all faults gets its worst row only."""
    zone3 = screen.relays.settings[end].zone3
    by_finding: dict[str, list[Row]] = {}
    for swing in swings:
        outcome = swing.values["outcomes"].get(str(place), _QUIET)
        finding = _finding(outcome, swing.rotors == "stable")
        cells = {
            "line": end[0],
            "bus": end[1],
            "finding": finding,
            "fault": swing.fault,
            "rotors": swing.rotors,
            "spread_deg": swing.values["spread_deg"],
            "z3_reach_ohm": zone3.reach_ohm,
            "z3_delay_s": zone3.delay_s,
            "load_reaches": screen.load_reaches[place],
            "nearest_reaches": swing.values["nearest"][place],
            "z3_entry_s": outcome["entry_s"],
            "z3_inside_s": outcome["inside_s"],
        }
        for method in METHODS:
            keys = (f"{method}_trip", f"{method}_cause", f"{method}_s")
            cells |= zip(keys, outcome["trips"][method] or (None,) * 3, strict=True)
        by_finding.setdefault(finding, []).append(Row(swing, cells))
    for finding in by_finding.keys() & {LOAD, OUTSIDE, UNJUDGED}:
        worst, *rest = sorted(by_finding[finding], key=_order)
        unblocked = [row for row in rest if row.cells["tzb_trip"] or row.cells["auto_trip"]]
        by_finding[finding] = [worst, *unblocked]
    if by_finding.keys() & {STABLE_TRIP, LOAD, ENTERS}:
        by_finding.pop(OUTSIDE, None)
    if len(by_finding) > 1:
        by_finding.pop(UNJUDGED, None)
    return [row for rows in by_finding.values() for row in rows]


def _order(row: Row) -> tuple[float, ...]:
    """Within a finding: the more methods trip, the longer inside and the nearer, the worse."""
    cells = row.cells
    nearest = cells["nearest_reaches"]
    return (
        FINDINGS.index(cells["finding"]),
        cells["rotors"] != "stable",
        -sum(cells[f"{method}_trip"] not in (None, "fault") for method in METHODS),
        -(cells["z3_inside_s"] or 0.0),
        math.inf if nearest is None else nearest,
    )
