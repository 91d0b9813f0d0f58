"""A screen's one page."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from relay_rt.studies.screen.ranking import ENTERS, LOAD, STABLE_TRIP, Ranking, Row
from relay_rt.studies.screen.relays import METHODS
from relay_rt.studies.tables import Grid
from relay_rt.views.report.page import document_head

_STYLE = """
#rows th, #rows td { padding-right: 10px; }
.rows { max-width: 100%; white-space: nowrap; }
.rows.tall { max-height: 620px; }
tr.warning { padding: 0; }
"""
_KEY = (
    "Load and nearest are multiples of zone 3's reach: under 1 is inside, and a dash is behind the "
    "relay. Inside is the longest pickup that outlasted the fault, beside the zone's delay. Times "
    "run from the fault's strike. No relay opens a breaker, so each sees the same swing."
)
_SCRIPT = """
"use strict";
const found = JSON.parse(document.getElementById("data").textContent);
const MOST_ROWS = 1000; // more make the page slow; the filter reaches the rest
const [table, filter, every, count, chosen] = ["rows", "filter", "every", "count", "chosen"].map(
  id => document.getElementById(id));
const [worst, risky] = [new Set(found.worst), new Set(found.risky)];

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function choose(row) {
  chosen.textContent = `For the report on row ${row}, run this and reload the page: `;
  add(chosen, "code", `${found.command} --report ${row}`).style.userSelect = "all";
  chosen.hidden = false;
  chosen.scrollIntoView({ block: "nearest" });
}

function fill() {
  const words = filter.value.toLowerCase().split(/\\s+/);
  const rows = found.rows.filter(row => {
    const text = row.join(" ").toLowerCase();
    return (every.checked || worst.has(+row[0])) && words.every(word => text.includes(word));
  });
  count.textContent = `Showing ${Math.min(rows.length, MOST_ROWS)} of ${rows.length}.`;
  table.replaceChildren();
  const heads = add(table, "tr");
  for (const head of ["report", ...found.heads]) add(heads, "th", head);
  for (const cells of rows.slice(0, MOST_ROWS)) {
    const row = +cells[0], line = add(table, "tr"), first = add(line, "td");
    if (found.reports[row]) add(first, "a", "open").href = found.reports[row];
    else add(first, "button", "make").onclick = () => choose(row);
    for (const cell of cells) add(line, "td", cell);
    if (risky.has(row)) line.className = "warning";
  }
}

filter.oninput = every.onchange = fill;
fill();
window.drawn = Promise.resolve();
"""


def short_grid(title: str, rows: Sequence[Row]) -> Grid:
    """For people: the page and the terminal."""
    heads = ["row", "line", "at bus", "finding", "fault", "load", "nearest", "inside", *METHODS]
    return Grid(title, heads, [list(_short_cells(row)) for row in rows])


def _short_cells(row: Row) -> Iterator[str]:
    cells = row.cells
    yield from (str(cells[key]) for key in ("row", "line", "bus", "finding", "fault"))
    for key in ("load_reaches", "nearest_reaches"):
        yield "-" if cells[key] is None else f"{cells[key]:.2f}"
    inside_s = cells["z3_inside_s"]
    yield "-" if inside_s is None else f"{inside_s:.2f} of {cells['z3_delay_s']:g} s"
    for method in METHODS:
        cause, t = cells[f"{method}_cause"], cells[f"{method}_s"]
        yield f"{cause}, {t:.2f} s" if cause else "no trip"


def _fault_grid(ranking: Ranking) -> Grid:
    counts = Counter((row.swing, row.cells["finding"]) for row in ranking.rows)
    swings = sorted(
        ranking.swings,
        key=lambda s: (s.error is None, -counts[s, STABLE_TRIP], -counts[s, ENTERS]),
    )
    heads = ["fault", "out within", "rotors", "they part by", "relays it trips", "others it enters"]
    cells = [
        [
            swing.fault,
            "-" if swing.error else f"{swing.values['lasted_s']:.2f} s",
            swing.rotors,
            swing.error or f"{swing.values['spread_deg']:.0f}°",
            *(counts[swing, f] if swing.rotors == "stable" else "-" for f in (STABLE_TRIP, ENTERS)),
        ]
        for swing in swings
    ]
    return Grid("The swing after each fault", heads, cells)


def page_lines(ranking: Ranking, reports: Mapping[int, str], command: str) -> Iterator[str]:
    name = ranking.screen.name
    headline, *rest = ranking.summary()
    risky = [
        row.cells["row"] for row in ranking.rows if row.cells["finding"] in (STABLE_TRIP, LOAD)
    ]
    yield from document_head(f"Screen of {name}")
    yield f'<style>{_STYLE}</style><p class="title">relay-rt screen: {escape(name)}</p>'
    yield f'<h1 class="{"trip" if risky else ""}">{escape(headline)}</h1>'
    yield from (f"<p>{escape(line)}</p>" for line in rest)
    yield f'<h2>Relays, by the risk to zone 3</h2><p class="note">{escape(_KEY)}</p>'
    yield '<p><input id="filter" placeholder="Filter, such as: stable swing" size="40">'
    yield '<label><input id="every" type="checkbox"> Every row, not each relay\'s worst</label>'
    yield '<span id="count" class="note"></span></p><p id="chosen" class="warning" hidden></p>'
    yield '<div class="rows tall"><table id="rows"></table></div>'

    faults = _fault_grid(ranking)
    yield f'<h2>{faults.title}</h2><div class="rows"><table id="faults">'
    for tag, cells in [("th", faults.heads), *(("td", cells) for cells in faults.cells)]:
        yield f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"
    yield "</table></div>"
    if left_out := ranking.screen.relays.left_out:
        yield "<h2>Line ends with no relay</h2>"
        yield from (f"<p>{escape(why)}</p>" for why in left_out.values())

    grid = short_grid("", ranking.rows)
    data = {"heads": grid.heads, "rows": grid.cells, "reports": reports, "command": command}
    data |= {"worst": [row.cells["row"] for row in ranking.worst], "risky": risky}
    # With no "<" in it, no name can end the script element.
    text = json.dumps(data).replace("<", "\\u003c")
    yield f'<script id="data" type="application/json">{text}</script>'
    yield f"<script>{_SCRIPT}</script></body></html>"
