"""A screen's input, checked before anything runs."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import locate
from relay_rt.exchange.setting_rules.nearness import load_phasors, simulator_of
from relay_rt.simulator.system import load_system
from relay_rt.studies.screen.faults import list_faults
from relay_rt.studies.screen.job import FaultJob
from relay_rt.studies.screen.relays import METHODS, Relays, relays_of

_CHANGES = "source.changes."
# These need a wire, a breaker or a far relay, and a screen's relays only watch.
_NOT_SCREENED = ("source", "pilot", "recloser", "breaker_failure")


@dataclass(frozen=True, eq=False)
class Screen:
    name: str
    path: Path
    changes: dict[str, Any]  # to the system
    relays: Relays
    load_reaches: list[float | None]  # how near each relay's load lies to zone 3
    jobs: list[FaultJob]


def plan_screen(
    name: str,
    faults: Path | None,
    clearing_s: float,
    watch_s: float,
    overrides: Mapping[str, Any],
    open_lines: bool = False,
) -> Screen:
    changes = {k.removeprefix(_CHANGES): v for k, v in overrides.items() if k.startswith(_CHANGES)}
    for_relays = {key: value for key, value in overrides.items() if not key.startswith(_CHANGES)}
    for key in for_relays:
        if key in ("swing.method", "swing.compare"):
            raise InputError(f"--set {key}: a screen runs {', '.join(METHODS)}; leave it out")
        if key.partition(".")[0] in _NOT_SCREENED:
            raise InputError(
                f"--set {key}: a screen has no use for it; give a key of the zones or of "
                f"[swing], or {_CHANGES}KEY"
            )
    path = locate(name, "systems")
    system = load_system(path, changes)
    texts = system.model_dump_json(by_alias=True), json.dumps(for_relays, default=str)
    relays = relays_of(*texts)
    if not relays.settings:
        raise InputError(
            f"{name}: no line can have a relay: {next(iter(relays.left_out.values()))}"
        )
    listed = list_faults(system, faults, clearing_s, open_lines)
    jobs = [FaultJob(*texts, fault, watch_s) for fault in listed]
    loads = relays.zone3s.nearest(*load_phasors(simulator_of(system, name), list(relays.settings)))
    load_reaches = [round(x, 3) if math.isfinite(x) else None for x in loads.tolist()]
    return Screen(name, path, changes, relays, load_reaches, jobs)
