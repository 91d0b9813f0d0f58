"""The page: its sections, and the one file that holds them."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from importlib import resources
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.relay.events import first_rises
from relay_rt.relay.verdict import ZONES_OFF, verdict
from relay_rt.runs.recorder.files import write_whole
from relay_rt.views.report import cursor, planes, time_plots
from relay_rt.views.report.plot import Plot
from relay_rt.views.report.replay import Replay, replay
from relay_rt.views.report.subject import Subject
from relay_rt.views.report.timing import timing_note, timing_plots

REPORT = "report.html"  # in a folder from --out
_GENERATOR = '<meta name="generator" content="relay-rt">'
_SCRIPTS = ("page.js", "phasors.js", "cursor.js")
_HEAD_BYTES = 256  # the generator is named within these
_CLOSE_S = 0.08  # some cycles before an event; twice that covers the breaker after it
_MOST_EVENT_ROWS = 1000
# The browser itself then refuses any request.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def write_report(subject: Subject, path: Path) -> None:
    """Step a relay over the subject, and write the page."""
    write_page(path, lambda: _page(subject, replay(subject)))


def write_page(path: Path, make: Callable[[], str]) -> None:
    """Only an earlier report is replaced."""
    try:
        if path.exists() and not _is_report(path):
            raise InputError(f"{path}: exists and is not a report; name another file")
        write_whole(path, make().encode(errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; write the report elsewhere") from None


def _is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _GENERATOR.encode() in file.read(_HEAD_BYTES)


def document_head(title: str) -> list[str]:
    own = resources.files(__package__)
    return [
        f'<!doctype html><html lang="en"><head><meta charset="utf-8">{_GENERATOR}',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,"><title>{escape(title)} - relay-rt</title>',
        f"<style>{(own / 'page.css').read_text('utf-8')}</style></head><body>",
    ]


def _page(subject: Subject, seen: Replay) -> str:
    from plotly.offline import get_plotlyjs

    body, plots = [], []
    for part in _parts(subject, seen):
        if isinstance(part, Plot):
            plots.append(vars(part))
        body.append(_figure(part) if isinstance(part, Plot) else part)
    span_s = [subject.start_s, subject.start_s + subject.duration_s]
    # With no "<" in it, no name can end the script element.
    report = {"span_s": span_s, "plots": plots, "cursor": cursor.data(subject, seen)}
    data = json.dumps(report, allow_nan=False).replace("<", "\\u003c")
    own = resources.files(__package__)
    lines = [
        *document_head(subject.title),
        *body,
        f'<script id="data" type="application/json">{data}</script>',
        f"<script>{get_plotlyjs()}</script>",
        f"<style>{(own / 'phasors.css').read_text('utf-8')}</style>",
        *(f"<script>{(own / name).read_text('utf-8')}</script>" for name in _SCRIPTS),
        "</body></html>",
    ]
    return "\n".join(lines)


def _parts(subject: Subject, seen: Replay) -> Iterator[str | Plot]:
    settings = subject.settings
    yield _text("p", f"relay-rt report: {subject.title}", "title")
    tripped = "TRIP" in first_rises(seen.events)
    yield _text("h1", verdict(seen.events) if settings else ZONES_OFF, "trip" if tripped else "")
    yield _text("p", " · ".join(f"{name}: {text}" for name, text in _facts(subject)), "note")
    yield from (_text("p", f"Warning: {warning}", "warning") for warning in subject.warnings)

    yield from _zoom_buttons(subject, seen)
    yield "<h2>Waveforms and signals</h2>"
    hint = "Drag across a plot to zoom them all, and the planes with them; double-click to go back."
    hint += " A dotted line marks the first TRIP." if tripped else ""
    hint += " The waveforms are thinned, with their peaks kept." if seen.is_thinned else ""
    yield _text("p", hint, "note")
    yield from time_plots.signal_plots(subject, seen)
    yield cursor.SECTION
    far = replay(subject.far_end) if subject.far_end else None
    if subject.far_end and far:
        yield "<h2>The far end</h2>"
        yield _text("p", verdict(far.events), "note")
        yield from time_plots.far_end_plots(subject.far_end, far)
    yield '<div class="beside">'
    yield planes.impedance_plot(seen, settings)
    if settings:
        yield planes.superimposed_plot(seen, settings.swing.superimposed)
    yield "</div><h2>Sequence values, RMS</h2>"
    yield from time_plots.sequence_plots(seen)
    if settings:
        yield "<h2>Speed and first zero crossing</h2>"
        yield time_plots.speed_plot(subject, seen, settings.line.frequency_hz)
        yield "<h2>Swing-centre voltage</h2>"
        yield from time_plots.scv_plots(seen)
        yield from ["<h2>Plug-ins</h2>"] * bool(seen.plugin_traces)
        yield from time_plots.plugin_plots(seen)
        yield "<h2>Methods side by side</h2>"
        yield time_plots.methods_plot(subject, seen)
        yield from _methods_table(seen)
    yield from _events_table(seen, far)
    if subject.timing:
        yield "<h2>Timing</h2>"
        yield _text("p", timing_note(subject.timing), "note")
        yield '<div class="beside">'
        yield from timing_plots(subject.timing)
        yield "</div>"


def _zoom_buttons(subject: Subject, seen: Replay) -> Iterator[str]:
    start_s, end_s = subject.start_s, subject.start_s + subject.duration_s
    yield f'<nav><button id="whole" data-from="{start_s}" data-to="{end_s}">Whole record</button>'
    first = first_rises(event for event in seen.events if start_s <= event.t <= end_s)
    pickup = next((event for name, event in first.items() if name in ("Z1", "Z2", "Z3")), None)
    for label, event in (
        ("First pickup", pickup),
        ("Trip", first.get("TRIP")),
        ("Reclose", first.get("CLOSE")),
    ):
        if event:
            from_s, to_s = max(event.t - _CLOSE_S, start_s), min(event.t + 2 * _CLOSE_S, end_s)
            yield f'<button data-from="{from_s}" data-to="{to_s}">{label}</button>'
    yield "</nav>"


def _facts(subject: Subject) -> Iterator[tuple[str, str]]:
    yield from subject.facts.items()
    yield "Samples", f"{subject.duration_s:.3f} s at {subject.rate_hz:,.6g} Hz"
    if settings := subject.settings:
        yield "Line", f"{settings.line.voltage_kv:g} kV, {settings.line.frequency_hz} Hz"
        for k, zone in enumerate(settings.zones, 1):
            behind = " reverse" * (zone.direction == "reverse")
            yield f"Zone {k}", f"{zone.reach_ohm:.4g} Ω{behind}, {zone.delay_s:g} s"
        if settings.pilot:
            yield "Pilot", settings.pilot.scheme.upper()
        yield "Method", settings.swing.method
        for name, used in settings.swing.plugins.items():
            yield f"Plug-in {name}", f"{used.file}, SHA-256 {used.sha256[:12]}"


def _methods_table(seen: Replay) -> Iterator[str]:
    note = (
        "When each signal first rose, in seconds. All methods saw the same samples, "
        "so none sees what its own trip would have changed."
    )
    yield _text("p", note, "note")
    rows = []
    for lane, (method, events) in enumerate(seen.compared.items()):
        first = first_rises(events)
        trip, *others = (
            f"{first[signal].t:.3f}" if signal in first else "–"
            for signal in ("TRIP", "BLOCK", "SWING_STABLE", "SWING_UNSTABLE")
        )
        cause = first["TRIP"].cause if "TRIP" in first else ""
        rows.append([method if lane else f"{method} (supervises)", trip, cause, *others])
    yield _table(("method", "trip", "by", "block", "stable", "unstable"), rows)


def _events_table(seen: Replay, far: Replay | None) -> Iterator[str]:
    yield "<h2>Events</h2>"
    ends = [(seen, ("near",)), (far, ("far",))] if far else [(seen, ())]
    events = sorted(((e, end) for its, end in ends for e in its.events), key=lambda row: row[0].t)
    shown = events[:_MOST_EVENT_ROWS]
    if len(shown) < len(events):
        yield _text("p", f"The first {len(shown):,} of {len(events):,}.", "note")
    rows = ((f"{e.t:.4f}", *end, e.signal, "on" if e.on else "off", e.cause) for e, end in shown)
    heads = ("time, s", *(("end",) if far else ()), "signal", "state", "cause")
    yield _table(heads, rows) if shown else _text("p", "None.", "note")


def _text(tag: str, text: str, style: str = "") -> str:
    return f'<{tag} class="{style}">{escape(text)}</{tag}>'


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(_text("th", head) for head in heads)]
    lines += ["".join(_text("td", cell) for cell in row) for row in rows]
    return f'<div class="rows"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def _figure(plot: Plot) -> str:
    heading = _text("h2", plot.heading) if plot.heading else ""
    note = _text("p", plot.note, "note") if plot.note else ""
    return f'<section>{heading}{note}<div id="{plot.id}" class="{plot.kind}"></div></section>'
