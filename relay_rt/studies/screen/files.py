"""What a screen's `--out` holds: the page, the CSV, and reports on single rows."""

import hashlib
from dataclasses import replace
from pathlib import Path

from relay_rt.base.errors import RunError
from relay_rt.runs.recorder.files import write_whole
from relay_rt.runs.settings import load_settings
from relay_rt.studies.job import Job, subject_of
from relay_rt.studies.screen.page import page_lines
from relay_rt.studies.screen.ranking import Ranking, Row
from relay_rt.studies.screen.relays import METHODS
from relay_rt.studies.tables import Grid, as_csv
from relay_rt.views.report import write_report

PAGE, TABLE = "screen.html", "screen.csv"
_REPORTS = "reports"


def _report_name(job_key: str, row: Row) -> str:
    """From the row's content, so that another screen in the folder never links to a stale one."""
    return f"{job_key}-{hashlib.sha256(repr(row.end).encode()).hexdigest()[:12]}.html"


def write_row_report(folder: Path, ranking: Ranking, row: Row) -> Path:
    """That relay and that fault again, at the full rate and with every method."""
    screen, (line, bus) = ranking.screen, row.end
    path = folder / _REPORTS / _report_name(row.swing.job.key(), row)
    if path.exists():
        return path
    source = {
        "kind": "simulator",
        "system": str(screen.path.absolute()),
        "changes": screen.changes,
        "relay_line": line,
        "relay_bus": bus,
        "seconds": row.swing.values["seconds"],
        "faults": [row.swing.job.fault.model_dump()],
    }
    relay = screen.relays.settings[row.end].model_dump(mode="json", exclude_none=True)
    settings = load_settings(relay | {"source": source})
    try:
        job = Job(settings, screen.path.read_bytes(), None, METHODS, False, "start", ())
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise RunError(f"{error.filename}: {error.strerror}; mend that, and run again") from None
    subject = subject_of(job, METHODS[0])
    facts = {"fault": row.swing.fault, "rotors": row.swing.rotors, **subject.facts}
    title = f"{screen.name}: line {line} at bus {bus}, with no blocking"
    write_report(replace(subject, title=title, facts=facts), path)
    return path


def write_screen(folder: Path, ranking: Ranking, command: str) -> None:
    """`command` is the one that ran the screen; with `--report` it makes a row's report."""
    rows = ranking.rows
    grid = Grid("", list(rows[0].cells) if rows else [], [list(r.cells.values()) for r in rows])
    try:
        write_whole(folder / TABLE, as_csv(grid))
        made = {path.name for path in (folder / _REPORTS).glob("*.html")}
        keys = {swing: swing.job.key() for swing in ranking.swings} if made else {}
        names = {row.cells["row"]: _report_name(keys[row.swing], row) for row in rows if made}
        reports = {number: f"{_REPORTS}/{name}" for number, name in names.items() if name in made}
        page = "\n".join(page_lines(ranking, reports, command))
        write_whole(folder / PAGE, page.encode(errors="replace"))
    except OSError as error:
        raise RunError(f"{folder}: {error.strerror}; mend that, and run again") from None
