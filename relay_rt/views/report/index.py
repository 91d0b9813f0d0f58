"""The page for a folder from `play --out`: a row for each record, linked to its own report."""

import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from relay_rt.runs.recorder.folder import is_saved, load_folder
from relay_rt.views.report.page import REPORT, document_head, write_page, write_report
from relay_rt.views.report.saved import open_subject


def played_folders(path: Path) -> list[Path]:
    """Those that `play --out` made in `path`, one for each record."""
    try:
        return [] if is_saved(path) else sorted(filter(is_saved, path.iterdir()))
    except OSError:
        return []


def write_index(title: str, folders: Sequence[Path], path: Path) -> None:
    rows = []
    for folder in folders:
        summary = load_folder(folder).summary
        if not (folder / REPORT).exists():
            write_report(open_subject(folder), folder / REPORT)
        link = quote(os.fsencode(os.path.relpath(folder / REPORT, path.absolute().parent)))
        name = Path(str(summary.get("record") or summary.get("config") or folder)).name
        doubts = summary.get("warnings")
        cells = (
            f'<a href="{link}">{escape(name)}</a>',
            escape(str(summary.get("verdict", ""))),
            "<br>".join(escape(str(doubt)) for doubt in doubts) if isinstance(doubts, list) else "",
        )
        style = "white-space: normal; text-align: left"
        rows.append(
            "<tr>" + "".join(f'<td style="{style}">{cell}</td>' for cell in cells) + "</tr>"
        )
    lines = [
        *document_head(title),
        f'<p class="title">relay-rt report: {escape(title)}</p><h1>{len(folders)} records</h1>',
        "<table><tr><th>record</th><th>verdict</th><th>warnings</th></tr>",
        *rows,
        "</table></body></html>",
    ]
    write_page(path, lambda: "\n".join(lines))
