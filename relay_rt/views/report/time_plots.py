"""The plots against time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from relay_rt.relay.events import Event, first_rises
from relay_rt.signals import HELD, INPUT_NAMES, SIGNAL_NAMES
from relay_rt.views.report.fit import fit_swing_equation, swing_span
from relay_rt.views.report.margin import FirstSwing, first_swing
from relay_rt.views.report.plot import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    PINK,
    RED,
    SKY,
    Plot,
    Spec,
    axis,
    plain,
    series,
)
from relay_rt.views.report.replay import Replay
from relay_rt.views.report.subject import Subject

Spans = list[list[float]]  # when a signal went on and off

_PHASE_COLOURS = (RED, GREEN, BLUE)
_COLOURS = {"TRIP": RED, "OST": RED, "ALARM": PINK, "BLOCK": BLUE, "SWING_STABLE": GREEN}
_COLOURS |= {"SWING_UNSTABLE": PINK, "Z1": AMBER, "Z2": AMBER, "Z3": AMBER, "ZR": AMBER}
_COLOURS |= {"TRIP_A": RED, "TRIP_B": RED, "TRIP_C": RED, "OVERCURRENT": AMBER}
_COLOURS |= {"RETRIP": RED, "BREAKER_FAILED": RED, "LOCKOUT": PINK, "CLOSE": GREEN, "SEND": SKY}
_ALWAYS_SHOWN = ("Z1", "Z2", "Z3", "TRIP", "BLOCK")
_MOST_STATUS_TRACKS = 48  # a screenful
_CHATTER_SHARE = 2e-5  # of the record: shorter pauses are closed, which bounds a track's size
_LABEL_LETTERS = 27
_MARGIN = {"l": 190, "r": 190, "t": 8, "b": 22}  # the same in all, so that the axes line up
_TRACK_PX = 21
_MARK_PX = 16
_BAR_ROWS = 0.6
_LEAST_R_SQUARED = 0.5  # a fit that explains less gives figures that mean nothing


def signal_plots(subject: Subject, seen: Replay) -> Iterator[Plot]:
    for name, title, first in (("voltages", "Voltage, kV", 0), ("currents", "Current, kA", 3)):
        lines = [
            series(_short(subject.channels[k]), colour, seen.waves[k][0], seen.waves[k][1] / 1e3)
            for k, colour in enumerate(_PHASE_COLOURS, first)
        ]
        # Dense phases would otherwise hide behind the last one drawn.
        yield _against_time(name, title, [line | {"opacity": 0.65} for line in lines], seen.events)
    spans = _spans(subject, ((event.t, event.signal, event.on) for event in seen.events))
    always = _ALWAYS_SHOWN if subject.settings else ()
    names = [name for name in (*INPUT_NAMES, *SIGNAL_NAMES) if name in spans or name in always]
    if names:
        yield _tracks("signals", [(name, {name: spans.get(name, [])}) for name in names])
    if holds := _spans(subject, _hold_changes(seen.events)):
        rows = [(cause, {"": its}) for cause, its in sorted(holds.items())]
        note = "Why a zone that the impedance lay in gave no trip. The innermost zone is shown."
        yield _tracks("holds", rows, note=note)
    if status := _spans(subject, subject.status_changes):
        rows = [(name, {"": its}) for name, its in status.items()][:_MOST_STATUS_TRACKS]
        note = "The record's own status channels that changed, in the order that they did."
        if len(status) > len(rows):
            note += f" {len(status) - len(rows)} later ones are left out."
        yield _tracks("status", rows, note=note)


def far_end_plots(subject: Subject, seen: Replay) -> Iterator[Plot]:
    return (replace(plot, id=f"far-{plot.id}") for plot in signal_plots(subject, seen))


def sequence_plots(seen: Replay) -> Iterator[Plot]:
    for name, title, scale, keys in (
        ("sequence-voltages", "kV, line to line", 1, ("v1_kv", "v2_kv")),
        ("sequence-currents", "kA", 1e-3, ("i1_a", "i2_a", "i0_a")),
    ):
        lines = [
            series(key[:2].upper(), colour, seen.traces[key][0], seen.traces[key][1] * scale)
            for key, colour in zip(keys, (INK, AMBER, SKY), strict=False)
        ]
        yield _against_time(name, title, lines, seen.events, height=150)


def speed_plot(subject: Subject, seen: Replay, frequency_hz: float) -> Plot:
    t, speed, power = seen.traces["tzb"]
    lines = [series("TZB", BLUE, t, speed)]
    # Several rotors drift together, far faster than the angle across one line moves.
    apart = len(subject.rotors_rad_s) > 1
    for k, (name, curve) in enumerate(subject.rotors_rad_s.items()):
        lines.append(series(f"rotor {_short(name)}", (INK, GREY, PINK, SKY)[k % 4], *curve))
        if apart:
            lines[-1] |= {"yaxis": "y2"}
    first = first_rises(seen.compared["tzb"])
    notes = ["The speed of TZB's equivalent machine, held at 0 across each switching."]
    stable = first.get("SWING_STABLE")
    swing = first_swing(t, speed, seen.events, stable.t) if stable else None
    if swing:
        fzc_s = swing.fzc_s
        notes.append(_margin_note(swing))
        marker = {"color": RED, "size": 10, "symbol": "diamond"}
        name = f"FZC, {fzc_s:.3f} s"
        lines.append({"name": name, "x": [fzc_s], "y": [0], "mode": "markers", "marker": marker})
    if judged := stable or first.get("SWING_UNSTABLE"):
        span = swing_span(t, speed, judged.t)
        fit = fit_swing_equation(t[span], speed[span], power[span], frequency_hz)
        if fit and fit.r_squared >= _LEAST_R_SQUARED:
            dashed = {"dash": "dash", "width": 2}
            lines.append(series("swing equation", AMBER, fit.t, fit.speed_rad_s, line=dashed))
            notes.append(
                f"The swing equation, fitted from {fit.t[0]:.2f} to {fit.t[-1]:.2f} s, gives "
                f"H × rating = {fit.energy_mw_s:,.0f} MW·s and Pm = {fit.mechanical_mw:,.0f} MW, "
                f"with R² = {fit.r_squared:.2f}."
            )
        else:
            notes.append("The swing equation of one machine does not fit this swing.")
    else:
        notes.append("TZB judged no swing, so there is no first zero crossing (FZC) and no fit.")
    plot = _against_time("speed", "Speed, rad/s", lines, seen.events, 260, " ".join(notes))
    layout = plot.layout
    if apart:
        rotors = axis("Rotors, rad/s", fixedrange=True, hoverformat=".4~g", domain=[0, 0.36])
        layout = layout | {"height": 400, "yaxis": layout["yaxis"] | {"domain": [0.42, 1]}}
        layout |= {"yaxis2": rotors, "xaxis": layout["xaxis"] | {"anchor": "y2"}}
    return replace(plot, layout=_marked(layout, swing) if swing else layout)


def _margin_note(swing: FirstSwing) -> str:
    since = (
        ""
        if swing.clearing_s is None
        else f", {swing.fzc_s - swing.clearing_s:.3f} s after clearing"
    )
    note = (
        f"The first zero crossing (FZC) is at {swing.fzc_s:.3f} s{since}, "
        f"and TZB blocks {swing.stable_s - swing.fzc_s:.3f} s later."
    )
    if swing.margin_s is None:
        return f"{note} The swing does not enter zone 3 after it."
    side = "after" if swing.margin_s > 0 else "before"
    return f"{note} Zone 3 is entered {abs(swing.margin_s):.3f} s {side} the FZC."


def _marked(layout: Spec, swing: FirstSwing) -> Spec:
    """With a labelled line at each instant, and the margin shaded. Labels have a row each."""
    start = (
        ("clearing", swing.clearing_s)
        if swing.clearing_s is not None
        else ("switching", swing.switching_s)
    )
    marks = ((*start, GREY), ("FZC", swing.fzc_s, RED), ("zone 3 entry", swing.entry_s, AMBER))
    shapes, labels = list(layout.get("shapes", ())), []
    for row, (name, t, colour) in enumerate(
        sorted((m for m in marks if m[1] is not None), key=lambda m: m[1] or 0.0)
    ):
        text = f"{name}, {t:.3f} s"
        if t == swing.entry_s:
            text += f": margin {swing.margin_s:+.3f} s"
        place = {"x": t, "yref": "paper", "y": 1, "xanchor": "left", "yanchor": "bottom"}
        rise_px = _MARK_PX * (len(marks) - 1 - row)
        labels.append({"text": text, "showarrow": False, "yshift": rise_px, **place})
        line = {"type": "line", "line": {"color": colour, "width": 1.5}, "x0": t, "x1": t}
        shapes.append(line | {"yref": "paper", "y0": 0, "y1": 1})
        # The line goes on up to its label.
        stem = {"ysizemode": "pixel", "yanchor": 1, "y0": 0, "y1": rise_px + _MARK_PX}
        shapes.append(line | {"yref": "paper", **stem})
    if swing.entry_s is not None:
        band = {"x0": swing.fzc_s, "x1": swing.entry_s, "yref": "paper", "y0": 0, "y1": 1}
        colour = GREEN if swing.entry_s > swing.fzc_s else AMBER
        look = {"fillcolor": colour, "opacity": 0.15, "line": {"width": 0}, "layer": "below"}
        shapes.append({"type": "rect", **band, **look})
    top_px = _MARK_PX * len(marks)
    room = {"height": layout["height"] + top_px, "margin": _MARGIN | {"t": _MARGIN["t"] + top_px}}
    return layout | room | {"shapes": shapes, "annotations": labels}


def scv_plots(seen: Replay) -> Iterator[Plot]:
    for name, title, key in (
        ("scv", "SCV, pu", "scv.voltage_pu"),
        ("scv-slope", "Slope, pu/cycle", "scv.slope_pu_cycle"),
    ):
        t, values = seen.traces[key]
        line = series(title.split(",")[0], GREEN, t, values)
        yield _against_time(name, title, [line], seen.events, height=160)


def plugin_plots(seen: Replay) -> Iterator[Plot]:
    for number, name in enumerate(seen.plugin_traces):
        line = series(name, BLUE, *seen.traces[name][:2])
        title = _short(name.partition(".")[2])
        yield _against_time(f"plugin-{number}", title, [line], seen.events, height=160)


def methods_plot(subject: Subject, seen: Replay) -> Plot:
    rows = []
    for method, events in seen.compared.items():
        spans = _spans(subject, ((event.t, event.signal, event.on) for event in events))
        rows.append((method, {name: spans.get(name, []) for name in ("BLOCK", "TRIP")}))
    return _tracks("methods", rows, legend=True)


def _short(name: str) -> str:
    half = _LABEL_LETTERS // 2
    return name if len(name) <= _LABEL_LETTERS else f"{name[:half]}…{name[1 - half :]}"


def _against_time(
    name: str,
    title: str,
    lines: list[Spec],
    events: Sequence[Event],
    height: int = 180,
    note: str = "",
) -> Plot:
    layout = _layout(height) | {"yaxis": axis(title, fixedrange=True, hoverformat=".4~g")}
    layout |= {"showlegend": True, "hovermode": "x"}
    if trip := first_rises(events).get("TRIP"):
        place = {"x0": trip.t, "x1": trip.t, "yref": "paper", "y0": 0, "y1": 1}
        dotted = {"color": INK, "width": 1, "dash": "dot"}
        layout |= {"shapes": [{"type": "line", "line": dotted, **place}]}
    return Plot(name, "time", lines, layout, note=note)


def _layout(height: int) -> Spec:
    time_axis = axis("", ticksuffix=" s", hoverformat=".4f", zeroline=False)
    return {"height": height, "margin": _MARGIN, "xaxis": time_axis, "legend": {"x": 1.005}}


def _hold_changes(events: Iterable[Event]) -> Iterator[tuple[float, str, bool]]:
    cause = ""
    for event in events:
        if event.signal == HELD and (cause := event.cause or cause):
            yield event.t, cause, event.on


def _spans(subject: Subject, changes: Iterable[tuple[float, str, bool]]) -> dict[str, Spans]:
    end_s, chatter_s = subject.start_s + subject.duration_s, subject.duration_s * _CHATTER_SHARE
    found: dict[str, Spans] = {}
    for t, name, on in changes:
        spans = found.setdefault(name, [] if on else [[subject.start_s, end_s]])
        if not on:
            spans[-1][1] = t
        elif spans and t - spans[-1][1] < chatter_s:
            spans[-1][1] = end_s
        else:
            spans.append([t, end_s])
    return found


def _tracks(
    name: str, rows: Sequence[tuple[str, Mapping[str, Spans]]], note: str = "", legend: bool = False
) -> Plot:
    """A row of bars for each label. Outlines keep the shortest pulse in sight."""
    data = []
    for row, (label, signals) in enumerate(rows):
        share = _BAR_ROWS / len(signals)
        for k, (signal, spans) in enumerate(signals.items()):
            colour = _COLOURS.get(signal, GREY)
            low = row - _BAR_ROWS / 2 + k * share
            high = low + share
            x = [t for on, off in spans for t in (on, off, off, on, on, None)]
            data.append(
                {
                    "name": signal or plain(label),
                    "x": x or [None],
                    "y": [low, low, high, high, low, None] * len(spans) or [None],
                    "mode": "lines",
                    "fill": "toself",
                    "fillcolor": colour,
                    "line": {"color": colour, "width": 1},
                    "hoveron": "points",
                    "hovertemplate": "%{x}<extra>%{fullData.name}</extra>",
                    "hoverlabel": {"namelength": -1},
                    "legendgroup": signal,
                    "showlegend": legend and row == 0,
                }
            )
    labels = {"tickvals": list(range(len(rows))), "ticktext": [plain(_short(r[0])) for r in rows]}
    tracks = axis("", range=[len(rows) - 0.5, -0.5], fixedrange=True, zeroline=False, **labels)
    layout = _layout(_TRACK_PX * len(rows) + _MARGIN["t"] + _MARGIN["b"])
    return Plot(name, "time", data, layout | {"yaxis": tracks, "showlegend": legend}, note=note)
