"""Plots as plotly.js takes them, with the long series packed for `page.js`."""

import base64
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from relay_rt.views.report.subject import Array

Spec = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, AMBER = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PINK, SKY, INK, GREY = "#cc79a7", "#56b4e9", "#1f2933", "#7b8794"


@dataclass(frozen=True)
class Plot:
    """`kind` is "time" (shares the time axis), "plane" (shows that span of time) or "still"."""

    id: str
    kind: str
    data: list[Spec]
    layout: Spec
    heading: str = ""
    note: str = ""


def plain(text: str) -> str:
    """plotly.js reads tags in labels, and entities as the characters that they stand for."""
    return escape(text, quote=False)


def pack(values: Array) -> str:
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def series(name: str, colour: str, t: Array, y: Array, x: Array | None = None, **more: Any) -> Spec:
    """A line against time; or, with `x`, a path in a plane."""
    columns = {"t": t - t[0] if len(t) else t, "y": y} | ({} if x is None else {"x": x})
    packed = {key: pack(values) for key, values in columns.items()}
    line = {"color": colour, "width": 1.3} | more.pop("line", {})
    stored = {"packed": packed, "start_s": float(t[0]) if len(t) else 0.0}
    return {"name": plain(name), "mode": "lines", "line": line, **stored, **more}


def axis(title: str, **more: Any) -> Spec:
    look = {"gridcolor": "#e9edf1", "zerolinecolor": "#c3cbd4", "exponentformat": "none"}
    return {"title": {"text": title, "font": {"size": 12}}, **look, **more}
