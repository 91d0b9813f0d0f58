"""`relay-rt sim`: the simulator alone, standing in for an RTDS."""

import itertools
import json
from typing import Any

import click

from relay_rt.base.errors import InputError
from relay_rt.cli.common.options import json_option, set_option
from relay_rt.cli.common.undisturbed import undisturbed

_BETWEEN_SHOTS = "Between shots it is silent, as a stopped case is, so the relay shows ALARM then."


@click.command()
@click.argument("config")
@click.option("--shots", type=click.IntRange(min=1), metavar="N", help="Stop after this many.")
@click.option("--healthy", is_flag=True, help="Steady load with no fault or event, for the meter.")
@click.option("--far", metavar="CONFIG", help="Serve a second relay too, at the line's other end.")
@set_option
@json_option
def sim(
    config: str,
    shots: int | None,
    healthy: bool,
    far: str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Stand in for an RTDS. It sends samples and takes the trip, shot after shot.

    CONFIG is the file that `relay-rt run` is given, with the case in its [sim] table; or a shipped
    name: sim-fault, sim-swing, sim-reclose. Ctrl-C stops.
    """
    from relay_rt.base.toml_file import parse_overrides
    from relay_rt.runs.settings import load_settings
    from relay_rt.runs.stand_in.run import StandIn
    from relay_rt.tick.process import prompt_threads

    settings = load_settings(config, parse_overrides(assignments))
    far_settings = None if far is None else load_settings(far)
    try:
        stand_in = StandIn(settings, healthy, far_settings)
        click.get_current_context().with_resource(stand_in.claim_cpu())
        with (
            undisturbed(settings.tick) as (caught, _),
            stand_in.opened() as names,
            prompt_threads(),
        ):
            click.echo(f"Standing in for an RTDS: {'; '.join(names)}.", err=as_json)
            for note in stand_in.notes:
                click.echo(note, err=as_json)
            if shots != 1 and not healthy:
                click.echo(_BETWEEN_SHOTS, err=as_json)
            for number in itertools.count(1):
                shot = stand_in.shoot(lambda: bool(caught))
                if as_json:
                    click.echo(json.dumps({"shot": number, **shot, "complete": not caught}))
                click.echo(f"Shot {number} at {shot['utc']}: {_told(shot, caught)}.", err=as_json)
                if number != shots and not caught:
                    stand_in.rewind(lambda: bool(caught))
                if number == shots or caught:
                    break
    except InputError as error:
        raise InputError(f"{config}: {error}") from None


def _story(times: dict[str, Any]) -> list[str]:
    trip_s, pole_s, opened_s, reclosed_s = (
        times[f"{name}_s"]
        for name in ("trip_received", "pole_opened", "breaker_opened", "reclosed")
    )
    steps = {"breaker open": opened_s, "closed again": reclosed_s}
    if opened_s is None or (reclosed_s and reclosed_s < opened_s):
        steps["a pole open"] = pole_s
    known = sorted((t, text) for text, t in steps.items() if t is not None)
    return [
        "no trip" if trip_s is None else f"trip received at {trip_s:.4f} s",
        *([f"{text} at {t:.4f} s" for t, text in known] or ["breaker closed"]),
    ]


def _told(shot: dict[str, Any], cut_short: object) -> str:
    facts = _story(shot)
    if "remote" in shot:
        facts[-1] += f" (far end: {', '.join(_story(shot['remote']))})"
    facts.append(f"at worst {shot['most_behind_s'] * 1e3:.1f} ms behind real time")
    return ", ".join([*facts, "cut short"] if cut_short else facts)
