"""The relays of a screen: one for each line end that can have one."""

import json
from dataclasses import dataclass
from functools import lru_cache

from relay_rt.base.errors import InputError
from relay_rt.base.table import validate
from relay_rt.base.toml_file import with_overrides
from relay_rt.exchange.setting_rules.nearness import Zone3s
from relay_rt.exchange.setting_rules.network import End, Network
from relay_rt.exchange.setting_rules.zones import rule_on
from relay_rt.relay.settings import RelaySettings
from relay_rt.simulator.system import System

METHODS = ("none", "tzb", "auto")


@dataclass(frozen=True, eq=False)
class Relays:
    system: System
    settings: dict[End, RelaySettings]
    left_out: dict[End, str]  # and why
    zone3s: Zone3s


@lru_cache(maxsize=1)
def relays_of(system_json: str, overrides_json: str) -> Relays:
    """From text, which is small to send with each fault. A worker sets them once."""
    network = Network(System.model_validate(json.loads(system_json)))
    lanes = {"swing.method": METHODS[0], "swing.compare": METHODS[1:]}
    overrides = json.loads(overrides_json) | lanes
    settings, left_out = {}, {}
    for end in network.ends:
        ruling, origin = rule_on(network, end), f"line {end[0]} at bus {end[1]}"
        try:
            ruling.checked(origin)
        except InputError as error:
            left_out[end] = str(error).split("\n")[0]
            continue
        tables = with_overrides(ruling.tables, overrides)
        settings[end] = validate(RelaySettings, tables, f"--set, for {origin}")
    return Relays(network.system, settings, left_out, Zone3s(list(settings.values())))
