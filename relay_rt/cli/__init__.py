"""The `relay-rt` command. A command's file imports NumPy and the like only once it runs."""

import os
import sys
from itertools import chain
from types import ModuleType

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

# As --help lists them.
_JOBS = {
    "Close the loop": (run, sim, meter, pulse, icd),
    "Replay records": (play, report, info),
    "Set a relay up": (init, import_),
    "Study and compare": (study, screen, score, new_method),
    "Check this machine": (doctor, bench),
}
_LONGEST_HELP = 70


def _command_in(file: ModuleType) -> click.Command:
    command: click.Command = getattr(file, file.__name__.rpartition(".")[2])
    return command


class _ByJob(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for job, files in _JOBS.items():
            its = map(_command_in, files)
            with formatter.section(job):
                formatter.write_dl(
                    [(f"{c.name:10}", c.get_short_help_str(_LONGEST_HELP)) for c in its]
                )


@click.group(cls=_ByJob, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="relay-rt")
def commands() -> None:
    """A real-time distance relay with third-zone blocking."""


for _file in chain(*_JOBS.values()):
    commands.add_command(_command_in(_file))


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
