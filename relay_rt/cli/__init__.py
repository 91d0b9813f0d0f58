"""The `relay-rt` command. A command's file imports NumPy and the like only once it runs."""

import os
import sys

import click

from relay_rt.base.errors import EXIT_BAD_INPUT, EXIT_FAILED, InputError, RunError
from relay_rt.cli import (
    bench,
    doctor,
    icd,
    import_,
    info,
    init,
    meter,
    new_method,
    play,
    pulse,
    report,
    run,
    score,
    screen,
    sim,
    study,
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="relay-rt")
def commands() -> None:
    """A real-time distance relay with third-zone blocking."""


for _file in (
    *(bench, doctor, icd, import_, info, init, meter, new_method),
    *(play, pulse, report, run, score, screen, sim, study),
):
    commands.add_command(getattr(_file, _file.__name__.rpartition(".")[2]))


def main() -> None:
    # Our matrices are small, and OpenBLAS's threads would spin on every CPU as NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for pydantic's plug-ins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    try:
        commands(prog_name="relay-rt")
    except (InputError, RunError) as error:
        click.echo(f"relay-rt: {error}", err=True)
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED)
