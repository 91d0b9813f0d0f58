"""Running a plan, and its rows: one for each case and method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from relay_rt.studies.expectations import misses
from relay_rt.studies.journal import Journal, gather
from relay_rt.studies.measures import Value
from relay_rt.studies.plan import Case, Plan
from relay_rt.studies.work import Spread


@dataclass(frozen=True, eq=False)
class Row:
    number: int
    case: Case
    method: str
    values: Mapping[str, Value]
    missed: list[str]
    error: str | None

    @property
    def published(self) -> Mapping[str, Any]:
        return self.case.published[self.method]

    @property
    def result(self) -> str:
        if self.error is not None:
            return "failed"
        if self.missed:
            return "missed"
        return "met" if self.case.expected[self.method] else "done"

    @property
    def is_wrong(self) -> bool:
        return self.error is not None or bool(self.missed)

    @property
    def detail(self) -> str:
        return self.error or "; ".join(self.missed)

    def get(self, column: str) -> Any:
        if column == "method":
            return self.method
        return self.case.columns.get(column, self.values.get(column))

    def as_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        fields = {"row": self.number, "case": self.case.columns, "method": self.method}
        fields |= {"measures": self.values, "published": self.published}
        fields |= {"result": self.result, "missed": self.missed}
        return fields if self.error is None else fields | {"error": self.error}


def run_plan(
    plan: Plan,
    spread: Spread,
    journal: Journal | None = None,
    on_progress: Callable[[int], None] = lambda _: None,
) -> list[Row]:
    """The rows in the file's order. `on_progress` is told how many cases are done so far."""
    jobs = [case.job for case in plan.cases if not isinstance(case.job, str)]
    refused = len(plan.cases) - len(jobs)
    answers = iter(gather(jobs, spread, journal, lambda done: on_progress(refused + done)))
    rows: list[Row] = []
    for case in plan.cases:
        answer = {} if isinstance(case.job, str) else next(answers)
        for method in case.methods:
            part = answer.get(method, {"error": case.job})
            values, error = part.get("values", {}), part.get("error")
            missed = misses(case.expected[method], values) if error is None else []
            rows.append(Row(len(rows) + 1, case, method, values, missed, error))
    return rows
