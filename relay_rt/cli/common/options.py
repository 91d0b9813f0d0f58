"""Options that several commands share."""

from pathlib import Path

import click

compare_option = click.option(
    "--compare",
    is_flag=True,
    help="Run every swing method beside the supervising one, and show what each would have done.",
)
COMPARE_ALL = ("swing.compare=all",)  # what --compare stands for
json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    help="One JSON object a line on standard output; all else on standard error.",
)
out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save the results in this folder, which must be new or empty.",
)


def _offer(context: click.Context, _option: click.Parameter, paths: tuple[str, ...]) -> None:
    if paths and not context.resilient_parsing:
        from relay_rt.relay.plugins.offer import load_plugins, offering

        context.with_resource(offering(load_plugins(paths)))


plugin_option = click.option(
    "--plugin",
    multiple=True,
    metavar="FILE",
    callback=_offer,
    expose_value=False,
    help="Load a swing method from a .c or .py file, for swing.method or --compare. Repeatable.",
)
set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override any setting, like swing.method=none. Repeatable.",
)
settings_option = click.option(
    "--settings",
    metavar="FILE",
    help="A TOML file or a shipped name. The default is NAME.toml beside the record.",
)
