"""Which six channels the relay gets, and the factors that make them primary volts and amperes."""

from collections.abc import Sequence
from dataclasses import dataclass

from relay_rt.base.errors import InputError, suggest
from relay_rt.records.names import PhaseSet, Quantity, phase_sets, unit_of
from relay_rt.records.record import Record
from relay_rt.records.settings import RecordSettings

_KEYS: dict[Quantity, tuple[str, ...]] = {
    "voltage": ("va", "vb", "vc"),
    "current": ("ia", "ib", "ic"),
}
_RATIO_KEYS: dict[Quantity, str] = {"voltage": "vt_ratio", "current": "ct_ratio"}
_UNITS: dict[Quantity, str] = {"voltage": "volts", "current": "amperes"}
_MOST_LISTED = 24


@dataclass(frozen=True)
class Choice:
    """In the relay's order: va, vb, vc, ia, ib, ic."""

    columns: tuple[int, ...]
    factors: tuple[float, ...]
    names: dict[str, str]
    warnings: tuple[str, ...]


def choose_channels(record: Record, settings: RecordSettings) -> Choice:
    """What the settings name, and the rest where the names leave no doubt."""
    candidates = {quantity: _candidates(record, settings, quantity) for quantity in _KEYS}
    warnings = []
    for quantity, other in zip(_KEYS, reversed(_KEYS), strict=True):
        if len(candidates[quantity]) > 1 and len(candidates[other]) == 1:
            matching = _same_circuit(candidates[quantity], candidates[other][0])
            if len(matching) == 1:
                warnings.append(
                    f"of {len(candidates[quantity])} sets of {quantity}s, "
                    f"{_listed(record, matching[0].columns)} are named like the {other}s and are "
                    f"taken; for another, set channels.{_KEYS[quantity][0]}"
                )
                candidates[quantity] = matching
    problems = [_need(record, kind, sets) for kind, sets in candidates.items() if len(sets) != 1]
    if problems:
        raise InputError("\n".join(f"{record.path}: {problem}" for problem in problems))

    columns: dict[str, int] = {}
    factors = []
    for quantity, keys in _KEYS.items():
        ratio = getattr(settings.record, _RATIO_KEYS[quantity])
        for key, column in zip(keys, candidates[quantity][0].columns, strict=True):
            channel = record.analog[column]
            unit = unit_of(channel)
            place = f"{record.path}: channels.{key}: {channel.name!r}"
            if column in columns.values():
                raise InputError(f"{place} is taken twice; give each key its own channel")
            # A scope sees a current as the voltage of a probe or a shunt.
            if unit and unit[0] != quantity and not (quantity == "current" and ratio):
                probe = ", or give record.ct_ratio in amperes a volt" * (quantity == "current")
                raise InputError(f"{place} is in {channel.unit}; name a {quantity}{probe}")
            if not unit and ratio is None:
                warnings.append(
                    f"{channel.name} has no known unit and is taken as {_UNITS[quantity]}; "
                    f"if that is wrong, set record.{_RATIO_KEYS[quantity]}"
                )
            columns[key] = column
            factors.append((unit[1] if unit else 1.0) * (ratio or channel.ratio))
    names = {key: record.analog[column].name for key, column in columns.items()}
    return Choice(tuple(columns.values()), tuple(factors), names, tuple(warnings))


def _candidates(record: Record, settings: RecordSettings, quantity: Quantity) -> list[PhaseSet]:
    """The sets that agree with what the user named. One phase is enough to pick a set."""
    names = [channel.name for channel in record.analog]
    named = {
        phase: find_column(names, "analog", wanted, f"{record.path}: channels.{key}")
        for phase, key in enumerate(_KEYS[quantity])
        if (wanted := getattr(settings.channels, key)) is not None
    }
    sets = [
        found
        for found in phase_sets(record.analog, quantity)
        if all(found.columns[phase] == column for phase, column in named.items())
    ]
    return sets or ([PhaseSet(tuple(named.values()), ("",))] if len(named) == 3 else [])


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
    kind = "phase-to-ground voltages" if quantity == "voltage" else "phase currents"
    return (
        f"playback needs three {kind}, and found no such set ({has}); "
        f"if it has them, name all of {', '.join(keys)} under [channels]"
    )


def _listed(record: Record, columns: Sequence[int]) -> str:
    names = [f"{record.analog[k].name} ({k + 1})" for k in columns[:_MOST_LISTED]]
    return ", ".join(names) + (" and more" if len(columns) > _MOST_LISTED else "")
