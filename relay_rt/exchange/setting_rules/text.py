"""A line end's settings file, whose comments give each rule; and the list of lines."""

import json
import math
import textwrap
from collections.abc import Iterator

from relay_rt.base.errors import InputError
from relay_rt.base.files import printable
from relay_rt.exchange.setting_rules.nearness import NEAR_LOAD, Zone3s, load_phasors, simulator_of
from relay_rt.exchange.setting_rules.network import End, Network, impedance_pu
from relay_rt.exchange.setting_rules.zones import rounded, rule_on
from relay_rt.relay.settings import RelaySettings

_COMMENT_COLUMN = 35
_WIDTH = 100
_LINE_NOTES = {
    "line.z1_ohm": "positive sequence, of the whole line",
    "line.z0_ohm": "zero sequence; 3 Z1 where the system gives none",
    "line.b1_us": "the whole line's charging, which the reaches allow for",
}
_LOAD_MARGIN = 0.8  # of the load's impedance, for the wedge
_WEDGE_MARGIN_DEG, _USUAL_WEDGE_DEG, _WIDEST_WEDGE_DEG = 5, 30, 60


def line_settings(network: Network, end: End, origin: str, system: str) -> tuple[str, list[str]]:
    """The text, and its warnings. `system` is what the file should call the system."""
    name, bus = end
    try:
        ruling = rule_on(network, end)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    relay = ruling.checked(f"{origin}: no relay can be set for line {name}")
    load, warnings, wedge = _load(network, end, origin, relay)
    warnings += ruling.warnings
    lines = _remark(
        f"A relay at bus {bus} on line {name} of {origin}, in primary ohms. It is set by the usual "
        "rules, from impedances alone: infeed at the far bus shortens what zones 2 and 3 cover."
    )
    lines += _remark(load)
    for warning in warnings:
        lines += _remark(f"WARNING: {warning}.")
    notes = _LINE_NOTES | ruling.rules
    for title, table in ruling.tables.items():
        lines += ["", f"[{title}]"]
        lines += [_entry(key, value, notes.get(f"{title}.{key}")) for key, value in table.items()]
    lines += [
        *wedge,
        "",
        "[swing]",
        _entry("method", "auto", '"none" never blocks; --compare shows every method'),
        "",
        "[source]",
        _entry("kind", "simulator"),
        _entry("system", system),
        _entry("relay_bus", bus),
        _entry("relay_line", name),
        _entry("seconds", 2.0),
        "",
        f"{'[[source.faults]]':{_COMMENT_COLUMN}} # one to start with: zone 1 should see it",
        _entry("kind", "ag"),
        _entry("line", name),
        _entry("position", _example_position(network, end, relay), "from the line's `from` bus"),
        _entry("start_s", 1.0),
        _entry("duration_s", round(relay.zone1.delay_s + 0.1, 3)),
        _entry("opens_line", name, "both ends are open by then"),
    ]
    return "\n".join([*lines, ""]), warnings


def _example_position(network: Network, end: End, relay: RelaySettings) -> float:
    """Half of zone 1's reach."""
    share = min(relay.zone1.reaches_ohm) / abs(complex(relay.line.z1_ohm)) / 2
    return round(share if end[1] == network.line(end[0]).from_bus else 1 - share, 2)


def _load(
    network: Network, end: End, origin: str, relay: RelaySettings
) -> tuple[str, list[str], list[str]]:
    """A remark on the load flow; and where that is near zone 3, a warning and a table to try."""
    volts, amps = load_phasors(simulator_of(network.system, origin), [end])
    reaches = float(Zone3s([relay]).nearest(volts, amps)[0])
    mva = complex(3e-6 * volts[0, 0] * amps[0, 0].conjugate())
    remark = f"The load flow sends {mva.real:z.1f} MW and {mva.imag:z.1f} Mvar into the line."
    if math.isfinite(reaches):
        remark += f" Zone 3 would touch that load at {reaches:.3g} times its reach."
    if reaches >= NEAR_LOAD:
        return remark, [], []
    ohm = abs(complex(volts[0, 0] / amps[0, 0]))
    where = "inside" if reaches < 1 else "near"
    warning = f"the load, {ohm:.4g} ohm, lies {where} zone 3, at {reaches:.2f} times its reach"
    angle_deg = math.ceil(math.degrees(math.atan2(abs(mva.imag), abs(mva.real))))
    if angle_deg + _WEDGE_MARGIN_DEG > _WIDEST_WEDGE_DEG:
        return remark, [f"{warning}; shorten the zone"], []
    wedge = [
        "",
        f"{'# [load_encroachment]':{_COMMENT_COLUMN}} # keeps that load out of the zones",
        f"# min_ohm = {rounded(_LOAD_MARGIN * min(ohm, relay.zone3.reach_ohm))}",
        f"# angle_deg = {max(angle_deg + _WEDGE_MARGIN_DEG, _USUAL_WEDGE_DEG)}",
    ]
    return remark, [f"{warning}; shorten the zone, or use [load_encroachment]"], wedge


def _remark(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), _WIDTH - 2)]


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(part)}' for key, part in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _entry(key: str, value: object, comment: str | None = None) -> str:
    entry = f"{key} = {_value(value)}"
    return f"{entry:{_COMMENT_COLUMN}} # {printable(comment)}" if comment else entry


def line_rows(network: Network, bus: str | None) -> Iterator[list[object]]:
    """Name, buses, kilovolts and ohms: of every line, or of those at a bus."""
    for name in network.system.lines if bus is None else network.lines_at(bus):
        line = network.line(name)
        ohm = rounded(abs(impedance_pu(line)) * network.base_ohm(line.from_bus))
        yield [
            name,
            line.from_bus,
            line.to_bus,
            network.system.buses[line.from_bus].voltage_kv,
            ohm,
        ]
