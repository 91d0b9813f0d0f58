"""`relay-rt doctor`: is this host fit for a 50 µs tick."""

import json

import click

from relay_rt.base.errors import InputError
from relay_rt.cli.common.options import json_option

_LEAST_S, _MOST_S = 0.1, 600


@click.command()
@click.option("--seconds", type=float, default=3, show_default=True, help="How long to measure.")
@json_option
def doctor(seconds: float, as_json: bool) -> None:
    """Check whether this host can hold the tick, and say how to mend it.

    It changes nothing.
    """
    from dataclasses import asdict

    from relay_rt.bench.lateness import tick_run
    from relay_rt.tick.doctor import examine, judge
    from relay_rt.tick.host_facts import describe_host

    if not _LEAST_S <= seconds <= _MOST_S:
        raise InputError(f"--seconds: should be from {_LEAST_S} to {_MOST_S}, not {seconds:g}")
    host = describe_host()
    click.echo(f"Measuring for {seconds:g} s on {host}.\n", err=as_json)
    run, _, rights = tick_run(seconds)
    findings = examine(rights)
    fitness, verdict = judge(run["late"], run["worst"], findings)
    for finding in findings:
        mark = click.style("ok  ", "green") if finding.ok else click.style("mend", "yellow")
        click.echo(f"{mark}  {finding.name:<12}{finding.found}", err=as_json)
        for command in finding.mend:
            click.echo(f"{'':20}{command}", err=as_json)
    late = run.pop("late")
    figures = ", ".join(f"{name} {us:,.1f} µs" for name, us in run.items())
    click.echo(f"\nLateness: {figures}. {late:.3f} % of ticks were late.", err=as_json)
    click.secho(verdict, bold=True, err=as_json)
    if as_json:
        report = {"host": host, "fitness": fitness, "verdict": verdict, "seconds": seconds}
        measured = {"lateness_us": run, "late_percent": late}
        click.echo(json.dumps(report | measured | {"findings": list(map(asdict, findings))}))
