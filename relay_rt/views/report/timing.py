"""A live run's timing histograms."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from relay_rt.views.report.plot import BLUE, RED, Plot, Spec, axis

_MEASURES = {"lateness": "Lateness", "compute": "Compute", "contact_latency": "Contact latency"}
_LEAST_US = 0.1  # a logarithmic axis has no 0
_FIRST_BAR_US = 0.112  # the first bin edge above that
_FLOOR_COUNT = 0.5  # so that a single count has a bar


def timing_note(timing: Mapping[str, Any]) -> str:
    ticks = f"{timing['ticks']:,} ticks of {timing['tick_us']:g} µs"
    if not timing["paced"]:
        return f"{ticks}, unpaced, so lateness was not measured."
    rights = ", ".join(f"{name.replace('_', ' ')} {how}" for name, how in timing["rights"].items())
    return (
        f"{ticks}: {timing['late_ticks']:,} late, none skipped. Real-time rights: {rights}. "
        "The dotted line is one tick."
    )


def timing_plots(timing: Mapping[str, Any]) -> Iterator[Plot]:
    for name, heading in _MEASURES.items():
        figures = timing[f"{name}_us"]
        if not figures["count"]:
            continue
        x: list[float | None] = []
        y: list[float | None] = []
        # Durations too short for the axis share its first bar.
        bins = [row for row in figures["histogram"] if row[0] > _LEAST_US]
        if shorter := [row for row in figures["histogram"] if row[0] <= _LEAST_US]:
            bins.append([_LEAST_US, _FIRST_BAR_US, sum(count for _, _, count in shorter)])
        for from_us, to_us, count in bins:
            x += [from_us] * 2 + [to_us] * 2 + [None]
            y += [_FLOOR_COUNT, count, count, _FLOOR_COUNT, None]
        bars: Spec = {"x": x, "y": y, "fill": "toself", "fillcolor": BLUE, "hoverinfo": "skip"}
        bars |= {"mode": "lines", "line": {"color": "#fff", "width": 0.5}}
        tick = {"type": "line", "x0": timing["tick_us"], "x1": timing["tick_us"], "yref": "paper"}
        last_decade = math.ceil(math.log10(2 * max(figures["max"], timing["tick_us"])))
        layout = {
            "height": 240,
            "margin": {"l": 70, "r": 10, "t": 10, "b": 45},
            "showlegend": False,
            "xaxis": axis(
                "µs", type="log", dtick=1, tickangle=0, range=[math.log10(_LEAST_US), last_decade]
            ),
            "yaxis": axis("count", type="log", dtick=1),
            "shapes": [tick | {"y0": 0, "y1": 1, "line": {"color": RED, "dash": "dot"}}],
        }
        note = (
            f"{heading}: median {figures['p50']:.1f} µs, p99 {figures['p99']:.1f} µs, "
            f"worst {figures['max']:.1f} µs."
        )
        yield Plot(name, "still", [bars], layout, note=note)
