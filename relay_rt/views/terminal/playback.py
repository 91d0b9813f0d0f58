"""What `relay-rt play` prints of a record, or of a folder of them."""

from collections.abc import Sequence

from relay_rt.base.files import printable
from relay_rt.runs.playback.play import Playback


def table_lines(rows: Sequence[tuple[str, str, str]]) -> list[str]:
    """A line to a record, however long, so that it can be searched."""
    lines = [("record", "warnings", "verdict")]
    lines += [(printable(name), count, said) for name, count, said in rows]
    width = max(len(name) for name, _, _ in lines)
    return [f"{name:{width}}  {warnings:>8}  {verdict}" for name, warnings, verdict in lines]


def show_playback(name: str, played: Playback) -> None:
    from rich.console import Console  # a folder's table does without it

    from relay_rt.views.terminal.comparison import comparison_lines
    from relay_rt.views.terminal.text import event_lines

    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    title = f"{name}: {played.samples} samples, {played.duration_s:.3f} s"
    console.print(title, style="bold")
    console.print(f"Channels: {', '.join(played.channels.values())}")
    for text in event_lines(played.events):
        console.print(text)
    if played.measured:
        console.print(f"{'':14}{'min':>11}{'median':>11}{'max':>11}", style="dim")
        for key, figures in played.measured.items():
            console.print(f"{key:14}" + "".join(f"{value:11.2f}" for value in figures.values()))
    console.print(played.verdict, style="bold")
    for line in comparison_lines(played.compared):
        console.print(line)
    if played.measured is not None:
        console.print("For zones, give --settings FILE, or write some with relay-rt init RECORD.")
