"""A score as the files that a paper needs: CSV, a LaTeX table, and one figure in three formats."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from relay_rt.base.errors import RunError
from relay_rt.runs.recorder.files import write_whole
from relay_rt.studies.expectations import shown
from relay_rt.studies.score import Score, score_grid
from relay_rt.studies.tables import Grid, as_csv
from relay_rt.views.report.plot import AMBER, BLUE, GREY, INK, RED, SKY

_PAGE_WIDTH_IN = 7.16  # two columns of an IEEE paper
_STYLE: Any = {"font.size": 8, "pdf.fonttype": 42, "svg.fonttype": "none"}


def write_score(folder: Path, found: Sequence[Score]) -> list[Path]:
    grid = score_grid(found)
    files = {"csv": as_csv(grid), "tex": _latex(grid).encode(), **_figures(found)}
    try:
        for suffix, content in files.items():
            write_whole(folder / f"score.{suffix}", content)
    except OSError as error:
        raise RunError(f"{folder}: {error.strerror}; mend that, and run again") from None
    return [folder / f"score.{suffix}" for suffix in files]


def _latex(grid: Grid) -> str:
    """For booktabs. A method's name holds nothing special but _."""

    def row(cells: Sequence[object]) -> str:
        texts = ("--" if cell is None else shown(cell) for cell in cells)
        return " & ".join(texts).replace("_", r"\_") + r" \\"

    lines = [rf"\begin{{tabular}}{{l{'r' * (len(grid.heads) - 1)}}}", r"\toprule", row(grid.heads)]
    lines += [r"\midrule", *map(row, grid.cells), r"\bottomrule", r"\end{tabular}", ""]
    return "\n".join(lines)


def _figures(found: Sequence[Score]) -> dict[str, bytes]:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE):
        figure = Figure((_PAGE_WIDTH_IN, 1 + 0.27 * len(found)), layout="constrained")
        errors, verdicts, cost = figure.subplots(1, 3, sharey=True, width_ratios=(3, 2, 2))
        places = np.arange(len(found))
        _draw_errors(errors, found, places)
        for place, score in zip(places, found, strict=True):
            verdicts.plot(score.verdicts_s, [place] * len(score.verdicts_s), ".", color=GREY)
            if score.verdict_s is not None:
                verdicts.plot(score.verdict_s, place, "|", color=INK, markersize=12)
        verdicts.set_xlabel("Time to a right verdict, s")
        cost.plot([score.step_us for score in found], places, "o", color=INK, markersize=4)
        cost.set(xscale="log", xlabel="The relay's step, µs")
        cost.set_xlim(0.1, max(10, 2 * max(score.step_us for score in found)))
        for axes in (errors, verdicts, cost):
            axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside upper left", ncols=4, frameon=False)
        made = {suffix: io.BytesIO() for suffix in ("pdf", "svg", "png")}
        for suffix, file in made.items():
            figure.savefig(file, format=suffix, dpi=300)
    return {suffix: file.getvalue() for suffix, file in made.items()}


def _draw_errors(axes: Any, found: Sequence[Score], places: Any) -> None:
    """Hatched, so that it prints in grey too."""
    left = np.zeros(len(found))
    for key, label, colour, hatch in (
        ("missed_faults", f"missed faults, of {found[0].faults}", RED, ""),
        ("stable_trips", f"trips on stable swings, of {found[0].stable_swings}", BLUE, "////"),
        ("unstable_trips", f"on unstable ones, of {found[0].unstable_swings}", SKY, "xxxx"),
        ("load_trips", f"on load, of {found[0].loads}", AMBER, "...."),
    ):
        counts = np.array([getattr(score, key) for score in found])
        axes.barh(
            places, counts, 0.6, left, color=colour, hatch=hatch, edgecolor="white", label=label
        )
        left += counts
    for place, total in zip(places, left, strict=True):
        axes.annotate(
            f"{total:.0f}", (total, place), (3, 0), textcoords="offset points", va="center"
        )
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set_yticks(places, [score.method for score in found])
    axes.set(
        xlabel="Wrong cases", xlim=(0, 1.1 * max(left.max(), 1)), ylim=(len(found) - 0.5, -0.5)
    )
