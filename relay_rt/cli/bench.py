"""`relay-rt bench`: how fast the relay is on this host."""

import json
import os
from importlib import import_module

import click

from relay_rt.base.errors import InputError, suggest
from relay_rt.bench import BENCHMARKS
from relay_rt.cli.common.options import json_option


@click.command(epilog="\n\n".join(f"{name}: {what}." for name, what in BENCHMARKS.items()))
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--long", is_flag=True, help="Steadier figures: about nine minutes in place of two.")
@json_option
def bench(names: tuple[str, ...], long: bool, as_json: bool) -> None:
    """Measure the relay's speed. Each figure has a baseline from the same run.

    With no NAME, every benchmark runs. The tables are Markdown.
    """
    from dataclasses import asdict

    from relay_rt.bench.figure import table_lines
    from relay_rt.tick.host_facts import describe_host

    for name in names:
        if name not in BENCHMARKS:
            raise InputError(f"{name!r} is not a benchmark; {suggest(name, BENCHMARKS)}")
    host = describe_host()
    click.echo(f"{'Long' if long else 'Quick'} runs on {host}.", err=as_json)
    for name in dict.fromkeys(names or BENCHMARKS):
        click.echo(f"\n{name}: {BENCHMARKS[name]}.\n", err=as_json)
        figures = list(import_module(f"relay_rt.bench.{name}").measure(long))
        load = round(os.getloadavg()[0], 2)
        click.echo("\n".join(table_lines(figures)), err=as_json)
        click.echo(f"\nLoad average {load:.1f}, this run included.", err=as_json)
        if as_json:
            report = {"benchmark": name, "figures": [asdict(figure) for figure in figures]}
            facts = {"long": long, "host": host, "load_average": load, "cpus": os.cpu_count()}
            click.echo(json.dumps(report | facts))
