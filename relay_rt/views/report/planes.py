"""The R-X plane, and the k1-k2 plane of the superimposed method."""

import numpy as np

from relay_rt.relay.events import first_rises
from relay_rt.relay.method_settings import Superimposed
from relay_rt.runs.settings import Settings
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
    series,
)
from relay_rt.views.report.replay import LOOPS, Replay
from relay_rt.views.report.subject import Array

_LAYOUT = {"height": 560, "margin": {"l": 60, "r": 10, "t": 24, "b": 110}, "showlegend": True}
_LAYOUT |= {"legend": {"orientation": "h", "y": -0.14, "yanchor": "top"}}
_VIEW_MARGIN = 0.2  # of the zones' extent, on each side: room to see a swing come
_LOOP_COLOURS = dict(zip(LOOPS, (RED, GREEN, PINK, AMBER, INK, SKY), strict=True))
_UNBALANCE = 0.1  # of I2 to I1; a swing or a balanced fault has less, and its loops all agree
_SETTLED_S = 0.025  # after a pickup, the DFT no longer straddles the switching
# As in the kernels' shapes.c, for a balanced fault.
_DROOP_DEG = 15
_FORWARD_DEG = (-25, 115)
_FAR_PU = 3.0  # beyond any k1 or k2


def zone_outlines(settings: Settings) -> dict[str, Array]:
    """Each mho's boundary, as complex ohms."""
    line = complex(settings.line.z1_ohm)
    circle = line / abs(line) * (1 + np.exp(1j * np.linspace(0, 2 * np.pi, 181))) / 2
    outlines = {}
    for k, zone in enumerate(settings.zones, 1):
        facing = -circle if zone.direction == "reverse" else circle
        outlines[f"zone {k}"] = zone.reach_ohm * facing
        if zone.ground_reach_ohm:
            outlines[f"zone {k}G"] = zone.ground_reach_ohm * facing
    if settings.reverse_zone:
        outlines["zone R"] = -settings.reverse_zone.reach_ohm * circle
    return outlines


def quadrilateral_outlines(settings: Settings) -> list[Array]:
    """Those of the zones that have one, innermost first."""
    line = complex(settings.line.z1_ohm)
    along, droop = line / abs(line), np.exp(-1j * np.radians(_DROOP_DEG))
    rays = np.exp(1j * np.radians(np.linspace(*_FORWARD_DEG, 561)))
    outlines, inner_ohm = [], 0.0
    for zone in settings.zones:
        sign, width_ohm = -1 if zone.direction == "reverse" else 1, zone.resistance_ohm or 0
        if sign > 0:
            width_ohm = inner_ohm = max(inner_ohm, width_ohm)
        if width_ohm:
            # Each ray ends at a blinder or at the reactance line, whichever it meets first.
            sideways = np.abs((rays / along).imag) / (width_ohm * along.imag)
            upwards = (rays / droop).imag / (zone.reach_ohm * along / droop).imag
            outlines.append(np.append(0, sign * rays / np.maximum(sideways, upwards)))
    return outlines


def load_outlines(settings: Settings, far_ohm: float) -> list[Array]:
    """The wedges of export and import, out to `far_ohm` beyond their tips."""
    if not (load := settings.load_encroachment):
        return []
    arc = np.exp(1j * np.radians(np.linspace(-load.angle_deg, load.angle_deg, 31)))
    wedge = np.append(load.min_ohm * arc, (load.min_ohm + far_ohm) * arc[::-1])
    return [wedge, -wedge]


def _faulted_loops(seen: Replay) -> list[str]:
    """Those of the pickup that tripped, or else of the innermost. None for a balanced one."""
    events = seen.events
    first = first_rises(events)
    trip = first.get("TRIP")
    pickups = [first[zone] for zone in ("Z1", "Z2", "Z3") if zone in first][:1]
    if trip and trip.cause.startswith("zone"):
        zone = f"Z{trip.cause[-1]}"
        pickups = [e for e in events if e.signal == zone and e.on and e.t <= trip.t]
    if not pickups or not seen.traces["i1_a"].size:
        return []
    i1, i2 = (np.interp(pickups[-1].t + _SETTLED_S, *seen.traces[key]) for key in ("i1_a", "i2_a"))
    return pickups[-1].cause.split() if i2 > _UNBALANCE * i1 else []


def impedance_plot(seen: Replay, settings: Settings | None) -> Plot:
    data: list[Spec] = []
    labels = []
    if settings:
        outlines = zone_outlines(settings)
        for name, ohm in outlines.items():
            data.append(_area(ohm.real.tolist(), ohm.imag.tolist(), "rgba(123,135,148,0.07)"))
            at = ohm[(ohm.imag - ohm.real).argmax()]  # upper left, clear of the line
            labels.append(
                _label(name.replace("zone ", "Z"), at.real, at.imag) | {"xanchor": "right"}
            )
        quadrilaterals = quadrilateral_outlines(settings)
        in_view = np.concatenate([*outlines.values(), *quadrilaterals])
        for ohm in quadrilaterals:
            data.append(_area(ohm.real.tolist(), ohm.imag.tolist(), "rgba(123,135,148,0.07)"))
        for ohm in load_outlines(settings, 4 * np.abs(in_view).max()):
            data.append(_area(ohm.real.tolist(), ohm.imag.tolist(), "rgba(0,158,115,0.12)"))
            labels.append(
                _label("load", np.abs(ohm).min() * np.sign(ohm[0].real), 0) | {"yanchor": "bottom"}
            )
            labels[-1]["xanchor"] = "left" if ohm[0].real > 0 else "right"
        line = settings.line.z1_ohm
        data.append({"name": "the line", "x": [0, line.r], "y": [0, line.x], "mode": "lines"})
        data[-1]["line"] = {"color": INK, "width": 3}
        located = first_rises(seen.events).get("LOCATED")
        if located and located.location is not None:
            place = {"x": [located.location * line.r], "y": [located.location * line.x]}
            marker = {"color": RED, "size": 11, "symbol": "diamond"}
            data.append({"name": located.cause, "mode": "markers", "marker": marker, **place})
    else:
        _, r, x = seen.impedances["Z1"]
        known = (r + 1j * x)[np.isfinite(r + x)]
        usual = known[np.abs(known) <= np.median(np.abs(known))] if len(known) else known
        in_view = np.append(usual, [0, 1 + 1j])
    faulted = _faulted_loops(seen)
    for name, (t, r, x) in seen.impedances.items():
        label = "positive sequence" if name == "Z1" else f"{name} loop"
        shown = True if name == "Z1" or name in faulted else "legendonly"
        hover = "%{x:.2f} + j%{y:.2f} Ω at %{customdata:.4f} s"
        colour = _LOOP_COLOURS.get(name, BLUE)
        data.append(series(label, colour, t, x, r, visible=shown, hovertemplate=hover))
    if trip := first_rises(seen.events).get("TRIP"):
        t, r, x = seen.impedances[faulted[0] if faulted else "Z1"]
        if len(t) and np.isfinite(r[at := np.abs(t - trip.t).argmin()] + x[at]):
            marker = {"color": INK, "size": 10, "symbol": "x"}
            data.append({"name": "TRIP", "x": [r[at]], "y": [x[at]], "mode": "markers"})
            data[-1]["marker"] = marker
    margin = _VIEW_MARGIN * max(np.ptp(in_view.real), np.ptp(in_view.imag))
    r_view, x_view = ([v.min() - margin, v.max() + margin] for v in (in_view.real, in_view.imag))
    layout = {
        "xaxis": axis("R, Ω primary", range=r_view),
        "yaxis": axis("X, Ω primary", range=x_view, scaleanchor="x"),
        "annotations": labels,
    }
    note = "The circles are the zones at rest: polarisation widens them during a fault. "
    if settings and quadrilateral_outlines(settings):
        note += "The quadrilaterals are a balanced fault's: under unbalance their tops follow I2. "
    note = (
        note + "A dot marks where each path starts. Click the legend for other loops."
        if settings
        else ""
    )
    return Plot("impedance", "plane", data, _LAYOUT | layout, "R-X plane", note)


def superimposed_plot(seen: Replay, table: Superimposed) -> Plot:
    th1, th2, th3, fast, far = (
        table.th1_pu,
        table.th2_pu,
        table.th3_pu,
        table.m * table.th1_pu,
        _FAR_PU,
    )
    # Corners as (k1, k2). Later areas cover earlier ones, as the method tests them first.
    areas = {
        "A: no fault": ("#ffffff", [(-far, -far), (far, -far), (far, far), (-far, far)]),
        "B: wait": ("#fdf1d3", [(th2, 0), (far, far - th2), (far, -far), (th2, -far)]),
        "E: fall ended": ("#e3f3ec", [(-far, -far - th3), (far, far - th3), (-far, far - th3)]),
        "D: fast swing": ("#dcecf7", [(th1, fast - th1), (th1, far), (fast - far, far)]),
        "C: fault": ("#f9ddcc", [(th1, 0), (far, far - th1), (far, -far), (th1, -far)]),
    }
    data = [
        _area([k1 for k1, _ in corners], [k2 for _, k2 in corners], colour)
        | {"name": name, "showlegend": True}
        for name, (colour, corners) in areas.items()
    ]
    t, k1, k2 = seen.traces["k"]
    hover = "k1 %{x:.3f}, k2 %{y:.3f} at %{customdata:.4f} s"
    data.append(series("path", BLUE, t, k2, k1, hovertemplate=hover))
    extent = 1.1 * float(np.nanmax(np.abs([k1, k2]), initial=2 * th1))
    layout = {
        "xaxis": axis("k1, pu", range=[-extent, extent]),
        "yaxis": axis("k2, pu", range=[-extent, extent]),
    }
    note = (
        "The voltage's fall over the last cycle (k1) and the one before (k2), "
        "on the phase where it is greatest."
    )
    return Plot("superimposed", "plane", data, _LAYOUT | layout, "k1-k2 plane", note)


def _area(x: list[float], y: list[float], colour: str) -> Spec:
    look = {"fill": "toself", "fillcolor": colour, "line": {"color": GREY, "width": 1}}
    outline = {"x": [*x, x[0]], "y": [*y, y[0]], "mode": "lines"}
    return outline | look | {"hoverinfo": "skip", "showlegend": False}


def _label(text: str, x: float, y: float) -> Spec:
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": {"color": GREY, "size": 11}}
