"""`relay-rt pulse`: close one signal's contacts for a moment."""

import click

from relay_rt.base.errors import InputError, suggest
from relay_rt.cli.common.options import set_option
from relay_rt.cli.common.undisturbed import undisturbed

_SHORTEST_S = 0.02  # an output relay needs about this long to close
_LONGEST_S = 3600


@click.command()
@click.argument("config")
@click.argument("signal")
@click.option("--seconds", type=float, default=1.0, metavar="S", help="How long; 1 s by default.")
@click.option("--device", type=int, metavar="N", help="Only the Nth [[contacts]], counted from 1.")
@set_option
def pulse(
    config: str, signal: str, seconds: float, device: int | None, assignments: tuple[str, ...]
) -> None:
    """Close the contacts of SIGNAL for a moment, to prove the wiring.

    It operates whatever they are wired to, and releases the same devices' other contacts.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.settings import load_settings
    from relay_rt.tick.outputs import OUTPUT_BITS
    from relay_rt.tick.pulse import pulse

    name = signal.upper()
    if name not in OUTPUT_BITS:
        raise InputError(f"{signal!r} is not a signal; {suggest(signal, OUTPUT_BITS)}")
    if not _SHORTEST_S <= seconds <= _LONGEST_S:
        raise InputError(f"--seconds: should be from {_SHORTEST_S} to {_LONGEST_S}, not {seconds}")
    settings = load_settings(config, parse_overrides(assignments))
    tables = dict(enumerate(settings.contacts, start=1))
    if not tables:
        raise InputError(f"{config}: contacts: missing; add a [[contacts]] table")
    if device is not None and device not in tables:
        raise InputError(f"--device: {config} has no device {device}; give 1 to {len(tables)}")
    chosen = {n: each for n, each in tables.items() if name in each.outputs and device in (n, None)}
    if not chosen:
        where = "contacts" if device is None else f"contacts.{device}"
        raise InputError(f"{config}: {where}: none follows {name}; map it, or name another signal")
    places = ", ".join(
        f"output {each.outputs[name]} of device {n} ({each.kind})" for n, each in chosen.items()
    )
    with undisturbed(settings.tick):
        click.echo(f"Pulsing {name} for {seconds:g} s: {places}.")
        stopped_by = pulse(list(chosen.values()), OUTPUT_BITS[name], seconds)
        click.echo(f"Stopped by {stopped_by.name}, and released." if stopped_by else "Released.")
