"""The three reaches and delays of one line end, each with the rule that gave it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import validate
from relay_rt.exchange.setting_rules.network import (
    End,
    Network,
    impedance_pu,
    in_parallel,
    other_bus,
)
from relay_rt.relay.settings import RelaySettings

_ZONE1_SHARE = 0.8  # leaves room for the errors of the VTs, the CTs and the line's data
_COMPENSATED_SHARE = 0.6  # a capacitor makes the impedance spiral about its final value
_LEAST_ZONE1_SHARE = 0.1  # any shorter covers nothing worth the risk
_OVERREACH = 1.2  # the same room, the other way
_LEAST_OVERREACH = 1.1
_GRADING_SHARE = 0.9  # of a next line's zone 1, which has its own errors
_TRANSFORMER_SHARE = 0.8  # its taps move its impedance
_RADIAL_ZONE3 = 1.5  # with nothing to back up, it only adds cover for a fault's resistance
_STEP_S = 0.3  # a breaker's time, a relay's reset and a margin
_ZONE3_S = 1.0  # over three such steps
_MOST_OHM = 10_000.0  # that the settings take
_DIGITS = 4


@dataclass
class Zone:
    reach_pu: float
    rule: str
    delay_s: float
    delay_rule: str
    ground_pu: float | None = None
    ground_rule: str = ""


@dataclass(frozen=True)
class Ruling:
    """`tables` are those of a settings file, and `rules` say why, by dotted key."""

    tables: dict[str, dict[str, Any]]
    rules: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def checked(self, origin: str) -> RelaySettings:
        return validate(RelaySettings, self.tables, origin)


def rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def rule_on(network: Network, end: End) -> Ruling:
    name, bus = end
    line = network.line(name)
    if bus not in (line.from_bus, line.to_bus):
        raise InputError(
            f"line {name} does not end at bus {bus}; give {line.from_bus} or {line.to_bus}"
        )
    base_ohm = network.base_ohm(bus)
    ruling = Ruling({"line": _line_table(network, end)})
    zones = [_zone1(network, end), _zone2(network, end), _zone3(network, end)]
    _allow_for_coupling(network, name, zones)
    for number, zone in enumerate(zones, start=1):
        table = ruling.tables[f"zone{number}"] = {}
        for key, reach_pu, rule in (
            ("reach_ohm", zone.reach_pu, zone.rule),
            ("ground_reach_ohm", zone.ground_pu, zone.ground_rule),
        ):
            if reach_pu is not None:
                table[key] = rounded(min(reach_pu * base_ohm, _MOST_OHM))
                cut = "; cut to the most that can be set" if table[key] == _MOST_OHM else ""
                ruling.rules[f"zone{number}.{key}"] = rule + cut
        table["delay_s"] = zone.delay_s
        ruling.rules[f"zone{number}.delay_s"] = zone.delay_rule
    ruling.warnings.extend(_warnings(network, end, zones))
    return ruling


def _line_table(network: Network, end: End) -> dict[str, Any]:
    system, base_ohm = network.system, network.base_ohm(end[1])
    line, frequency_hz = system.lines[end[0]], system.frequency_hz
    table: dict[str, Any] = {
        "frequency_hz": int(frequency_hz) if frequency_hz.is_integer() else frequency_hz,
        "voltage_kv": system.buses[end[1]].voltage_kv,
    }
    for key, z in (("z1_ohm", impedance_pu(line)), ("z0_ohm", line.zero_pu)):
        table[key] = {"r": rounded(z.real * base_ohm), "x": rounded(z.imag * base_ohm)}
    for key, b_pu in (("b1_us", line.b_pu), ("b0_us", line.zero_charging_pu)):
        if line.b_pu:
            table[key] = rounded(b_pu / base_ohm * 1e6)
    return table


def _zone1(network: Network, end: End) -> Zone:
    line = network.system.lines[end[0]]
    length_pu, overlap_pu = abs(impedance_pu(line)), network.overlap_pu(end)
    usual = Zone(_ZONE1_SHARE * length_pu, f"{_ZONE1_SHARE:.0%} of the line", 0.0, "at once")
    if not overlap_pu:
        return usual
    share = _COMPENSATED_SHARE * (1 - overlap_pu / line.x_pu)
    if share < _LEAST_ZONE1_SHARE:
        why = "delayed: a series capacitor ahead cancels most of the line, so no reach is safe"
        return Zone(usual.reach_pu, usual.rule, _STEP_S, why)
    overlap_ohm = overlap_pu * network.base_ohm(end[1])
    rule = (
        f"{_COMPENSATED_SHARE:.0%} of the line less the {overlap_ohm:.4g} ohm that a series "
        "capacitor ahead takes off"
    )
    return Zone(share * length_pu, rule, 0.0, "at once")


def _zone2_limits(network: Network, end: End) -> Iterator[tuple[float, str]]:
    """What zone 2 should stop short of, and how far beyond the far bus it may then reach."""
    lines = network.system.lines
    for each in network.next_lines(end):
        z = impedance_pu(lines[each.name])
        first = _zone1(network, (each.name, each.bus))
        seen_pu = 0.0 if first.delay_s else first.reach_pu
        # A circuit beside the next line takes some of the current, so its faults seem nearer.
        beside = network.beside(each.name)
        if beside and end[0] not in beside:
            others = in_parallel([impedance_pu(lines[name]) for name in beside])
            seen_pu *= abs(1 - seen_pu / abs(z) * z / (z + others))
        yield _GRADING_SHARE * seen_pu - each.capacitors_pu, f"zone 1 of line {each.name}"
    far = other_bus(lines[end[0]], end[1])
    for bus, z in network.through_transformers(far).items():
        yield _TRANSFORMER_SHARE * abs(z), f"the transformer to bus {bus}"


def _zone2(network: Network, end: End) -> Zone:
    length_pu = abs(impedance_pu(network.system.lines[end[0]]))
    usual, step = f"{_OVERREACH:.0%} of the line", "one step after the next zone 1"
    limit = min(_zone2_limits(network, end), default=None)
    if limit is None:
        return Zone(_OVERREACH * length_pu, f"{usual}; nothing lies beyond it", _STEP_S, "one step")
    most, what = 1 + limit[0] / length_pu, limit[1]
    if most >= _OVERREACH:
        return Zone(_OVERREACH * length_pu, f"{usual}, which ends within {what}", _STEP_S, step)
    if most >= _LEAST_OVERREACH:
        rule = f"{most:.0%} of the line, cut back to end within {what}"
        return Zone(most * length_pu, rule, _STEP_S, step)
    rule = f"{usual}; even {_LEAST_OVERREACH:.0%} would not end safely within {what}"
    return Zone(_OVERREACH * length_pu, rule, 2 * _STEP_S, "two steps, to wait for the next zone 2")


def _zone3(network: Network, end: End) -> Zone:
    lines = network.system.lines
    own, delay = impedance_pu(lines[end[0]]), (_ZONE3_S, "after every zone 2")
    if ahead := network.next_lines(end):
        longest = max(ahead, key=lambda each: abs(own + impedance_pu(lines[each.name])))
        rule = f"{_OVERREACH:.0%} of the line and the longest next one, {longest.name}"
        if longest.capacitors_pu:
            rule += ", with the series capacitor bypassed"
        return Zone(_OVERREACH * abs(own + impedance_pu(lines[longest.name])), rule, *delay)
    through = network.through_transformers(other_bus(lines[end[0]], end[1]))
    into_pu = abs(own) + _TRANSFORMER_SHARE * min(map(abs, through.values()), default=0.0)
    if into_pu > _RADIAL_ZONE3 * abs(own):
        rule = f"no line leads on: the line and {_TRANSFORMER_SHARE:.0%} of the transformer"
        return Zone(into_pu, rule, *delay)
    rule = f"no line leads on: {_RADIAL_ZONE3:.0%} of the line"
    return Zone(_RADIAL_ZONE3 * abs(own), rule, *delay)


def _allow_for_coupling(network: Network, name: str, zones: list[Zone]) -> None:
    """The ground loops know nothing of the other circuit's zero-sequence current."""
    lines = network.system.lines
    for coupling in network.system.couplings.values():
        if name not in coupling.lines:
            continue
        (other,) = set(coupling.lines) - {name}
        mutual = complex(coupling.r0_pu, coupling.x0_pu)
        loop = 2 * impedance_pu(lines[name]) + lines[name].zero_pu
        shorter = min(abs(1 - mutual**2 / lines[other].zero_pu / loop), 1.0)
        longer = abs(1 + mutual / loop * lines[name].zero_pu / lines[other].zero_pu)
        for zone, factor, state in zip(
            zones,
            (shorter, longer, longer),
            ("out and grounded", "in service", "in service"),
            strict=True,
        ):
            zone.ground_pu = factor * zone.reach_pu
            zone.ground_rule = f"{factor:.0%} of that, for the coupled line {other} {state}"


def _warnings(network: Network, end: End, zones: list[Zone]) -> Iterator[str]:
    line = network.system.lines[end[0]]
    if zones[0].delay_s:
        yield f"zone 1 is {zones[0].delay_rule}; use a pilot scheme"
    if zones[1].delay_s > _STEP_S:
        yield f"zone 2 cannot be graded by reach, so it waits {zones[1].delay_s:g} s"
    if len(network.through_capacitors(end[1])) > 1:
        yield "a series capacitor at the relay's bus can reverse its voltage; try faults behind it"
    for bus, z in network.through_transformers(other_bus(line, end[1])).items():
        if zones[2].reach_pu > abs(impedance_pu(line) + z):
            yield (
                f"with no infeed, zone 3 sees through the transformer to bus {bus}; "
                "check its delay against the protection there"
            )
