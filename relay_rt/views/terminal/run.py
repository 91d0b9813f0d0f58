"""What a person sees of a live run: events as they happen, progress, then a summary."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from relay_rt.base.files import printable
from relay_rt.relay.events import first_rises
from relay_rt.relay.verdict import verdict
from relay_rt.runs.live.run import LiveRun, News, Outcome, Watcher
from relay_rt.runs.live.shots import Shot
from relay_rt.views.terminal.comparison import comparison_lines
from relay_rt.views.terminal.text import both_ends_lines

_REDRAW_PERIOD_S = 0.1
_RIGHTS = {"priority": "SCHED_FIFO", "cpu": "a fixed CPU", "lock_memory": "locked memory"}
_STALLED_SHARE = 0.002  # of steps: a host alone holds up fewer
_FIGURES = ("mean", "p50", "p99", "max")


@contextmanager
def watching(config: str, live: LiveRun, to_stderr: bool) -> Iterator[Watcher]:
    console = Console(stderr=to_stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    length = "until stopped" if live.seconds is None else f"for {live.seconds:g} s"
    pace = "unpaced" if live.fast else "in real time"
    name = config if config.isprintable() else ascii(config)
    scheme = f", pilot {pilot.scheme}" if (pilot := live.settings.pilot) else ""
    method = f"swing method {live.settings.swing.method}{scheme}"
    console.print(f"Running {name} {length}, {pace}; {method}.")
    if live.fast and live.settings.contacts:
        console.print("An unpaced run leaves [[contacts]] alone.")
    progress = Progress(
        BarColumn(),
        TextColumn("{task.completed:.1f} s   Ctrl-C stops"),
        console=console,
        auto_refresh=False,  # that would be one more thread wanting the GIL
        transient=True,
        disable=not console.is_terminal,
    )
    task = progress.add_task("", total=live.seconds)
    redraw_at = 0.0

    def watch(news: News) -> None:
        nonlocal redraw_at
        for press in news.presses:
            console.print(f"{press.t:9.4f} s  panel: {printable(press.text)}", style="bold")
        if lines := both_ends_lines(news.events, news.far_end.events if news.far_end else None):
            console.print(*lines, sep="\n")
        if monotonic() >= redraw_at:
            progress.update(task, completed=news.seconds, refresh=True)
            redraw_at = monotonic() + _REDRAW_PERIOD_S

    with progress:
        yield watch


def summary_lines(outcome: Outcome) -> Iterator[str]:
    yield ""
    if outcome.stopped_by:
        yield f"Stopped by {outcome.stopped_by.name} at {outcome.seconds:.3f} s."
    yield outcome.verdict
    if outcome.remote_events is not None:
        yield f"At the far end: {verdict(outcome.remote_events)}"
    if any(outcome.left_out.values()):
        yield "The run was too long for this summary to list every event and shot."
    yield from outcome.source_notes
    if outcome.source["kind"] != "simulator":
        yield from _shot_lines(outcome.shots)
    yield from comparison_lines(outcome.compared)
    if outcome.compared:
        yield _closed_loop_note(outcome)
    yield from timing_and_contact_lines(outcome)
    if outcome.wiring is not None:
        yield "\nThe meter, on the first steady samples" + (
            ":" if outcome.wiring else ", saw nothing wrong."
        )
        yield from (f"! {finding}" for finding in outcome.wiring)


def timing_and_contact_lines(outcome: Outcome) -> Iterator[str]:
    yield ""
    yield from _timing_lines(outcome)
    for contacts in outcome.contacts:
        facts = [
            f"{name.replace('_', ' ')}: {contacts[name]}"
            for name in ("outages", "corrections", "stale_commands")
            if contacts[name]
        ]
        if contacts["problem"]:
            facts.append(f"last problem: {contacts['problem']}")
        facts.append("released" if contacts["released"] else "NOT RELEASED")
        yield f"Contacts {contacts['name']}: {'; '.join(facts)}."


def _shot_lines(shots: list[Shot]) -> Iterator[str]:
    if shots:
        yield f"\n  {'shot':>4}  {'UTC':<24}  {'operate':>10}  result"
    for number, shot in enumerate(shots, start=1):
        operate = "-" if shot.operate_s is None else f"{shot.operate_s * 1e3:.1f} ms"
        result = "no trip" if shot.trip_s is None else f"TRIP by {shot.cause}"
        result += ", CLOSE" * len(shot.close_s)
        result += ", BREAKER_FAILED" * shot.breaker_failed + ", LOCKOUT" * shot.locked_out
        result += ", but its fault began while samples were missing" * shot.began_unseen
        if shot.undelivered:
            result += f", NOT DELIVERED to {', '.join(shot.undelivered)}"
        blocked = "BLOCK, " if shot.blocked else ""
        yield f"  {number:>4}  {shot.utc:<24}  {operate:>10}  {blocked}{result}"


def _closed_loop_note(outcome: Outcome) -> str:
    supervising = next(iter(outcome.compared))
    if trip := first_rises(outcome.events).get("TRIP"):
        return (
            f"Only {supervising} drives the breaker. "
            f"Once its trip at {trip.t:.3f} s opens it, the others see an open line."
        )
    return f"Only {supervising} drives the breaker, so the others' trips opened nothing."


def _timing_lines(outcome: Outcome) -> Iterator[str]:
    timing = outcome.timing
    ticks = f"{timing['ticks']:,} ticks of {timing['tick_us']:g} µs"
    if timing["paced"]:
        share = timing["late_ticks"] / max(timing["ticks"], 1)
        yield f"{ticks}: {timing['late_ticks']:,} late ({share:.2%}), none skipped."
    else:
        yield f"{ticks}, unpaced."
    yield f"  {'µs':<16}" + "".join(f"{name.replace('max', 'worst'):>10}" for name in _FIGURES)
    for name in ("lateness", "compute", "contact_latency"):
        figures = timing[f"{name}_us"]
        if figures["count"]:
            row = "".join(f"{figures[figure]:10.1f}" for figure in _FIGURES)
            yield f"  {name.replace('_', ' '):<16}{row}"
    yield from _rights_lines(timing["rights"])
    for plugin in outcome.plugins:
        cost, overruns = plugin["step_us"], plugin["overruns"]
        told = (
            f"A step of {plugin['name']} took {cost['p50']:.2f} µs; the worst, {cost['max']:.1f}."
        )
        if overruns and plugin["language"] == "C":
            told += f" {overruns:,} of {cost['count']:,} overran the tick"
            is_own = overruns > _STALLED_SHARE * cost["count"]
            told += "; make it faster." if is_own else ", as a stalled host can cause."
        yield told


def _rights_lines(rights: Mapping[str, str]) -> Iterator[str]:
    for outcome, advice in (
        ("granted", ""),
        ("refused", " `relay-rt doctor` says how to grant them."),
    ):
        if names := [name for right, name in _RIGHTS.items() if rights[right] == outcome]:
            yield f"Real-time rights {outcome}: {', '.join(names)}.{advice}"
