"""Fitting what was found into our three zones, and writing it out."""

import textwrap
from pathlib import Path
from typing import Any

import tomli_w

from relay_rt.base.errors import InputError
from relay_rt.base.files import printable
from relay_rt.base.table import validate
from relay_rt.exchange.imported import Assumptions, Imported
from relay_rt.exchange.relays.found import Found, Zone
from relay_rt.relay.settings import RelaySettings

_NEVER_S = 60.0  # the longest delay that we have
_DIGITS = 5


def write_settings(found: Found, path: Path) -> Imported:
    tables = _rounded({"line": found.line, **_zones(found), **found.tables})
    try:
        validate(RelaySettings, tables, "as our settings")
    except InputError as error:
        raise InputError(f"{error}\nCheck the file's values, and the CT and VT ratios.") from None
    found.assumed.add("the swing method is our own, auto; the relay's swing settings are not read")
    origin = f"Made by `relay-rt import` from {path.name}" + (
        f" ({found.device})" * bool(found.device)
    )
    lines = [f"# {line}" for line in textwrap.wrap(printable(origin) + ". Values are primary.", 98)]
    lines += ["#", "# Assumed or approximated:", *found.assumed.as_comments(), ""]
    text = "\n".join([*lines, tomli_w.dumps(tables)])
    line = tables["line"]
    summary = f"a relay for a {line['voltage_kv']:g} kV line at {line['frequency_hz']} Hz"
    return Imported(text, summary, {"settings": tables}, found.assumed)


def _rounded(value: Any) -> Any:
    if isinstance(value, complex):
        value = {"r": value.real, "x": value.imag}
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [*map(_rounded, value)]
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def _zones(found: Found) -> dict[str, Any]:
    if not any(zone.phase or zone.ground for zone in found.zones[:3]):
        raise InputError("has no distance zone that is on; check that it is a distance relay's")
    for zone in found.zones[3:]:
        if zone.phase or zone.ground:
            found.assumed.add("dropped, since we have three zones", zone.name)
    tables = [_zone(zone, found.assumed) for zone in found.zones[:3]] + [None] * 3
    forward = [table for table in tables if table and "direction" not in table]
    inner = {key: forward[0][key] for key in forward[0] if "reach" in key} if forward else {}
    zones = {}
    for place, table in enumerate(tables[:3], 1):
        if table is None:
            found.assumed.add(
                f"not in the file, so a copy with a delay of {_NEVER_S:g} s", f"zone {place}"
            )
            table = (inner or {"reach_ohm": abs(found.line["z1_ohm"])}) | {"delay_s": _NEVER_S}
        elif "direction" not in table:
            inner = _nested(table, inner, f"zone {place}", found.assumed)
        zones[f"zone{place}"] = table
    return zones


def _nested(
    table: dict[str, Any], inner: dict[str, float], name: str, assumed: Assumptions
) -> dict[str, float]:
    """Lengthen `table` to hold the zone inside it, and return its reaches."""
    keys = ("reach_ohm", "ground_reach_ohm")
    own, least = ([each.get(key, each["reach_ohm"]) for key in keys] for each in (table, inner))
    reaches = dict(zip(keys, map(max, own, least), strict=True))
    if [*reaches.values()] != own:
        assumed.add("lengthened to the zone inside it", name)
        table |= reaches
    return {key: table[key] for key in keys if key in table}


def _zone(zone: Zone, assumed: Assumptions) -> dict[str, Any] | None:
    halves = [half for half in (zone.phase, zone.ground) if half]
    if not halves:
        return None
    if len(halves) == 1:
        assumed.add("phase and ground loops get the one reach that the file has", zone.name)
    phase, ground = halves[0], halves[-1]
    table: dict[str, Any] = {"reach_ohm": phase.reach_ohm}
    if _rounded(ground.reach_ohm) != _rounded(phase.reach_ohm):
        table["ground_reach_ohm"] = ground.reach_ohm
    if phase.is_reverse:
        table["direction"] = "reverse"
    if phase.is_reverse != ground.is_reverse:
        assumed.add("the ground loops look the way of the phase loops", zone.name)
    if widths := [half.resistance_ohm for half in halves if half.resistance_ohm]:
        table["resistance_ohm"] = min(widths)
        assumed.add("a polygon becomes a mho with a quadrilateral of our own tilts", zone.name)
        if _rounded(phase.resistance_ohm) != _rounded(ground.resistance_ohm):
            assumed.add("phase and ground loops get one resistive reach, the lesser", zone.name)
    delays_s = [half.delay_s for half in halves if half.delay_s is not None]
    table["delay_s"] = min([*delays_s, _NEVER_S])
    if not delays_s:
        assumed.add(f"trips nothing there, and here after {_NEVER_S:g} s", zone.name)
    elif phase.delay_s != ground.delay_s:
        assumed.add("phase and ground loops get one delay, the shorter", zone.name)
    return table
