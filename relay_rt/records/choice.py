"""Which six channels the relay gets, and the factors that make them primary volts and amperes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from relay_rt.base.errors import InputError, suggest
from relay_rt.records.names import (
    PhaseSet,
    Quantity,
    alike_sets,
    is_between_phases,
    is_per_unit,
    phase_sets,
    unit_of,
)
from relay_rt.records.record import Channel, Record
from relay_rt.records.settings import RecordSettings

_KEYS: dict[Quantity, tuple[str, ...]] = {
    "voltage": ("va", "vb", "vc"),
    "current": ("ia", "ib", "ic"),
}
_RATIO_KEYS: dict[Quantity, str] = {"voltage": "vt_ratio", "current": "ct_ratio"}
_UNITS: dict[Quantity, str] = {"voltage": "volts", "current": "amperes"}
_MOST_LISTED = 24
_LEAST_VT_RATIO = 2.0  # a smaller one is a correction, and no sign of secondary values


@dataclass(frozen=True)
class Choice:
    """In the relay's order: va, vb, vc, ia, ib, ic."""

    columns: tuple[int, ...]
    factors: tuple[float, ...]
    names: dict[str, str]
    warnings: tuple[str, ...]
    is_scaled: tuple[bool, ...]  # whether the voltages, and the currents, have a ratio


def choose_channels(record: Record, settings: RecordSettings, currents: Record | None) -> Choice:
    """What the settings name, and the rest where the names leave no doubt.

    With a record of `currents`, the last three columns are its own.
    """
    homes: dict[Quantity, Record] = {"voltage": record, "current": currents or record}
    candidates = {kind: _candidates(home, settings, kind) for kind, home in homes.items()}
    warnings = []
    for quantity, other in zip(_KEYS, reversed(_KEYS), strict=True):
        if len(candidates[quantity]) > 1 and len(candidates[other]) == 1:
            matching = _same_circuit(candidates[quantity], candidates[other][0])
            if len(matching) == 1:
                warnings.append(
                    f"of {len(candidates[quantity])} sets of {quantity}s, "
                    f"{_listed(homes[quantity], matching[0].columns)} are named like the {other}s "
                    f"and are taken; for another, set channels.{_KEYS[quantity][0]}"
                )
                candidates[quantity] = matching
    problems = [
        f"{homes[kind].path}: {_need(homes[kind], kind, sets)}"
        for kind, sets in candidates.items()
        if len(sets) != 1
    ]
    if problems:
        raise InputError("\n".join(problems))

    names: dict[str, str] = {}
    taken: list[tuple[bool, int]] = []
    factors, is_scaled = [], []
    for quantity, keys in _KEYS.items():
        home, ratio_key = homes[quantity], f"record.{_RATIO_KEYS[quantity]}"
        ratio = getattr(settings.record, _RATIO_KEYS[quantity])
        for key, column in zip(keys, candidates[quantity][0].columns, strict=True):
            channel = home.analog[column]
            unit = unit_of(channel)
            place = f"{home.path}: channels.{key}: {channel.name!r}"
            if (home is record, column) in taken:
                raise InputError(f"{place} is taken twice; give each key its own channel")
            # A scope sees a current as the voltage of a probe or a shunt.
            if unit and unit[0] != quantity and not (quantity == "current" and ratio):
                probe = ", or give record.ct_ratio in amperes a volt" * (quantity == "current")
                raise InputError(f"{place} is in {channel.unit}; name a {quantity}{probe}")
            if not unit and ratio is None:
                warnings.append(
                    f"{channel.name} has no known unit and is taken as {_UNITS[quantity]}; "
                    f"if that is wrong, set {ratio_key}"
                )
            if channel.lacks_ratio and ratio is None:
                warnings.append(f"{channel.name} is secondary, with a ratio of 0; set {ratio_key}")
            if quantity == "voltage" and is_between_phases(channel):
                warnings.append(f"{channel.name} seems line-to-line; channels.{key} is to ground")
            taken.append((home is record, column))
            names[key] = channel.name
            sign = -1 if key in (settings.record.invert or ()) else 1
            factors.append(sign * (unit[1] if unit else 1.0) * (ratio or channel.ratio))
        if quantity == "voltage":
            is_scaled.append((ratio or channel.ratio) >= _LEAST_VT_RATIO)
        else:
            is_scaled.append(bool(ratio) or channel.ratio != 1)
    columns = tuple(column for _, column in taken)
    return Choice(columns, tuple(factors), names, tuple(warnings), tuple(is_scaled))


def choose_vs(record: Record, settings: RecordSettings) -> tuple[int, float]:
    """The column of the voltage across the breaker, and its factor."""
    place = f"{record.path}: channels.vs"
    if settings.channels.vs is None:
        raise InputError(
            f"{place}: missing; recloser.close_on needs the voltage across the breaker"
        )
    names = [channel.name for channel in record.analog]
    channel = record.analog[column := find_column(names, "analog", settings.channels.vs, place)]
    if (unit := unit_of(channel)) and unit[0] != "voltage":
        raise InputError(f"{place}: {channel.name!r} is in {channel.unit}; name a voltage")
    return column, (unit[1] if unit else 1.0) * (settings.record.vt_ratio or channel.ratio)


def _candidates(record: Record, settings: RecordSettings, quantity: Quantity) -> list[PhaseSet]:
    """The sets that agree with what the user named. One phase is enough to pick a set."""
    names = [channel.name for channel in record.analog]
    aliases = {_loose(c.alias): k for k, c in enumerate(record.analog, 1) if c.alias}
    named = {
        phase: find_column(
            names,
            "analog",
            wanted if isinstance(wanted, int) else aliases.get(_loose(wanted), wanted),
            f"{record.path}: channels.{key}",
        )
        for phase, key in enumerate(_KEYS[quantity])
        if (wanted := getattr(settings.channels, key)) is not None
    }
    readings = [record.analog]
    if getattr(settings.record, _RATIO_KEYS[quantity]):
        readings.append(tuple(_for_a_ratio(channel, quantity) for channel in record.analog))
    for channels in readings:
        for find in (phase_sets, alike_sets):  # the looser only where the stricter finds none
            if sets := [
                found
                for found in find(channels, quantity)
                if all(found.columns[phase] == column for phase, column in named.items())
            ]:
                return sets
    return [PhaseSet(tuple(named.values()), ("",))] if len(named) == 3 else []


def _for_a_ratio(channel: Channel, quantity: Quantity) -> Channel:
    """A ratio makes sense of per unit and of a current probe's volts, so the name decides."""
    is_probe = quantity == "current" and unit_of(channel)
    return replace(channel, unit="") if is_probe or is_per_unit(channel) else channel


def find_column(names: Sequence[str], kind: str, wanted: str | int, place: str) -> int:
    """The channel that a setting, at `place`, gives by name or by position."""
    if not names:
        raise InputError(f"{place}: the record has no {kind} channels; leave this key out")
    if isinstance(wanted, int):
        if wanted > len(names):
            raise InputError(f"{place}: there are only {len(names)} {kind} channels, not {wanted}")
        return wanted - 1
    found = [k for k, name in enumerate(names) if name == wanted]
    found = found or [k for k, name in enumerate(names) if _loose(name) == _loose(wanted)]
    if not found:
        raise InputError(f"{place}: no channel is named {wanted!r}; {suggest(wanted, names)}")
    if len(found) > 1:
        listed = ", ".join(f"{names[k]} ({k + 1})" for k in found[:_MOST_LISTED])
        raise InputError(f"{place}: {listed} share a name; give the position")
    return found[0]


def _loose(name: str) -> str:
    return "".join(name.casefold().split())


def _same_circuit(sets: list[PhaseSet], other: PhaseSet) -> list[PhaseSet]:
    """Those with the same words in their names, or else the same first word, like HV."""
    same = [found for found in sets if found.circuit == other.circuit]
    if same or not other.circuit or other.circuit[0].isdecimal():
        return same
    return [found for found in sets if found.circuit[:1] == other.circuit[:1]]


def _need(record: Record, quantity: Quantity, sets: list[PhaseSet]) -> str:
    keys = _KEYS[quantity]
    if sets:
        lines = [f"\n  {_listed(record, found.columns)}" for found in sets[:_MOST_LISTED]]
        return (
            f"{len(sets)} sets of {quantity}s could be meant; pick one by its first channel, like "
            f"--set channels.{keys[0]}={sets[0].columns[0] + 1}, or under [channels]:"
            + "".join(lines)
            + ("\n  and more" if len(sets) > _MOST_LISTED else "")
        )
    units = map(unit_of, record.analog)
    present = [column for column, unit in enumerate(units) if unit and unit[0] == quantity]
    has = (
        f"its {quantity}s are {_listed(record, present)}"
        if present
        else f"no channel is in {_UNITS[quantity]}"
    )
    between = [k for k, channel in enumerate(record.analog) if is_between_phases(channel)]
    if quantity == "voltage" and (between := [k for k in between if k in present or not present]):
        which = "these" if between == present else _listed(record, between)
        has += f"; {which} are line-to-line, so export those to ground"
    elif not present and any(map(is_per_unit, record.analog)):
        has += f"; for those in per unit, set record.{_RATIO_KEYS[quantity]} to the base"
    elif not present:
        has += "; where two files share the channels, play the voltages with record.current_file"
    kind = "phase-to-ground voltages" if quantity == "voltage" else "phase currents"
    return (
        f"playback needs three {kind}, and found no such set ({has}); "
        f"if it has them, name all of {', '.join(keys)} under [channels]"
    )


def _listed(record: Record, columns: Sequence[int]) -> str:
    analog = record.analog
    names = [f"{analog[k].name} ({k + 1}){analog[k].whose}" for k in columns[:_MOST_LISTED]]
    return ", ".join(names) + (" and more" if len(columns) > _MOST_LISTED else "")
