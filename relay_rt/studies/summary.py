"""What `--out` holds: the CSV files, the HTML summary, and reports on single rows."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from importlib import resources
from pathlib import Path
from statistics import median
from typing import Any

from relay_rt.base.errors import RunError
from relay_rt.runs.recorder.files import write_whole
from relay_rt.studies import tables
from relay_rt.studies.expectations import shown
from relay_rt.studies.file import Plot, dotted
from relay_rt.studies.job import Job, subject_of
from relay_rt.studies.plan import Plan
from relay_rt.studies.results import Row
from relay_rt.views.report import write_report
from relay_rt.views.report.page import document_head
from relay_rt.views.report.plot import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    PINK,
    RED,
    SKY,
    Spec,
    axis,
    plain,
)

SUMMARY = "summary.html"
_REPORTS = "reports"
_COLOURS = (BLUE, RED, GREEN, AMBER, PINK, SKY, INK, GREY)


def _report_name(row: Row) -> str:
    """From the case's content, so that an edited study never links to a stale report."""
    key = row.case.job.key() if isinstance(row.case.job, Job) else ""
    return f"{key}-{row.method}.html"


def write_row_report(folder: Path, plan: Plan, row: Row) -> Path:
    assert isinstance(row.case.job, Job)
    path = folder / _REPORTS / _report_name(row)
    if not path.exists():
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise RunError(f"{path.parent}: {error.strerror}; mend that, and run again") from None
        subject = subject_of(row.case.job, row.method)
        facts = {key: shown(value) for key, value in row.case.columns.items()}
        write_report(replace(subject, title=plan.title, facts={**facts, **subject.facts}), path)
    return path


def write_summary(folder: Path, plan: Plan, rows: Sequence[Row], command: str) -> None:
    """`command` is the one that ran the study; with `--report` it makes a row's report."""
    grids = list(tables.statistics_grids(plan, rows))
    try:
        write_whole(folder / "cases.csv", tables.as_csv(tables.full_grid(plan, rows)))
        for number, grid in enumerate(grids, start=1):
            write_whole(folder / f"statistics-{number}.csv", tables.as_csv(grid))
        made = {path.name for path in (folder / _REPORTS).glob("*.html")}
        page = "\n".join(_page(plan, rows, grids, made, command))
        write_whole(folder / SUMMARY, page.encode(errors="replace"))
    except OSError as error:
        raise RunError(f"{folder}: {error.strerror}; mend that, and run again") from None


def _page(
    plan: Plan, rows: Sequence[Row], grids: list[tables.Grid], made: set[str], command: str
) -> Iterator[str]:
    yield from document_head(plan.title)
    yield f'<p class="title">relay-rt study: {escape(plan.title)}</p>'
    style = "trip" if any(row.is_wrong for row in rows) else ""
    yield f'<h1 class="{style}">{tables.tally(rows)}</h1>'
    for grid in grids:
        yield f'<h2>{escape(grid.title)}</h2><div class="rows"><table>'
        for tag, cells in [("th", grid.heads), *(("td", cells) for cells in grid.cells)]:
            yield f"<tr>{''.join(f'<{tag}>{escape(shown(cell))}</{tag}>' for cell in cells)}</tr>"
        yield "</table></div>"
    for number, plot in enumerate(plan.file.plots):
        heading = plot.title or f"{plot.y} against {plot.x}"
        yield f'<section><h2>{escape(heading)}</h2><div id="plot-{number}"></div></section>'
    yield '<h2>Cases</h2><p><input id="filter" placeholder="Filter, such as: missed" size="40">'
    yield '<span id="count" class="note"></span></p><p id="chosen" class="warning" hidden></p>'
    yield '<div class="rows" style="max-width: 100%; white-space: nowrap"><table id="cases">'
    yield "</table></div>"

    grid = tables.case_grid(plan, rows)
    names = [_report_name(row) if made else "" for row in rows]
    data = {
        "heads": [*grid.heads, "detail"],
        "rows": [[*cells, row.detail] for cells, row in zip(grid.cells, rows, strict=True)],
        "reports": {k: f"{_REPORTS}/{name}" for k, name in enumerate(names, 1) if name in made},
        "failed": [row.number for row in rows if row.error is not None],
        "command": command,
        "plots": [_plot(plot, rows) for plot in plan.file.plots],
    }
    # With no "<" in it, no name can end the script element.
    text = json.dumps(data, allow_nan=False).replace("<", "\\u003c")
    yield f'<script id="data" type="application/json">{text}</script>'
    if plan.file.plots:
        from plotly.offline import get_plotlyjs

        yield f"<script>{get_plotlyjs()}</script>"
    script = (resources.files(__package__) / "summary.js").read_text("utf-8")
    yield f"<script>{script}</script></body></html>"


def _plot(plot: Plot, rows: Sequence[Row]) -> Spec:
    """A point for each row, and for each group a line through the medians."""
    where = dotted(plot.where).items()
    chosen = [r for r in rows if r.error is None and all(r.get(k) == v for k, v in where)]
    keys, groups = tables.grouped(chosen, plot.by)
    data: list[Spec] = []
    for number, group in enumerate(groups):
        named = zip(tables.headings(keys), keys, strict=True)
        name = plain(", ".join(f"{head} {shown(group[0].get(key))}" for head, key in named))
        colour = _COLOURS[number % len(_COLOURS)]
        xs, ys = ([_coordinate(row.get(key)) for row in group] for key in (plot.x, plot.y))
        shared = {"name": name or plot.y, "legendgroup": str(number)}
        data.append(
            shared
            | {"x": xs, "y": ys, "mode": "markers", "marker": {"color": colour, "size": 5}}
            | {"customdata": [row.number for row in group]}
            | {"hovertemplate": "row %{customdata}: %{x}, %{y}"}
        )
        if line := _medians(xs, ys):
            look = {"mode": "lines", "line": {"color": colour}, "hoverinfo": "skip"}
            data.append(shared | look | line | {"showlegend": False})
    layout = {"xaxis": axis(plain(plot.x)), "yaxis": axis(plot.y), "margin": {"t": 20}}
    return {"data": data, "layout": layout | {"height": 420}}


def _coordinate(value: Any) -> float | str | None:
    return value if value is None or type(value) in (int, float) else plain(shown(value))


def _medians(xs: Sequence[Any], ys: Sequence[Any]) -> Spec | None:
    """With a gap where no row has a value. None unless both axes are numbers."""
    if any(isinstance(value, str) for value in (*xs, *ys)):
        return None
    at: dict[float, list[float]] = {x: [] for x in sorted(set(xs) - {None})}
    for x, y in zip(xs, ys, strict=True):
        if x is not None and y is not None:
            at[x].append(y)
    return {"x": list(at), "y": [median(values) if values else None for values in at.values()]}
